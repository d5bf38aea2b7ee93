"""Lasting steps that nearly all series take at once, as when Google changes its method.

Steps are measured before any factor is fitted, by generalised least squares against a fixed
trend-and-season model, so that a break cannot first be absorbed as a trend of its own.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import median_abs_deviation

from trendspot.core.arrays import Flags, Floats
from trendspot.core.gaps import interpolated
from trendspot.statespace import Evidence, Season, StateSpace, Structure, shock_scores, smooth

GOOGLE_CHANGES = ("2011-01-01", "2016-01-01", "2022-01-01")

_THRESHOLD = 5.0  # Robust standard deviations; every date is tried, and tails are heavy.
_KNOWN_DATE_THRESHOLD = 3.0
_LEAST_AGREEMENT = 0.8
_LEAST_LASTING_SHARE = 0.6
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


def find_breaks(
    values: Floats, logged: Flags, index: pd.Index, seasons: tuple[Season, ...]
) -> list[Break]:
    """The common breaks in logged or plain values, by date."""
    periods, series = values.shape
    if series < _FEWEST_SERIES or periods < _FEWEST_PERIODS:
        return []
    units = np.ones(series) if logged.all() else np.nanstd(values, axis=0)
    filled = interpolated((values - np.nanmean(values, axis=0)) / units)
    structure = Structure(periods, order=2, seasons=seasons)
    sharp, lasting = _yardstick(structure, _SHARP), _yardstick(structure, _LASTING)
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
        if agreement >= _LEAST_AGREEMENT and remaining / typical >= _LEAST_LASTING_SHARE:
            steps = _shrunk(steps, variances, spans)
            filled[:position] += steps
            found.append(Break(position, steps * units, z[position], agreement, is_known[position]))
    return sorted(found, key=lambda one: one.position)


def _yardstick(structure: Structure, level_variance: float) -> StateSpace:
    seasons = len(structure.seasons)
    shocks = np.array([level_variance, 1e-4, *[3e-3] * seasons])
    initial = np.array([1e4, 1.0, *[100.0] * seasons])
    return structure.model(shocks[:, np.newaxis], initial[:, np.newaxis])


def _unit_noise(series: Floats) -> Evidence:
    return Evidence(np.ones((len(series), 1, 1)), series[:, np.newaxis])


def _step_statistics(model: StateSpace, filled: Floats, observed: Flags) -> Floats:
    """For each date, how unusual a step there is in the path of the median change."""
    changes = np.ma.array(np.diff(filled, axis=0), mask=~(observed[1:] | observed[:-1]))
    path = np.append(0, np.ma.median(changes, axis=1).filled(0).cumsum())
    scores, information = shock_scores(model, _unit_noise(path), np.array([0]))
    z = scores[1:, 0] / np.sqrt(information[1:, 0, 0])
    # Coarse or noise-free data would have no spread at all.
    spread = max(median_abs_deviation(z, scale="normal"), z.std() / 10, 1e-9)
    return np.append(0, z / spread)


def _step_sizes(model: StateSpace, filled: Floats, position: int) -> tuple[Floats, Floats]:
    """Each series' estimated step, and roughly its variance."""
    step = (np.arange(len(filled)) >= position).astype(float)
    weights = step - smooth(model, _unit_noise(step)).means[:, 0]  # Covariance^-1 @ step.
    information = weights @ step
    changes = median_abs_deviation(np.diff(filled, axis=0), scale="normal") ** 2
    return weights @ filled / information, changes / (2 + _SHARP) / information


def _shrunk(steps: Floats, variances: Floats, spans: Flags) -> Floats:
    """Each step drawn toward the median, by as much as their spread is only noise."""
    typical = np.median(steps[spans])
    spread = median_abs_deviation(steps[spans], scale="normal") ** 2
    real = max(spread - float(np.median(variances[spans])), 0.0)
    return typical + spans * (steps - typical) * real / (real + variances + 1e-300)


def _google_dates(index: pd.Index) -> Flags:
    """The periods that hold, or for weeks also follow, a day on which Google changed its method."""
    if not isinstance(index, pd.PeriodIndex):
        return np.zeros(len(index), bool)
    days = pd.PeriodIndex(GOOGLE_CHANGES, freq="D")
    known = days.asfreq(index.freq, "start")
    return np.asarray(index.isin(known) | index.isin(known[known.start_time < days.start_time] + 1))
