"""The per-series forecast, made now and at earlier points of the same panel."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from trendspot.core.arrays import Floats
from trendspot.core.robust import spread
from trendspot.data import usual_horizon
from trendspot.forecasting.drafts import Draft
from trendspot.forecasting.lessons import FREEDOM, Lessons, learn
from trendspot.parallel import run_all
from trendspot.trends.limits import FEWEST_PERIODS
from trendspot.trends.model import Forecast
from trendspot.trends.scaled import ScaledPanel

_BACKTESTS, _BACKTESTS_OF_MANY, _MANY_SERIES = 10, 6, 500  # Many series teach as much sooner.
_UPLIFT_MONTHS, _SPIKE = 36, 4.0  # A spike counts for no more than so many robust deviations.
_MOST_GROWTH = 20.0  # Times a series' highest value. No range passes it.


@dataclass(frozen=True, eq=False)
class Replay:
    series: ScaledPanel
    now: Draft
    earlier: list[Draft]  # A quarter of the horizon apart.

    @classmethod
    def of(cls, series: ScaledPanel) -> "Replay":
        periods, horizon = len(series.values), usual_horizon(series.panel.index)
        step = max(1, round(horizon / 4))
        fewest = max([FEWEST_PERIODS, *(2 * int(season.length) for season in series.seasons)])
        count = _BACKTESTS if series.values.shape[1] < _MANY_SERIES else _BACKTESTS_OF_MANY
        origins = range(periods - 2 * step, fewest - 1, -step)[:count]
        draft = functools.partial(Draft.at, series.history(horizon), horizon=horizon)
        return cls(
            series, series.usual_draft, run_all(draft, origins, "Replaying the past", threads=True)
        )

    def lessons(self, draft: Draft | None = None) -> Lessons:
        """What could have been learnt by the time of a draft; by default, by now."""
        return learn(draft or self.now, self.earlier, self.series.values)


def finished(series: ScaledPanel, draft: Draft, lessons: Lessons) -> Forecast:
    """The draft, corrected and calibrated, and kept to what such a series can be."""
    amounts, values = series.panel.to_numpy()[: draft.origin], series.values[: draft.origin]
    highest = np.nan_to_num(np.fmax.reduce(np.fmax(amounts, series.scaling.restore_future(values))))
    is_signed = (amounts < 0).any(axis=0)
    closed = series.closed(draft.origin, len(draft.means))[draft.origin :]
    return Forecast(
        lessons.means(draft),
        lessons.scales(draft),
        _total_scales(series, draft, lessons),
        FREEDOM,
        series.scaling,
        uplifts=_uplifts(series, draft),
        floors=np.where(is_signed, -np.inf, 0),
        ceilings=np.where(closed, 0, np.where(is_signed, np.inf, _MOST_GROWTH * highest)),
    )


def _uplifts(series: ScaledPanel, draft: Draft) -> Floats:
    """Noise and peaks lift a total above the sum of the medians, by as much as they did of late."""
    recent, to_logs = (
        -round(_UPLIFT_MONTHS * draft.pace),
        series.scaling.scales * series.scaling.logged,
    )
    left = (draft.adjusted - draft.lasting)[recent:]
    reach = _SPIKE * np.nan_to_num(spread(left))
    sizes = np.exp(draft.pattern.total[: len(draft.values)][recent:] * to_logs) * np.isfinite(left)
    lifted = np.nansum(sizes * np.exp(left.clip(-reach, reach) * to_logs), axis=0)
    return (lifted + 1e-12) / (sizes.sum(axis=0) + 1e-12)


def _total_scales(series: ScaledPanel, draft: Draft, lessons: Lessons) -> Floats:
    """Where a few peak periods make most of a total, their noise averages out less."""
    shares = softmax(draft.season * series.scaling.scales * series.scaling.logged, axis=0)
    uneven = ((shares**2).sum(axis=0) - 1 / len(shares)) * lessons.scales(draft)[0] ** 2
    return np.sqrt(lessons.total_scales(draft) ** 2 + uneven.clip(0))


def past_amounts(series: ScaledPanel, draft: Draft) -> Floats:
    """The draft's periods in the input's units. Real zeros stay, and other gaps are filled."""
    amounts, periods = series.panel.to_numpy()[: draft.origin], len(draft.values)
    filled = np.where(np.isfinite(draft.values), draft.adjusted, draft.lasting)
    restored = series.scaling.restore_future(filled + draft.pattern.total[:periods])
    is_real = series.closed(draft.origin) | ~np.logical_or.accumulate(amounts > 0)
    has_begun = np.logical_or.accumulate(np.isfinite(amounts))[-periods:]
    return np.where((is_real & (amounts == 0))[-periods:], 0, np.where(has_begun, restored, np.nan))
