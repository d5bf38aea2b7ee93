"""Intervals for the rotated loadings.

Each draw perturbs the loadings and the factors by their estimation error, and is then standardised
and rotated afresh, so the intervals include not knowing the rotation.
"""

import numpy as np

from trendspot.core import progress
from trendspot.core.arrays import Floats
from trendspot.statespace.rotation import rotated_near, symmetric_root
from trendspot.trends.published.basis import covariance_root
from trendspot.trends.published.fitted import FittedModel
from trendspot.trends.published.model import expect

_DRAWS, _DRAWS_AT_ONCE = 200, 50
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
        draws += list(rotated_near(whitened, loadings, rotation))
    return np.std(draws, axis=0, ddof=1)


def _persistence_inflation(residuals: Floats) -> Floats:
    """Real residuals persist, as the factors do, so a series holds less news than it seems to."""
    filled = np.nan_to_num(residuals)
    autocorrelation = (filled[1:] * filled[:-1]).sum(axis=0) / ((filled**2).sum(axis=0) + 1e-300)
    joint = _FACTOR_PERSISTENCE * autocorrelation.clip(0)
    return (1 + joint) / (1 - joint)
