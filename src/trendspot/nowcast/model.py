"""A pool of Gaussian models of one series, each given by its covariance over time.

A member adds up the same parts, with fixed ratios between their variances, so nothing is optimised.
The Cholesky factor of its covariance holds its forecast from every origin, each made from earlier
periods alone. That is what makes a replay of the whole past cheap, and blind to its future.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular, toeplitz
from scipy.signal import lfilter

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.data import period_unit
from trendspot.data.calendar.frequency import from_ordinals, ordinals
from trendspot.data.calendar.holidays import moving_holidays, share_of_window, weekday_counts

# Each part's variance is drawn between these powers of ten, relative to a period's own movement.
PARTS = {
    "noise": (-2, 0.5), "deviation": (-2, 0.5), "walk": (-2, 0.5), "momentum": (-2.5, 0.5),
    "slope": (-3, -1), "drift": (-2.5, -0.5),
    "season": (0, 3), "passing season": (-1.5, 1.5), "smooth change": (-3, -0.5),
    "sharp change": (-2.5, 0.5), "weekdays": (-2, 1),
    "holidays": (-2, 1), "lunar holidays": (-2, 1), "islamic holidays": (-2, 1),
}  # fmt: skip
UNKNOWN = 1e10  # The noise of a period that has no value.
MEMORY = 0.97  # What a month leaves of the weight of earlier evidence.
_TEMPER = 0.8  # No member is true, and a broad average forecasts better than a winner.
UNKNOWN_LEVEL = 1e5
_BATCH = 16
_DEVIATION_FADE, _SLOPE_FADE, _SHOCK_FADE = 0.75, 0.92, 0.6  # In a month.
_MOMENTUM_FADE, _SEASON_FADE = 0.55, 0.5  # In a period, and in a cycle.
_HOLIDAY_WINDOWS = ((-21, -1), (-7, -1), (0, 0), (1, 7))
_FAMILIES = {"Lunar New Year": 1, "Start of Ramadan": 2, "End of Ramadan": 2}


@dataclass(frozen=True, eq=False)
class Timeline:
    """The periods of a series, and what its models must know of them."""

    index: pd.Index
    cycle: float  # 1 where there is no season.
    pace: float  # Periods in a month, for which the constants are set.
    country: str | None = None

    @property
    def warm_up(self) -> int:
        """The first periods, whose errors show only the level and the season."""
        return round(self.cycle) + 1

    @property
    def has_calendar(self) -> bool:
        """Whether weekdays and holidays count. They go with the season."""
        return self.cycle > 1 and period_unit(self.index) in ("day", "week", "month", "quarter")

    def extended(self, before: int, after: int) -> "Timeline":
        numbers = ordinals(self.index)[0] + np.arange(-before, len(self.index) + after)
        return replace(self, index=from_ordinals(numbers, self.index))


@dataclass(frozen=True, eq=False)
class Members:
    ratios: Floats  # [member, part]
    shock_shares: Floats  # [member, kind]: how much of a rare shock passes, fades and lasts.


@functools.cache
def drawn_members(count: int, is_country_known: bool = True) -> Members:
    """An even sample of the prior, in which the simple models have a fair share."""
    from scipy.stats import qmc

    draws = qmc.Sobol(len(PARTS) + 6, scramble=False).random(count) + 0.5 / count
    (form, growth, family), sizes, shocks = draws[:, :3].T, draws[:, 3:-3], draws[:, -3:]
    low, high = np.array(list(PARTS.values())).T
    ratios = pd.DataFrame(10 ** (low + sizes * (high - low)), columns=list(PARTS))
    own_movement = ratios.loc[:, :"momentum"].sum(axis=1)
    ratios.loc[:, :"slope"] = ratios.loc[:, :"slope"].div(own_movement, axis=0)
    ratios.loc[form < 1 / 8, "season":] = 0
    ratios.loc[form > 3 / 4, "passing season":"sharp change"] = 0
    ratios.loc[growth < 1 / 2, "slope"] = 0
    ratios.loc[growth < 1 / 4, "drift"] = 0
    if not is_country_known:  # A member keeps one family of holidays, as a market does.
        ratios.loc[:, "holidays":] *= np.eye(3)[np.digitize(family, [3 / 4, 7 / 8])]
    shares = -np.log(shocks) * [1, 2, 1]
    return Members(ratios.to_numpy(), shares / shares.sum(axis=1, keepdims=True))


def steady_members() -> Members:
    """Noise around a fixed season, from none to a strong one."""
    ratios = pd.DataFrame({"noise": 1.0, "season": [0, 0.1, 1, 10]}).reindex(columns=list(PARTS))
    return Members(ratios.fillna(0).to_numpy(), np.zeros((len(ratios), 3)))


def part_covariances(timeline: Timeline) -> Floats:
    """[part, period, period], in the order of PARTS."""
    periods, pace = np.arange(len(timeline.index)), timeline.pace
    responses = (
        periods == 0,
        _DEVIATION_FADE ** (periods / pace),
        np.ones(len(periods)),
        0.7 * np.cumsum(_MOMENTUM_FADE**periods),
        np.cumsum(_SLOPE_FADE ** (periods / pace)) / pace,
    )
    parts = np.zeros((len(PARTS), len(periods), len(periods)))
    parts[:5] = [_accumulated(response, np.ones(len(periods))) for response in responses]
    parts[5] = np.outer(periods, periods) / pace**2
    if timeline.cycle > 1:
        parts[6:10] = _seasons(periods, timeline.cycle, pace)
    if timeline.has_calendar:
        parts[10:] = [effects @ effects.T for effects in _calendar_effects(timeline)]
    return parts


def shock_covariances(variances: Floats, pace: float) -> Floats:
    """[kind, period, period] for rare shocks that pass at once, that fade, and that last."""
    periods = np.arange(len(variances))
    responses = periods == 0, _SHOCK_FADE ** (periods / pace), np.ones(len(variances))
    return np.array([_accumulated(response, variances) for response in responses])


def differenced(parts: Floats, lag: int) -> Floats:
    """The covariances of each part's change over `lag` periods, which leaves that many fewer."""
    if not lag:
        return parts
    rows = parts[:, lag:] - parts[:, :-lag]
    return rows[:, :, lag:] - rows[:, :, :-lag]


def covariances(ratios: Floats, parts: Floats) -> Iterator[Floats]:
    """Each member's. They are made a few at a time, as reading the parts is most of the cost."""
    for first in range(0, len(ratios), _BATCH):
        for covariance in np.tensordot(ratios[first : first + _BATCH], parts, axes=1):
            covariance += UNKNOWN_LEVEL
            yield covariance


def whitened(covariance: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The Cholesky factor, made in the covariance's place, and standardised one-step errors."""
    factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    return factor, solve_triangular(factor, values, lower=True, check_finite=False)


def forecasts_by_origin(factor: Floats, errors: Floats, steps: int) -> Floats:
    """[origin, step]: period `origin + step` as forecast from those before `origin`, or NaN."""
    forecasts, remainder = np.full((len(errors), steps), np.nan), factor @ errors
    for step in range(min(steps, len(errors))):  # Each value, less its latest errors one by one.
        remainder[step:] -= factor.diagonal(-step) * errors[: len(errors) - step]
        forecasts[: len(errors) - step, step] = remainder[step:]
    return forecasts


def earlier_sum(values: Floats, memory: float = 1.0) -> Floats:
    """For each period (a row), the sum over those before it, fading by `memory` a period."""
    return np.asarray(lfilter([0, 1], [1, -memory], values, axis=0))


def log_weights(errors: Floats, spreads: Floats, is_scored: Flags, pace: float) -> Floats:
    """A member's standing before each period: the likelihood of its earlier errors.

    These are in units of `spreads`, and are taken as Laplace's, with a scale that is free.
    """
    memory = MEMORY ** (1 / pace)
    count = earlier_sum(is_scored * 1.0, memory)
    size = earlier_sum(np.abs(errors) * is_scored, memory) + 1e-12
    return -_TEMPER * (count * np.log(size) + earlier_sum(np.log(spreads) * is_scored, memory))


def _accumulated(response: Floats, variances: Floats) -> Floats:
    """The covariance of a sum of independent shocks, each followed by the same `response`."""
    effects = np.tril(toeplitz(response * 1.0))[:, variances > 0]
    return (effects * variances[variances > 0]) @ effects.T


def _seasons(periods: Integers, cycle: float, pace: float) -> list[Floats]:
    """A smooth wave, and a sharp part that can draw a peak of one period."""
    phase = (periods / cycle + 0.5) % 1 - 0.5
    smooth = np.exp(-8 * np.sin(np.pi * phase) ** 2)
    passing = toeplitz(smooth * _SEASON_FADE ** (periods / cycle))
    smooth, sharp = toeplitz(smooth), toeplitz((1 - np.abs(phase) * cycle).clip(0))
    cycles = np.minimum.outer(periods, periods) / cycle + 1
    return [smooth + sharp / pace**2, passing, smooth * cycles, sharp * cycles / pace]


def _calendar_effects(timeline: Timeline) -> list[Floats]:
    """[period, effect] for the days of the week, and for each family of holidays."""
    index = timeline.index
    counts = weekday_counts(index)
    days = counts.sum(axis=1, keepdims=True)
    extra = counts - days / 7
    weekdays = np.hstack(
        [extra, 0.7 * extra[:, 5:].sum(axis=1, keepdims=True), 3 * (days - days[0])]
    )
    families = [np.zeros((len(index), 0))] * 3
    years = range(index[0].year - 1, index[-1].year + 2)
    for name, dates in moving_holidays(years, timeline.country).items():
        family = 0 if timeline.country else _FAMILIES.get(name, 0)
        shares = [share_of_window(index, dates, *window) for window in _HOLIDAY_WINDOWS]
        families[family] = np.column_stack([families[family], *shares])
    return [weekdays, *families]
