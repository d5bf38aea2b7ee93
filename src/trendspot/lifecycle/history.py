"""A product's demand and its indicators as arrays, and the part of them known at an origin."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.lifecycle.calendar import Calendar


@dataclass(frozen=True)
class Column:
    """An indicator's values. `first` is where they begin, counted in periods from the launch.

    `ahead` is how many periods they run past the demand in the data as it was given.
    """

    values: Floats
    first: int
    ahead: int

    def between(self, start: int, stop: int) -> Floats:
        """The values of these periods, NaN where there are none."""
        places = np.arange(start, stop) - self.first
        inside = (places >= 0) & (places < len(self.values))
        return np.where(inside, self.values[places.clip(0, len(self.values) - 1)], np.nan)


@dataclass(frozen=True)
class History:
    """Period 0 is the launch. An origin is the number of periods whose demand is known."""

    demand: Floats
    columns: Mapping[str, Column]
    calendar: Calendar

    @cached_property
    def logs(self) -> Floats:
        return positive_logs(self.demand)

    def until(self, origin: int) -> "History":
        """Roles cut the indicators themselves, since each knows its own lead."""
        return History(self.demand[:origin], self.columns, self.calendar)


def positive_logs(values: Floats) -> Floats:
    """Logs, a zero counting as half the smallest positive value up to then."""
    smallest = np.fmin.accumulate(np.where(values > 0, values, np.nan))
    return np.log(np.maximum(values, smallest / 2))
