"""Forecasting each series from its own past, by averaging a fixed pool of Gaussian models.

Each model is noise + a fading deviation + a random walk + a drift + a fading slope + seasons, with
set ratios between their variances. So nothing is optimised, and one factorisation of a model's
covariance over time serves every series at once. A series weights the models by how well they
predict it one step ahead.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import lapack
from scipy.special import softmax

from trendspot.core.arrays import Floats
from trendspot.statespace import Season, Structure

# Monthly variances, relative to each other.
_MOVEMENTS = (  # noise, fading deviation, random walk
    (0.97, 0, 0.03), (0.85, 0, 0.15), (0.4, 0, 0.6), (0.67, 0.6, 0.03), (0.2, 1.4, 0.1),
    (0.05, 0, 0.95),
)  # fmt: skip
_GROWTHS = ((0, 0), (0.01, 0.003), (0.01, 0.05))  # drift, fading slope
_SEASONS = ((0.1, 0), (1, 0.01), (8, 0.03), (60, 0.1))  # size, change
_DEVIATION_FADE, _SLOPE_FADE, _MEMORY = 0.7, 0.9, 0.985
_UNKNOWN_LEVEL = 1e4
_TEMPER = 0.25  # No model is true, and broad averages forecast better than a winner.
_OUTLIER = 1.5  # Robust standard deviations, to which an isolated spike is cut back.
_CYCLES_OF_HISTORY = 5
_SHORTEST_HISTORY, _LONG_HISTORY, _LONGEST_HISTORY = 96, 300, 750


@dataclass(frozen=True, eq=False)
class _Member:
    whitener: Floats  # Turns a history into independent one-step errors of unit variance.
    projector: Floats  # Turns those errors into forecasts.
    variances: Floats  # Of the forecasts.


def forecast_by_pool(
    values: Floats, observed: Floats, seasons: tuple[Season, ...], pace: float, horizon: int
) -> tuple[Floats, Floats]:
    """Means and variances [horizon, series]. `values` has its gaps filled; see `observed`."""
    cycle = max((season.length for season in seasons), default=0)
    history = int(np.clip(_CYCLES_OF_HISTORY * cycle, _SHORTEST_HISTORY, _LONGEST_HISTORY))
    values, observed = values[-history:], observed[-history:]
    members = _members(len(values), horizon, seasons, pace)
    # The first error only reveals the level; older ones count for less.
    attention = observed * _MEMORY ** (np.arange(len(values))[::-1, np.newaxis] / pace)
    attention[0] = 0
    attention += 1e-9

    weights, _ = _weigh(members, values, attention)
    values = _without_spikes(members, weights, values)
    weights, scales = _weigh(members, values, attention)
    means = np.array([(member.projector @ member.whitener) @ values for member in members])
    mean = np.einsum("mi,mhi->hi", weights, means)
    within = np.array([member.variances for member in members]).T @ (weights * scales)
    return mean, within + np.einsum("mi,mhi->hi", weights, (means - mean) ** 2)


def _members(periods: int, horizon: int, seasons: tuple[Season, ...], pace: float) -> list[_Member]:
    parts = _part_covariances(periods + horizon, seasons, pace)
    mixes = list(product(_MOVEMENTS, _GROWTHS, _SEASONS if seasons else _SEASONS[:1]))
    if periods > _LONG_HISTORY:  # The cost is cubic. Every fifth mix still has each ratio in it.
        mixes = mixes[::5]
    members = []
    for ratios in mixes:
        mix = np.concatenate(ratios)
        covariance = np.tensordot(mix, parts, axes=1)[:, :periods] + _UNKNOWN_LEVEL
        whitener, _ = lapack.dtrtri(np.linalg.cholesky(covariance[:periods]), lower=True)
        projector = covariance[periods:] @ whitener.T
        prior = mix @ parts.diagonal(axis1=1, axis2=2)[:, periods:] + _UNKNOWN_LEVEL
        members.append(_Member(whitener, projector, prior - (projector**2).sum(axis=1)))
    return members


def _part_covariances(periods: int, seasons: tuple[Season, ...], pace: float) -> Floats:
    """[part, period, period], in the order of the ratios above."""
    months = np.arange(periods) / pace
    apart = np.abs(months[:, np.newaxis] - months)
    walk = np.minimum.outer(months, months) + 1 / pace
    slope = (_SLOPE_FADE**apart).cumsum(axis=0).cumsum(axis=1) / pace**2
    season = Structure(periods, 1, seasons).season_covariance()
    parts = [np.eye(periods), _DEVIATION_FADE**apart, walk, np.outer(months, months), slope]
    return np.array([*parts, season, season * walk])


def _weigh(members: list[_Member], values: Floats, attention: Floats) -> tuple[Floats, Floats]:
    """[member, series]: each member's weight, and the variance that its ratios are relative to."""
    total = attention.sum(axis=0)
    squares = [np.einsum("ti,ti->i", attention, (one.whitener @ values) ** 2) for one in members]
    scales = np.array(squares) / total + 1e-12
    sharpness = np.log([member.whitener.diagonal() for member in members]) @ attention
    return softmax(_TEMPER * (sharpness - total * np.log(scales) / 2), axis=0), scales


def _without_spikes(members: list[_Member], weights: Floats, values: Floats) -> Floats:
    """Pull each value that stands out from both its neighbours toward what the others imply."""
    excess, z = np.zeros((2, *values.shape))
    for member, weight in zip(members, weights, strict=True):
        whitener = member.whitener
        sharpness = np.sqrt(np.einsum("ts,ts->s", whitener, whitener))[:, np.newaxis]
        standardised = whitener.T @ (whitener @ values) / sharpness * weight
        z += standardised
        excess += standardised / sharpness
    size = np.abs(z) / (1.4826 * np.median(np.abs(z), axis=0) + 1e-12)
    neighbours = np.pad(size, ((1, 1), (0, 0)))
    is_peak = size >= np.maximum(neighbours[:-2], neighbours[2:])
    return values - is_peak * excess * (1 - _OUTLIER / size.clip(_OUTLIER))
