"""Forecasting series that are free of season, by averaging a fixed pool of small models.

The members differ in the ratios of their variances, so nothing is optimised. A series weights them
by how well they predicted it one step ahead, with its large shocks set apart.
"""

from itertools import product

import numpy as np
from scipy.special import softmax

from trendspot.core.arrays import Floats
from trendspot.statespace.batch.estimation import Scoring, fit_batch
from trendspot.statespace.batch.model import NOISE, SLOPE, Ahead, Batch

# Monthly variances, relative to each other.
_MOVEMENTS = (  # noise, passing deviation, random walk
    (0.97, 0, 0.03), (0.85, 0, 0.15), (0.4, 0, 0.6), (0.67, 0.6, 0.03), (0.2, 1.4, 0.1),
    (0.05, 0, 0.95),
)  # fmt: skip
_STEADY = 10.0  # A slope that never changes, which may be as steep as it likes.
_STEADY_MONTHS = 30  # Before that, a launch's climb would pass for one.
_SLOPES = (
    (0, 0),
    (1, 0.003),
    (0.9, 0.003),
    (0.9, 0.03),
    (0.99, 0.03),
    (1, _STEADY),
)  # fade, variance
_PASSING_FADE, _MEMORY = 0.5, 0.985
_TEMPER = 0.35  # No model is true, and broad averages forecast better than a winner.
_PANEL_SAY = 0.5  # The power of the panel's mean weights, which serve as each series' prior.


def fit_roughly(values: Floats, pace: float) -> Scoring:
    """Near enough to the mode to find the large shocks."""
    return fit_batch(values, pace, rounds=3, steps=1)


def forecast_levels(values: Floats, rough: Scoring, pace: float, horizon: int) -> Ahead:
    filled, observed = np.nan_to_num(values), rough.batch.observed
    periods, series = values.shape
    # The first error only reveals the level; older ones count for less.
    attention = observed * _MEMORY ** (np.arange(periods)[::-1, np.newaxis] / pace)
    attention[observed.argmax(axis=0), np.arange(series)] = 0
    total = attention.sum(axis=0) + 1e-9
    forecasts, fits = [], []
    for (noise, passing, walk), (fade, slope) in product(_MOVEMENTS, _SLOPES):
        fades = np.array([fade, _PASSING_FADE]) ** (1 / pace)
        renewed = np.maximum(1 - fades**2, 1 / periods)  # Shocks that keep a state's variance up.
        ratios = [walk / pace, slope / pace**2 * renewed[0], passing * renewed[1], noise]
        variances = np.outer(ratios, 2 * rough.typical[NOISE])
        surges = rough.batch.surges
        if slope == _STEADY and surges is not None:
            surges = surges.copy()
            surges[SLOPE, 0], variances[SLOPE] = variances[SLOPE] * periods, 0
        member = Batch(observed, variances, np.outer(fades, np.ones(series)), surges)
        scales = np.einsum("ti,ti->i", attention, member.surprises(filled) ** 2) / total + 1e-9
        sharpness = np.einsum("ti,ti->i", attention, np.log(member.precisions + ~observed))
        is_barred = (slope == _STEADY) & (observed.sum(axis=0) < _STEADY_MONTHS * pace)
        fits.append(
            np.where(is_barred, -np.inf, _TEMPER * (sharpness - total * np.log(scales)) / 2)
        )
        forecasts.append(member.ahead(filled, horizon).scaled(scales))
    usual = softmax(fits, axis=0).mean(axis=1, keepdims=True)
    return Ahead.mixed(forecasts, softmax(fits + _PANEL_SAY * np.log(usual + 1e-9), axis=0))
