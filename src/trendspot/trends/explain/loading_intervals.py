"""Intervals for the rotated loadings.

Each draw perturbs the loadings and the factors by their estimation error, and is then standardised
and rotated afresh, so the intervals include not knowing the rotation.
"""

import numpy as np

from trendspot.core import progress
from trendspot.core.arrays import Floats
from trendspot.statespace import match_columns, orthomax, turn_towards
from trendspot.trends.basis import covariance_root, symmetric_root
from trendspot.trends.fitted import FittedModel
from trendspot.trends.model import expect

INTERVAL_LEVEL = 0.95
_DRAWS, _DRAWS_AT_ONCE = 200, 50
_SETTLED_ANGLE = 1e-3
_FACTOR_PERSISTENCE = 0.9


def loading_errors(model: FittedModel, loadings: Floats, rotation: str, seed: int) -> Floats:
    """Standard errors of the displayed `loadings`."""
    rng = np.random.default_rng(seed)
    parameters, smoothed = model.parameters, model.smoothed
    products = expect(parameters, model.structure(), model.data).regressor_products
    variances = parameters.noise_variances * _persistence_inflation(model.residuals)
    loading_roots = symmetric_root(np.linalg.inv(products)[:, :-1, :-1] * variances[:, None, None])
    factor_roots = symmetric_root(smoothed.covariances)

    def errors(roots: Floats) -> Floats:
        normals = rng.standard_normal((len(roots), model.factors, _DRAWS_AT_ONCE))
        return (roots @ normals).transpose(2, 0, 1)

    draws = []
    batches = _DRAWS // _DRAWS_AT_ONCE
    for _ in progress.track(range(batches), "Finding intervals for the loadings", batches):
        factors = smoothed.means + errors(factor_roots)
        whitened = (parameters.loadings + errors(loading_roots)) @ covariance_root(factors)
        turned = _rotated(whitened, loadings, rotation)
        draws += [draw @ match_columns(draw, loadings) for draw in turned]
    return np.std(draws, axis=0, ddof=1)


def _rotated(whitened: Floats, loadings: Floats, rotation: str) -> Floats:
    if rotation == "none":
        return whitened @ np.linalg.eigh(whitened.mT @ whitened).eigenvectors
    nearby = whitened @ turn_towards(whitened, loadings)
    return nearby @ orthomax(nearby, rotation, _SETTLED_ANGLE)


def _persistence_inflation(residuals: Floats) -> Floats:
    """Real residuals persist, as the factors do, so a series holds less news than it seems to."""
    filled = np.nan_to_num(residuals)
    autocorrelation = (filled[1:] * filled[:-1]).sum(axis=0) / ((filled**2).sum(axis=0) + 1e-300)
    joint = _FACTOR_PERSISTENCE * autocorrelation.clip(0)
    return (1 + joint) / (1 - joint)
