"""A product's demand, indicators and calendar as arrays, and the part known at an origin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.gaps import interpolated
from trendspot.lifecycle.episodes import plain_demand

MOST_HARMONICS = 12
DAYS_A_WEEK = 7


@dataclass(frozen=True)
class Calendar:
    """`length` periods make one cycle: 12 months, 52.18 weeks, or 1 where there is no season."""

    length: float = 1.0
    weekdays: bool = False
    periods_per_year: float | None = None

    @property
    def whole(self) -> int:
        return round(self.length)

    @property
    def exists(self) -> bool:
        return self.length >= 2

    @property
    def year(self) -> int:
        """The usual planning horizon: a year, or one cycle, or else twelve periods."""
        if self.periods_per_year and self.periods_per_year >= 4:
            return round(self.periods_per_year)
        return self.whole if self.length >= 4 else 12

    def shown_by(self, periods: int) -> bool:
        """Whether so many periods can tell the yearly season from the life cycle."""
        return self.exists and periods > self.whole

    def frequencies(self, yearly: bool) -> Floats:
        """Cycles a period of each harmonic."""
        count = min(int(self.length // 2), MOST_HARMONICS) if yearly else 0
        weekly = np.arange(1, 4 if self.weekdays else 1) / DAYS_A_WEEK
        return np.concatenate([np.arange(1, count + 1) / self.length, weekly])

    def waves(self, periods: int, yearly: bool) -> Floats:
        """Period x wave, scaled so that unit coefficients give a pattern of variance 1."""
        frequencies = self.frequencies(yearly)
        angles = 2 * np.pi * np.outer(np.arange(periods), frequencies)
        # The sine at half a cycle a period is zero throughout.
        waves = np.hstack([np.cos(angles), np.sin(angles[:, frequencies < 0.5])])
        return waves / np.sqrt(max(len(frequencies), 1))


@dataclass(frozen=True)
class Column:
    """An indicator's values. `first` is where they begin, counted in periods from the launch.

    `ahead` is how many periods they run past the demand in the data as it was given.
    """

    values: Floats
    first: int
    ahead: int

    @property
    def launch(self) -> int:
        return self.first + int(np.argmax(self.values > 0))

    def between(self, start: int, stop: int) -> Floats:
        """The values of these periods, NaN where there are none."""
        places = np.arange(start, stop) - self.first
        inside = (places >= 0) & (places < len(self.values))
        return np.where(inside, self.values[places.clip(0, len(self.values) - 1)], np.nan)


@dataclass(frozen=True)
class History:
    """Period 0 is the launch. An origin is the number of periods whose demand is known."""

    sales: Floats
    columns: Mapping[str, Column]
    calendar: Calendar

    @cached_property
    def demand(self) -> Floats:
        """The sales, unknown where they do not show what was wanted."""
        return plain_demand(self.sales, self.calendar.year)

    @cached_property
    def logs(self) -> Floats:
        return positive_logs(self.demand)

    @property
    def filled(self) -> Floats:
        """Demand with its gaps interpolated geometrically."""
        return np.where(np.isfinite(self.logs), self.demand, np.exp(interpolated(self.logs)))

    @property
    def sold(self) -> float:
        return float(np.where(np.isfinite(self.sales), self.sales, self.filled).sum())

    @property
    def shows_season(self) -> bool:
        return self.calendar.shown_by(len(self.demand))

    @property
    def may_hide_season(self) -> bool:
        return self.calendar.exists and not self.shows_season

    def until(self, origin: int) -> "History":
        """Roles cut the indicators themselves, since each knows its own lead."""
        return History(self.sales[:origin], self.columns, self.calendar)


def positive_logs(values: Floats) -> Floats:
    """Logs, a zero counting as half the smallest positive value up to then."""
    smallest = np.fmin.accumulate(np.where(values > 0, values, np.nan))
    return np.log(np.maximum(values, smallest / 2))


def padded(rows: Sequence[Floats]) -> Floats:
    """Rows of unequal length as one array, with NaN after each."""
    array = np.full((len(rows), max(map(len, rows))), np.nan)
    for number, row in enumerate(rows):
        array[number, : len(row)] = row
    return array
