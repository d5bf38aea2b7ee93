"""The Gibbs block for the error variances, given the residuals."""

import math
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats, Integers
from trendspot.response.model import (
    VARIANCE_PRIOR_SCALE,
    VARIANCE_PRIOR_SHAPE,
    Regression,
    log_variance_prior,
)
from trendspot.response.sampler.slices import slice_step, slice_steps


@dataclass(frozen=True)
class Cells:
    """Observations grouped by product and feature levels, so that each group has one variance.

    Features seldom change, which makes cells far fewer than observations.
    """

    of_observation: Integers
    product: Integers
    count: Floats
    exposure: Floats  # feature x cell
    mean_exposure: Floats  # feature x product

    def variances(self, noise: Floats, wobble: Floats) -> Floats:
        return noise[self.product] + wobble @ self.exposure


def group_cells(regression: Regression) -> Cells:
    used, exposure = regression.used, regression.exposure
    keys = np.column_stack([np.nonzero(used)[0], exposure[used]])
    cells, of_observation, count = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return Cells(
        of_observation=of_observation.ravel(),
        product=cells[:, 0].astype(int),
        count=count.astype(float),
        exposure=np.ascontiguousarray(cells[:, 1:].T),
        mean_exposure=exposure.sum(axis=1).T / used.sum(axis=1),
    )


def draw_variances(
    cells: Cells, residuals: Floats, noise: Floats, wobble: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """New `noise` (per product) and `wobble` (per feature)."""
    squares = np.asarray(np.bincount(cells.of_observation, residuals**2), dtype=float)
    if not len(wobble):
        shape = VARIANCE_PRIOR_SHAPE + cells.count / 2
        return (VARIANCE_PRIOR_SCALE + squares / 2) / rng.gamma(shape), wobble
    noise = _draw_noise(cells, squares, noise, wobble, rng)
    for feature in range(len(wobble)):
        # The data fix each product's total variance far better than its parts, so one move trades
        # wobble against noise at that total. Where a prior stops the trade, the plain move serves.
        for trade in (cells.mean_exposure[feature], np.zeros(len(noise))):
            noise, wobble = _draw_wobble(cells, squares, noise, wobble, feature, trade, rng)
    return noise, wobble


def _draw_noise(
    cells: Cells, squares: Floats, noise: Floats, wobble: Floats, rng: np.random.Generator
) -> Floats:
    from_features = wobble @ cells.exposure

    def log_densities(log_noise: Floats) -> Floats:
        proposed = np.exp(log_noise)
        variances = proposed[cells.product] + from_features
        misfit = np.bincount(cells.product, cells.count * np.log(variances) + squares / variances)
        return log_variance_prior(proposed) - misfit / 2

    return np.exp(slice_steps(log_densities, np.log(noise), rng))


def _draw_wobble(
    cells: Cells,
    squares: Floats,
    noise: Floats,
    wobble: Floats,
    feature: int,
    trade: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Move one feature's wobble, taking `trade` times the step out of each product's noise."""
    current = float(wobble[feature])
    variances = cells.variances(noise, wobble)
    slope = cells.exposure[feature] - trade[cells.product]
    steepest = float((trade / noise).max())

    def log_density(log_wobble: float) -> float:
        proposed = math.exp(log_wobble)
        step = proposed - current
        if step * steepest >= 1:
            return -math.inf
        moved = variances + step * slope
        total = log_variance_prior(proposed) - (cells.count @ np.log(moved)) / 2
        total -= (squares @ (1 / moved)) / 2
        if steepest:
            # The trade is linear in the noise itself, so its prior is a density of that.
            left = noise - step * trade
            total += (log_variance_prior(left) - np.log(left)).sum()
        return total

    drawn = wobble.copy()
    drawn[feature] = math.exp(slice_step(log_density, math.log(current), rng))
    return noise - (drawn[feature] - current) * trade, drawn
