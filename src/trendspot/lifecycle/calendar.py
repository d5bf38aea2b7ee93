"""The length of a year, and the seasonal waves that every model shares."""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats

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
