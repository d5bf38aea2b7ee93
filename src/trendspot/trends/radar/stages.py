"""Each series' growth over the last year, and its stage by a fixed rule."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d

from trendspot.core.arrays import Floats
from trendspot.core.robust import median
from trendspot.forecasting.drafts import Draft
from trendspot.forecasting.ranges import half_width
from trendspot.statespace.batch.model import NOISE, PASSING
from trendspot.trends.forecasts.tables import FORECAST_LEVEL
from trendspot.trends.limits import UNJUDGED
from trendspot.trends.scaled import USUAL_UNIT, ScaledPanel

NEW, TAKING_OFF, RISING, STEADY = "new", "taking off", "rising", "steady"
PEAKED, FADING, SPIKE, ENDED = "peaked", "fading", "one-off spike", "no recent data"
STAGES = (NEW, TAKING_OFF, RISING, STEADY, PEAKED, FADING, SPIKE, ENDED)

# In logs.
TAKE_OFF = np.log(2)
_NOTABLE, _STILL_HIGH, _SPIKE = np.log(1.05), np.log(1.5), np.log(2.5)
_PEAK_RISE, _PEAK_FALL = np.log(1.5), np.log(1.25)
_WIDEST_MARGIN = np.log(20)  # Wider would say no more.
_BEYOND_NOISE = 3.0  # Standard errors, where the highest of several stretches was picked.


@dataclass(frozen=True, eq=False)
class Sizes:
    """A draft's periods as positive sizes, [period, series], with NaN for gaps."""

    plain: Floats  # With their season, but no holidays.
    adjusted: Floats
    lasting: Floats
    noise: Floats  # [series]: the deviation of what passes, in logs, in one period.
    quarter_noise: Floats  # The same for a quarter's mean.
    year: int

    @classmethod
    def of(cls, series: ScaledPanel, draft: Draft, year: int) -> "Sizes":
        scaling, periods = series.scaling, len(draft.values)
        is_signed = (series.panel.iloc[: draft.origin] < 0).any().to_numpy()
        amounts = series.panel.to_numpy()[: draft.origin]
        smallest = np.where(amounts > 0, amounts, np.inf).min(axis=0)
        least = np.where(scaling.logged, 0, np.minimum(smallest, scaling.scales) / 2)

        def sizes(values: Floats) -> Floats:
            return np.where(
                is_signed,
                np.exp(USUAL_UNIT * values),
                np.maximum(scaling.restore_future(values), least),
            )

        adjusted = sizes(draft.adjusted)
        usual = np.nan_to_num(_mean(adjusted[-2 * year :]), nan=1.0)
        units = np.where(is_signed, USUAL_UNIT, scaling.scales / np.where(scaling.logged, 1, usual))
        variances, fade = draft.own.variances, draft.own.fades[1, 0]
        steps = np.arange(max(1, round(year / 4)))
        passing = variances[PASSING] / (1 - fade**2)
        overlap = (fade ** np.abs(steps - steps[:, np.newaxis])).mean()
        return cls(
            sizes(draft.values - draft.pattern.holidays[:periods]),
            adjusted,
            sizes(draft.lasting),
            units * np.sqrt(passing + variances[NOISE]),
            units * np.sqrt(passing * overlap + variances[NOISE] / len(steps)),
            year,
        )

    @property
    def quarter(self) -> int:
        return max(1, round(self.year / 4))

    def running(self, periods: int) -> Floats:
        """The log of the adjusted mean over so many periods, ending with each."""
        parts = np.array([np.nan_to_num(self.adjusted), np.isfinite(self.adjusted)])
        sums, counts = convolve1d(
            parts, np.ones(periods), 1, mode="constant", origin=-(periods // 2)
        )
        return np.log(np.where(2 * counts >= periods, sums / counts.clip(1), np.nan).clip(1e-300))

    def growth(self, sizes: Floats) -> Floats:
        """In logs: the last quarter on the same one a year before or, if that has too few values
        to pair, the last year on the one before."""
        earlier = np.vstack([np.full((self.year, sizes.shape[1]), np.nan), sizes])[: len(sizes)]
        is_paired = np.isfinite(sizes + earlier)
        found = []
        for periods, fewest in ((self.quarter, self.quarter / 2), (self.year, self.quarter)):
            now, then = (np.where(is_paired, one, np.nan)[-periods:] for one in (sizes, earlier))
            is_enough = is_paired[-periods:].sum(axis=0) >= fewest
            found.append(np.where(is_enough, np.log(_mean(now) / _mean(then)), np.nan))
        return np.where(np.isfinite(found[0]), *found)


def stage_table(series: ScaledPanel, draft: Draft, sizes: Sizes) -> pd.DataFrame:
    """`stage, growth, lower, upper`. docs/trends.md states the rule."""
    year, quarter = sizes.year, sizes.quarter
    amounts = series.panel.iloc[: draft.origin].to_numpy()
    growth = sizes.growth(sizes.plain)
    margin = half_width(FORECAST_LEVEL) * np.sqrt(2) * sizes.quarter_noise
    margin = np.minimum(margin, _WIDEST_MARGIN)
    # Where a spike in either year makes the growth, the range also holds the growth without it.
    assert draft.own.surges is not None
    ends = np.r_[-year - 2 * quarter : -year, -2 * quarter : 0].clip(-len(draft.values))
    has_spike = draft.own.surges[PASSING:, ends].any(axis=(0, 1))
    calm = np.where(has_spike, sizes.growth(sizes.lasting), growth)
    lower, upper = np.minimum(growth, calm) - margin, np.maximum(growth, calm) + margin

    months, quarters = sizes.running(max(1, round(year / 12))), sizes.running(quarter)
    year_ago = quarters[-min(year + 1, len(quarters))]
    is_still_high = ~(months[-1] - year_ago < _STILL_HIGH)
    rules = {
        ENDED: ~np.isfinite(amounts[-2 * quarter :]).any(axis=0),
        NEW: ~(np.abs(amounts[:-year]) > 0).any(axis=0) & (np.abs(amounts) > 0).any(axis=0),
        SPIKE: _had_spike(sizes, months),
        PEAKED: _has_peaked(sizes, quarters),
        TAKING_OFF: (growth >= TAKE_OFF) & (growth > 2 * margin) & is_still_high,
        RISING: (lower > 0) & (growth >= _NOTABLE),
        FADING: (upper < 0) & (growth <= -_NOTABLE),
    }
    stages = np.select(list(rules.values()), list(rules), STEADY)
    has_percent = ~(amounts < 0).any(axis=0) & ~rules[ENDED] & ~rules[NEW]
    columns = {"growth": growth, "lower": lower, "upper": upper}
    percent = {
        name: np.where(has_percent, np.expm1(logs), np.nan) for name, logs in columns.items()
    }
    return pd.DataFrame({"stage": stages} | percent, series.panel.columns)


def stage_changes(before: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """The series that have newly taken off, peaked or spiked, or that have turned up or down."""
    was = before["stage"].reindex(now.index)
    is_news = (now["stage"] != was) & now["stage"].isin([TAKING_OFF, RISING, PEAKED, FADING, SPIKE])
    is_news &= (was != UNJUDGED) & ~((was == TAKING_OFF) & (now["stage"] == RISING))
    table = pd.DataFrame({"stage_before": was, "stage_now": now["stage"], "growth": now["growth"]})
    return table[is_news].sort_values("growth", key=np.abs, ascending=False)


def _had_spike(sizes: Sizes, months: Floats) -> np.ndarray:
    """In the last year: far above the usual level, for no more than a quarter, and now back."""
    year = months[-sizes.year :]
    usual, peak = median(months[-2 * sizes.year :]), np.fmax.reduce(year)
    height = peak - usual
    is_brief = (year > usual + height / 2).sum(axis=0) <= sizes.quarter
    is_back = np.abs(months[-1] - usual) < np.minimum(height / 3, _STILL_HIGH)
    is_alone = ~(
        np.fmax.reduce(months[-2 * sizes.year : -sizes.year], initial=np.nan)
        > usual + height * 2 / 3
    )
    return (height >= np.maximum(_SPIKE, 4 * sizes.noise)) & is_brief & is_back & is_alone


def _has_peaked(sizes: Sizes, quarters: Floats) -> np.ndarray:
    """A quarter within the last year and a half was well above a year before it, and above now."""
    recent = np.nan_to_num(quarters[-(3 * sizes.year // 2) :], nan=-np.inf)
    top, series = len(quarters) - len(recent) + recent.argmax(axis=0), np.arange(recent.shape[1])
    peak, before = (
        quarters[top, series],
        quarters[(top - sizes.year).clip(sizes.quarter - 1), series],
    )
    lasting = np.log(sizes.lasting)
    is_lasting = lasting[top, series] - lasting[(top - sizes.year).clip(0), series] > _PEAK_RISE / 2
    least = _BEYOND_NOISE * np.sqrt(2) * sizes.quarter_noise
    has_risen = ~(peak - before < np.maximum(_PEAK_RISE, least)) & is_lasting
    return has_risen & (peak - quarters[-1] >= np.maximum(_PEAK_FALL, least))


def _mean(values: Floats) -> Floats:
    counts = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan)
