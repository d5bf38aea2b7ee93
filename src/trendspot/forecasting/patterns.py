"""What the calendar does to each series: its seasons, and the holidays that prove themselves."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from trendspot.core.arrays import Flags, Floats
from trendspot.core.robust import median, spread
from trendspot.data import period_unit, periods_per_year
from trendspot.data.calendar.holidays import moving_holidays, share_of_window, weekday_counts
from trendspot.data.calendar.seasons import pace_of
from trendspot.forecasting.seasons import Cycle, find_season
from trendspot.statespace.batch.model import Batch

WEEKDAYS = "weekday counts"
# Days around a holiday. Each window has an effect of its own.
_WINDOWS = {
    "quarter": [(-14, 1)],
    "month": [(-21, -8), (-7, 1)],
    "week": [(-20, -14), (-13, -7), (-6, -1), (0, 1), (2, 8)],
    "day": [(-20, -14), (-13, -7), (-6, -4), *((day, day) for day in range(-3, 3)), (3, 8)],
}
_BETWEEN_WEEKS = {"Valentine's Day": (2, 14), "Halloween": (10, 31), "Christmas": (12, 25)}
_CHANCE = 1e-4  # That a holiday with no effect is used all the same, for one series.
_CUT, _RIDGE = 2.5, 0.01
_SHRINKAGE = 4.0  # Several times James and Stein's, as only the largest effects were let through.


@dataclass(frozen=True, eq=False)
class Calendar:
    """Over the periods of the data and any after them."""

    cycles: tuple[Cycle, ...]  # The shortest first.
    holidays: dict[str, Floats]  # By name, [period, window].
    pace: float  # Periods in a month, as `pace_of` counts them.
    periods: int

    @classmethod
    def of(cls, index: pd.Index, lengths: tuple[float, ...], country: str | None) -> "Calendar":
        year = periods_per_year(index) or 0
        is_yearly = bool(lengths) and lengths[-1] == year
        cycles = [Cycle.regular(length, len(index), length < year / 12) for length in lengths]
        if is_yearly and period_unit(index) == "day":  # A date keeps its place in leap years.
            days = index.day_of_year + ((index.month > 2) & ~index.is_leap_year)
            cycles[-1] = Cycle(lengths[-1], np.asarray(index.year + days / 366))
        holidays = _holiday_windows(index, country) if is_yearly else {}
        return cls(tuple(cycles), holidays, pace_of(index), len(index))

    def cut(self, start: int, stop: int) -> "Calendar":
        return replace(
            self,
            cycles=tuple(cycle.cut(start, stop) for cycle in self.cycles),
            holidays={name: windows[start:stop] for name, windows in self.holidays.items()},
            periods=stop - start,
        )


@dataclass(frozen=True, eq=False)
class Pattern:
    """Arrays are [period, series], over all the calendar's periods."""

    seasons: Floats
    holidays: Floats
    proven: dict[str, Flags]  # By holiday, the series that it was used for.

    @property
    def total(self) -> Floats:
        return self.seasons + self.holidays


def find_pattern(values: Floats, calendar: Calendar, units: Floats | None = None) -> Pattern:
    """A cycle counts once the values hold two of it. `units` are as in `find_season`."""
    periods = len(values)
    seasons: Floats = np.zeros((calendar.periods, values.shape[1]))
    holidays, proven = np.zeros_like(seasons), dict[str, Flags]()
    for cycle in (one for one in calendar.cycles if periods >= 2 * int(one.length)):
        if cycle is calendar.cycles[-1] and calendar.holidays:
            holidays, proven = _holiday_effects(values - seasons[:periods], calendar)
        seasons += find_season(values - (seasons + holidays)[:periods], cycle, units)
    return Pattern(seasons, holidays, proven)


def _holiday_windows(index: pd.PeriodIndex, country: str | None) -> dict[str, Floats]:
    unit = period_unit(index)
    years = range(max(index[0].year - 1, 1), min(index[-1].year + 2, 9999))
    if unit not in _WINDOWS:
        return {}
    dates = moving_holidays(years, country)
    if unit == "week":  # A fixed date moves against the weeks.
        dates |= {
            name: [date(year, *day) for year in years] for name, day in _BETWEEN_WEEKS.items()
        }
    windows = {
        name: np.column_stack([share_of_window(index, days, *ends) for ends in _WINDOWS[unit]])
        for name, days in dates.items()
    }
    if unit == "month":
        counts = weekday_counts(index)
        windows[WEEKDAYS] = (counts[:, 5:].sum(axis=1) - counts.sum(axis=1) * 2 / 7)[:, np.newaxis]
    return windows


def _holiday_effects(values: Floats, calendar: Calendar) -> tuple[Floats, dict[str, Flags]]:
    """A holiday is told from the season by comparing each period with its like in other years."""
    cycle = calendar.cycles[-1].cut(0, len(values))
    effects, proven = np.zeros((calendar.periods, values.shape[1])), dict[str, Flags]()
    moves = _surprises(values, calendar.pace)
    odd = _oddities(moves, cycle)
    for name, windows in calendar.holidays.items():
        shapes = _surprises(windows[: len(values)], calendar.pace)
        design = _contrasts(shapes, cycle)
        (periods, count), is_seen = design.shape, np.isfinite(odd)
        products = (design[:, :, np.newaxis] * design[:, np.newaxis]).reshape(periods, -1)
        grams = (is_seen.T @ products).reshape(-1, count, count)
        inverses = np.linalg.inv(grams + _RIDGE * np.eye(count))
        scores = np.nan_to_num(odd).T @ design
        # Each period also enters its peers' contrasts, which makes the scores vary more.
        variances = _root_mean_square(odd) ** 2 * (
            1 + cycle.length / is_seen.sum(axis=0).clip(cycle.length)
        )
        statistics = np.einsum("ij,ijk,ik->i", scores, inverses, scores) / (variances + 1e-9)
        if (is_proven := chdtrc(count, statistics) < _CHANCE).any():
            contrasts = np.zeros_like(moves)
            contrasts[:, is_proven] = _contrasts(moves[:, is_proven], cycle)
            products = design.T @ contrasts
            sizes = np.einsum("ijk,ki->ji", inverses, products)
            explained = (sizes * products).sum(axis=0) + 1e-12
            noise = ((contrasts**2).sum(axis=0) - explained) / is_seen.sum(axis=0).clip(1)
            sizes *= is_proven * (1 - _SHRINKAGE * count * noise / explained).clip(0, 1)
            effects += (windows - windows[:periods].mean(axis=0)) @ sizes
            moves = moves - shapes @ sizes
            odd[:, is_proven] = _oddities(moves[:, is_proven], cycle)
            proven |= {name: sizes.any(axis=0)} if sizes.any() else {}
    return effects, proven


def _surprises(columns: Floats, pace: float) -> Floats:
    """One-step errors, under one model for all columns: a slow random walk with noise."""
    ones, is_seen = np.ones(columns.shape[1]), np.isfinite(columns)
    batch = Batch(is_seen, np.outer([0.3 / pace, 0, 0, 1], ones), np.outer([0, 0], ones))
    return np.where(is_seen, batch.surprises(np.nan_to_num(columns)), np.nan)


def _contrasts(columns: Floats, cycle: Cycle) -> Floats:
    return np.nan_to_num(columns - cycle.average(columns, with_own=False)[0])


def _oddities(columns: Floats, cycle: Cycle) -> Floats:
    """Like `_contrasts`, but robust and standardised, so that one year's spike is no proof."""
    odd = columns - median(cycle.peers(columns)[0])
    return (odd / (np.maximum(spread(odd), _root_mean_square(odd) / 4) + 1e-9)).clip(-_CUT, _CUT)


def _root_mean_square(values: Floats) -> Floats:
    return np.sqrt(np.nansum(values**2, axis=0) / np.isfinite(values).sum(axis=0).clip(1))
