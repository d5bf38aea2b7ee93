"""Where a trend has gone in the last year, in its series' own percent, and whether that goes on."""

import numpy as np
from scipy.special import ndtr

from trendspot.core.arrays import Floats
from trendspot.data import period_labels
from trendspot.forecasting.ranges import half_width
from trendspot.statespace.batch.model import LEVEL
from trendspot.trends.description import BAND_LEVEL, verdict
from trendspot.trends.limits import UNJUDGED, judged_span
from trendspot.trends.percent import followers_of, trend_rate
from trendspot.trends.shared.estimation import Evidence
from trendspot.trends.shared.model import SharedModel

_NOTABLE_CHANGE = 0.02  # Of the series' level or, where that has no meaning, of five deviations.
_NOTABLE_PACE = 0.3  # Of the last year's change.
_SUREST = 0.99


def verdict_row(
    model: SharedModel,
    evidence: Evidence,
    trend: int,
    draws: Floats,
    latest: dict[str, tuple[float, float]],
) -> dict[str, object]:
    """`draws` of the level run one span past the data; `latest` has each part's mean and error.

    A change is between the means of two stretches, each a quarter of the span.
    """
    periods, level = len(model.panel), model.states[LEVEL, :, trend]
    span, margin = len(draws) - periods, half_width(BAND_LEVEL)
    stretch = max(1, round(span / 4))

    def moved(start: int, end: int) -> tuple[float, float]:
        """The change and its margin, between the stretches that end with so many periods."""
        weights = np.zeros(periods)
        weights[max(end - stretch, 0) : end] += 1 / min(stretch, end)
        weights[max(start - stretch, 0) : start] -= 1 / min(stretch, start)
        return float(weights @ level), margin * float((weights @ draws[:periods]).std())

    followers = followers_of(evidence.loadings[:, trend], evidence.members[:, trend])
    presence = np.isfinite(model.values[:, followers]).mean(axis=1)
    first = int((presence >= presence.max() / 2).argmax())
    whole, recent = moved(min(first + stretch, periods), periods), moved(periods - span, periods)
    rate = trend_rate(model, followers, trend)
    is_judged = judged_span(model.panel.index) is not None
    notable = _NOTABLE_CHANGE / rate if rate > 0 else 5 * _NOTABLE_CHANGE
    direction = is_judged * np.sign(recent[0]) * (abs(recent[0]) > max(recent[1], notable))

    pace = 0.0
    if direction and periods - 2 * span >= first + stretch:
        before = moved(periods - 2 * span, periods - span)
        faster = recent[0] - before[0]
        is_clear = abs(faster) > max(np.hypot(recent[1], before[1]), _NOTABLE_PACE * abs(recent[0]))
        pace = np.sign(faster) * (is_clear and before[0] * direction > before[1])
    onward = draws[-stretch:].mean(axis=0) - draws[periods - stretch : periods].mean(axis=0)
    goes_on = ndtr(np.sign(recent[0]) * onward.mean() / (onward.std() + 1e-12))
    changes = np.expm1(rate * (recent[0] + recent[1] * np.array([0, -1, 1])))
    row = {
        "verdict": verdict(direction, pace) if is_judged else UNJUDGED,
        "shared": bool(evidence.is_shared[trend]),
        "chance": evidence.chances[trend],
        "members": int(evidence.members[:, trend].sum()),
        "variance_share": evidence.shares[:, trend].mean(),
        **dict(
            zip(("change", "lower", "upper"), np.where(is_judged, changes, np.nan), strict=True)
        ),
        "probability": np.clip(goes_on, 1 - _SUREST, _SUREST) if is_judged else np.nan,
        "since": period_labels(model.panel.index[[first]])[0],
        "change_since": np.expm1(rate * whole[0]),
        "whole_change": whole[0],
        "whole_margin": whole[1],
        "recent_change": recent[0],
        "recent_margin": recent[1],
    }
    for part in ("slope", "curvature"):
        mean, error = latest[part]
        row |= {
            part: mean,
            f"{part}_lower": mean - margin * error,
            f"{part}_upper": mean + margin * error,
        }
    return row
