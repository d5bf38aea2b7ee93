"""A first forecast of every series of a panel, from what was known at one origin."""

import functools
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.gaps import carried_forward
from trendspot.core.robust import median
from trendspot.forecasting.leanings import toward_last_year, toward_median, toward_pairs
from trendspot.forecasting.levels import fit_roughly, forecast_levels
from trendspot.forecasting.patterns import Calendar, Pattern, find_pattern
from trendspot.statespace.batch.model import LEVEL, Ahead, Batch

_LONGEST_MEMORY, _LONG_CYCLES = 96, 6  # Months, or else cycles, of history that a draft uses.
_ENOUGH_VALUES = 10  # With fewer, a series' errors are taken to be partly the panel's.
_TAKE_OFF = np.log(1.5)


@dataclass(frozen=True, eq=False)
class History:
    values: Floats  # [period, series]: standardised, with NaN for gaps.
    units: Floats  # A standard deviation in logs, or what stands in for it.
    calendar: Calendar  # It runs on past the values, as far as any forecast will.


@dataclass(frozen=True, eq=False)
class Draft:
    origin: int  # The number of periods known.
    values: Floats  # The latest of them.
    units: Floats
    pace: float
    year: float  # The longest cycle, or 0.
    pattern: Pattern  # Over those periods and the horizon.
    own: Batch  # Each series' model of its values less the pattern.
    levels: Ahead

    @classmethod
    def at(cls, history: History, origin: int, horizon: int) -> "Draft":
        pace, cycles = history.calendar.pace, history.calendar.cycles
        memory = max([_LONGEST_MEMORY * pace, *(_LONG_CYCLES * cycle.length for cycle in cycles)])
        start = max(origin - int(memory), 0)
        values = history.values[start:origin]
        pattern = find_pattern(values, history.calendar.cut(start, origin + horizon), history.units)
        adjusted = values - pattern.total[: len(values)]
        rough = fit_roughly(adjusted, pace)
        levels = forecast_levels(adjusted, rough, pace, horizon)
        levels = _with_panel_errors(levels, np.isfinite(values).sum(axis=0), history.units)
        year = cycles[-1].length if cycles else 0
        return cls(origin, values, history.units, pace, year, pattern, rough.batch, levels)

    @property
    def adjusted(self) -> Floats:
        return self.values - self.pattern.total[: len(self.values)]

    @functools.cached_property
    def lasting(self) -> Floats:
        """The smoothed level of the adjusted values."""
        own = replace(self.own)  # The large caches go with the copy.
        return own.smooth(np.nan_to_num(self.adjusted))[LEVEL]

    @property
    def season(self) -> Floats:
        return self.pattern.total[len(self.values) :]

    @functools.cached_property
    def means(self) -> Floats:
        echo = toward_last_year(self.adjusted, self.lasting, self.levels, round(self.year))
        return self.levels.means + self.season + echo

    @functools.cached_property
    def leaning(self) -> Floats:
        """A further move of the means, for the lessons to apply."""
        given = self.adjusted, self.levels, self.pace
        return toward_median(*given) + toward_pairs(*given)

    @property
    def is_tried(self) -> Flags:
        """The series with enough recent values for their errors to teach anything."""
        seen = np.isfinite(self.values)
        return (seen.sum(axis=0) >= _ENOUGH_VALUES) & seen[-round(self.pace) :].any(axis=0)

    @functools.cached_property
    def cues(self) -> Floats:
        """[step, series, cue]: directions in which forecasts of this panel may tend to miss."""
        past = np.nan_to_num(carried_forward(self.adjusted))[::-1]
        ends = np.round(self.pace * np.arange(16)).astype(int).clip(max=len(past) - 1)
        months = np.array([past[a : max(b, a + 1)].mean(axis=0) for a, b in pairwise(ends)])
        means, first = self.levels.means, self.levels.means[0]
        onward = (np.arange(1, len(means) + 1)[:, np.newaxis] / (12 * self.pace)).clip(max=1)
        growth = months[:3].mean(axis=0) - months[12:].mean(axis=0)
        low, middle = months[:3].min(axis=0), np.median(months[:6], axis=0)
        has_taken_off = growth * self.units > _TAKE_OFF
        cues = (
            self.season,
            means - first,
            past[0] - first,
            low - first,
            middle - first,
            (months[:12].mean(axis=0) - first) * np.sqrt(onward),
            (months[:12].min(axis=0) - first) * np.sqrt(onward) / 2,
            (past.mean(axis=0) - first) * onward / 2,
            growth * onward,
            has_taken_off * ((low + middle) / 2 - means),
            has_taken_off * growth * np.sqrt(onward),
            has_taken_off * self.season,
        )
        return np.stack(np.broadcast_arrays(*cues), axis=-1)


def _with_panel_errors(levels: Ahead, counts: Integers, units: Floats) -> Ahead:
    """A handful of values can look far steadier than the series is."""
    doubt = (1 - counts / _ENOUGH_VALUES).clip(0)
    if doubt.all():
        return levels

    def widened(variances: Floats) -> Floats:
        usual = median((variances * units**2).T[doubt == 0])[..., np.newaxis]
        return variances + doubt * usual / units**2

    of_mean = widened(levels.variance_of_mean[np.newaxis])[0]
    return replace(levels, variances=widened(levels.variances), variance_of_mean=of_mean)
