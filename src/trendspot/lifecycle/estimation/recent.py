"""The recent level of a young product, with its damped growth and how far either may stray.

A product changes about as much between ages 4 and 8 as between 40 and 80, so the model's clock is
the log of its age, plus a little calendar time. On that clock, log demand is noise round a level
that wanders and has a fading slope. A grid of such models runs through one Kalman filter, and each
product weighs them by how well they predicted it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import softmax

from trendspot.core.arrays import Floats, Integers

# Standard deviations: of a period's noise, and over one unit of the clock, of the level and slope.
NOISES, WALKS, SLOPES = (0.05, 0.15, 0.3, 0.6), (0.25, 0.5, 1.0), (0.5, 1.5, 4.0)
# The log odds, before any sales, of that steepest slope against another.
STEEP_ODDS = -3.0
HEAD_START, CALENDAR_SHARE, SLOPE_FADE = 2.0, 0.25, 2.0
# The share of the slope that is projected, and the variance of a first period, often a part one.
DAMPING, FIRST_PERIOD = 0.7, 1.0
# Errors have Student's tails, and past this many standard deviations count as noisier.
TAILS, OUTLIER = 4.0, 1.5
MEMORY, TEMPER = 0.97, 0.7
# Variances that no past sales can show: of turns in one unit of the clock, and of a year's events.
UNSEEN_TURNS, UNSEEN_EVENTS = 0.2, 0.2


@dataclass(frozen=True)
class Guide:
    """The errors that a young product's forecast is expected to make, in logs."""

    variance: Floats  # By step.
    noise_share: float
    tried: int = 0  # The other products on which the forecast was tried.


def clock(ages: Floats | int, year: int) -> Floats:
    return np.log(ages + HEAD_START) + CALENDAR_SHARE * ages / year


@dataclass(frozen=True)
class Tracks:
    """[product, period]: what was known at the end of each period. The last three are variances."""

    year: int
    level: Floats
    slope: Floats
    gain: Floats
    noise: Floats
    doubt: Floats  # About the level.
    walk: Floats

    def elapsed(self, age: int, steps: int) -> Floats:
        return clock(age + np.arange(1.0, steps + 1), self.year) - clock(age, self.year)

    def ahead(self, age: int, steps: int) -> Floats:
        """[product, step] of log demand, from the first `age` periods."""
        carried = DAMPING * -np.expm1(-SLOPE_FADE * self.elapsed(age, steps)) / SLOPE_FADE
        return self.level[:, age - 1, None] + np.outer(self.slope[:, age - 1], carried)

    def variance(self, age: int, steps: int) -> Floats:
        drift = np.outer(self.walk[:, age - 1] + UNSEEN_TURNS, self.elapsed(age, steps))
        drift += UNSEEN_EVENTS * np.arange(steps) / self.year
        return (self.noise + self.doubt)[:, age - 1, None] + drift

    def noise_share(self, age: int) -> float:
        """The part of the last product's next error that will not last."""
        return float(self.noise[-1, age - 1] / self.variance(age, 1)[-1, 0])

    def of(self, rows: Sequence[int] | Integers) -> "Tracks":
        return Tracks(self.year, *(part[rows] for part in self._parts))

    def beside(self, rows: Integers, other: "Tracks", age: int) -> "Tracks":
        """Those rows and then the other's, up to an age."""
        if not len(rows):
            return Tracks(self.year, *(part[:, :age] for part in other._parts))
        pairs = zip(self._parts, other._parts, strict=True)
        return Tracks(self.year, *(np.vstack([a[rows, :age], b[:, :age]]) for a, b in pairs))

    @property
    def _parts(self) -> tuple[Floats, ...]:
        return self.level, self.slope, self.gain, self.noise, self.doubt, self.walk

    def smoothed(self, lengths: Integers) -> Floats:
        """Each level, revised by the later periods within that product's length."""
        levels = self.level.copy()
        for t in reversed(range(levels.shape[1] - 1)):
            levels[:, t] += (
                (t + 1 < lengths) * (1 - self.gain[:, t + 1]) * (levels[:, t + 1] - levels[:, t])
            )
        return levels


def follow(logs: Floats, year: int) -> Tracks:
    """Filter each row of log demand since launch, which is NaN where it is unknown."""
    noise, walk, swing = np.array(list(product(NOISES, WALKS, SLOPES))).T[..., None] ** 2
    slope = np.zeros((len(noise), len(logs)))
    level = slope + logs[np.arange(len(logs)), np.isfinite(logs).argmax(axis=1)]
    level_var, both_var, slope_var = slope + noise + FIRST_PERIOD, slope, slope + swing
    fit, gain, known = slope + STEEP_ODDS * (swing == swing.max()), slope + 1, []
    spans = np.diff(clock(np.arange(1.0, logs.shape[1] + 1), year))
    for t in range(logs.shape[1]):
        if t:
            kept = np.exp(-SLOPE_FADE * spans[t - 1])
            carried = (1 - kept) / SLOPE_FADE
            level, slope = level + carried * slope, kept * slope
            level_var = level_var + carried * (2 * both_var + carried * slope_var)
            level_var += walk * spans[t - 1]
            both_var = kept * (both_var + carried * slope_var)
            slope_var = kept**2 * slope_var + (1 - kept**2) * swing

            seen = np.isfinite(logs[:, t])
            miss = np.where(seen, logs[:, t] - level, 0.0)
            surprise = miss**2 / (level_var + noise)
            misfit = np.log(level_var + noise) + (TAILS + 1) * np.log1p(surprise / TAILS)
            fit = np.where(seen, MEMORY * fit - misfit / 2, fit)
            precision = seen / (level_var + noise * np.maximum(np.sqrt(surprise) / OUTLIER, 1))
            gain = level_var * precision
            level, slope = level + gain * miss, slope + both_var * precision * miss
            slope_var = slope_var - both_var**2 * precision
            level_var, both_var = level_var * (1 - gain), both_var * (1 - gain)
        parts = np.broadcast_arrays(level, slope, gain, noise, level_var, walk)
        known.append((softmax(TEMPER * fit, axis=0) * np.array(parts)).sum(axis=1))
    return Tracks(year, *np.stack(known, axis=-1))
