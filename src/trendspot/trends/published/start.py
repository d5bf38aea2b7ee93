"""Starting values from principal components, which do not depend on the order of the series."""

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.gaps import interpolated
from trendspot.statespace import Structure, priors
from trendspot.trends.published.model import Observations, Parameters

_GAP_FILLING_ROUNDS = 10
_LEAST_NOISE = 0.02


def starting_parameters(data: Observations, structure: Structure) -> Parameters:
    """Loadings whose columns have a mean square of one, with variances to suit each factor."""
    series, factors = data.filled.shape[1], structure.copies
    values = interpolated(data.values)
    for _ in range(1 if data.observed.all() else _GAP_FILLING_ROUNDS):
        intercepts = values.mean(axis=0)
        axes = _principal_axes(values - intercepts, factors)
        fitted = (values - intercepts) @ axes @ axes.T + intercepts
        values = np.where(data.observed, data.filled, fitted)

    axes = axes * np.where((axes**3).sum(axis=0) < 0, -1, 1)
    sizes = ((values - intercepts) @ axes).var(axis=0) / series + _LEAST_NOISE / series
    noise = ((values - fitted) ** 2).sum(axis=0) / data.counts + _LEAST_NOISE
    initial = np.outer(priors.typical_initial_variances(structure), np.ones(factors))
    initial[structure.order :] *= sizes
    shocks = np.outer(priors.typical_shock_variances(structure), sizes)
    return Parameters(axes * np.sqrt(series), intercepts, noise, shocks, initial)


def _principal_axes(centred: Floats, count: int) -> Floats:
    """Orthonormal leading axes [series, count], through the smaller of the two Gram matrices."""
    periods, series = centred.shape
    if series <= periods:
        return np.linalg.eigh(centred.T @ centred).eigenvectors[:, : -count - 1 : -1]
    scores = np.linalg.eigh(centred @ centred.T).eigenvectors[:, : -count - 1 : -1]
    return np.linalg.qr(centred.T @ scores).Q
