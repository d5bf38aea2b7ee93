"""Lasting steps that nearly all series take at once, as when Google changes its method.

Steps are measured before any factor is fitted, by generalised least squares against a fixed
model of a trend, so that a break cannot first be absorbed as a trend of its own.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.gaps import interpolated
from trendspot.core.robust import median, spread
from trendspot.statespace.batch.model import LEVEL, NOISE, Batch
from trendspot.statespace.batch.surges import shock_statistics

GOOGLE_CHANGES = ("2011-01-01", "2016-01-01", "2022-01-01")

_THRESHOLD = 5.0  # Robust standard deviations; every date is tried, and tails are heavy.
_KNOWN_DATE_THRESHOLD = 3.0
_LEAST_AGREEMENT = 0.8
_LEAST_LASTING_SHARE, _SETTLING = 0.6, 5
_FEWEST_SERIES, _FEWEST_PERIODS, _MARGIN, _MOST_TRIES = 4, 24, 3, 12
# Level shock variances, relative to the noise: one sees sharp steps, the other lasting ones.
_SHARP, _LASTING = 1.0, 0.02


@dataclass(frozen=True, eq=False)
class Break:
    position: int  # Of the first period at the new level.
    steps: Floats  # By series, in logs or plain units.
    z: float
    agreement: float
    is_google_date: bool


def find_breaks(values: Floats, logged: Flags, index: pd.Index) -> list[Break]:
    """The common breaks, by date, in logged or plain values that are free of season."""
    periods, series = values.shape
    if series < _FEWEST_SERIES or periods < _FEWEST_PERIODS:
        return []
    units = np.ones(series) if logged.all() else np.nanstd(values, axis=0)
    filled = interpolated((values - np.nanmean(values, axis=0)) / units)
    sharp, lasting = _yardstick(periods, _SHARP), _yardstick(periods, _LASTING)
    is_known = _google_dates(index)
    thresholds = np.where(is_known, _KNOWN_DATE_THRESHOLD, _THRESHOLD)
    is_open = np.zeros(periods, bool)
    is_open[_MARGIN : 1 - _MARGIN] = True

    found = []
    for _ in range(_MOST_TRIES):
        z = _step_statistics(sharp, filled, np.isfinite(values))
        candidates = np.abs(z) * (is_open & (np.abs(z) > thresholds))
        if not candidates.any():
            break
        position = int(candidates.argmax())
        is_open[position - 1 : position + 2] = False
        around = np.isfinite(values[position - _MARGIN : position + _MARGIN])
        spans = np.logical_and(around[:_MARGIN].any(axis=0), around[_MARGIN:].any(axis=0))
        if spans.sum() < _FEWEST_SERIES:
            continue
        steps, variances = _step_sizes(sharp, filled, position)
        typical = np.median(steps[spans])
        agreement = float(np.mean(steps[spans] * typical > 0))
        remaining = np.median(_step_sizes(lasting, filled, position)[0][spans])
        # A spike just after this date would pass for a step by that measure, but not by medians.
        before, after = filled[:position, spans][-_SETTLING:], filled[position:, spans][:_SETTLING]
        usual = np.median(np.median(after, axis=0) - np.median(before, axis=0))
        is_lasting = min(remaining / typical, 2 * usual / typical) >= _LEAST_LASTING_SHARE
        if agreement >= _LEAST_AGREEMENT and is_lasting:
            steps = _shrunk(steps, variances, spans)
            filled[:position] += steps
            found.append(Break(position, steps * units, z[position], agreement, is_known[position]))
    return sorted(found, key=lambda one: one.position)


def _yardstick(periods: int, level_variance: float) -> Batch:
    variances = np.array([[level_variance], [1e-4], [0], [1]])
    return Batch(np.ones((periods, 1), bool), variances, np.array([[1.0], [0]]))


def _step_statistics(model: Batch, filled: Floats, observed: Flags) -> Floats:
    """For each date, how unusual a step there is in the path of the median change."""
    changes = np.ma.array(np.diff(filled, axis=0), mask=~(observed[1:] | observed[:-1]))
    path = np.append(0, np.ma.median(changes, axis=1).filled(0).cumsum())
    z = shock_statistics(model, path[:, np.newaxis])[LEVEL, 1:, 0]
    # Coarse or noise-free data would have no spread at all.
    return np.append(0, z / max(_deviation(z), z.std() / 10, 1e-9))


def _step_sizes(model: Batch, filled: Floats, position: int) -> tuple[Floats, Floats]:
    """Each series' estimated step, and roughly its variance."""
    step = (np.arange(len(filled)) >= position).astype(float)
    weights = model.scores(step[:, np.newaxis])[NOISE, :, 0]  # Covariance^-1 @ step.
    information = weights @ step
    changes = _deviation(np.diff(filled, axis=0)) ** 2
    return weights @ filled / information, changes / (2 + _SHARP) / information


def _shrunk(steps: Floats, variances: Floats, spans: Flags) -> Floats:
    """Each step drawn toward the median, by as much as their spread is only noise."""
    typical = np.median(steps[spans])
    real = max(float(_deviation(steps[spans])) ** 2 - float(np.median(variances[spans])), 0.0)
    return typical + spans * (steps - typical) * real / (real + variances + 1e-300)


def _deviation(values: Floats) -> Floats:
    return spread(values - median(values))


def _google_dates(index: pd.Index) -> Flags:
    """The periods that hold, or for weeks also follow, a day on which Google changed its method."""
    if not isinstance(index, pd.PeriodIndex):
        return np.zeros(len(index), bool)
    days = pd.PeriodIndex(GOOGLE_CHANGES, freq="D")
    known = days.asfreq(index.freq, "start")
    return np.asarray(index.isin(known) | index.isin(known[known.start_time < days.start_time] + 1))
