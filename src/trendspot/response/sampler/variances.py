"""The Gibbs block for the error variances, given the residuals."""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats, Integers
from trendspot.core.compiling import compiled
from trendspot.response.model import Priors, Regression
from trendspot.response.sampler.steps import NO_WALK, draw_variance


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
    priors: Priors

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
        priors=regression.priors,
    )


def draw_variances(
    cells: Cells, residuals: Floats, noise: Floats, wobble: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """New `noise` (per product) and `wobble` (per feature)."""
    squares = np.asarray(np.bincount(cells.of_observation, residuals**2), dtype=float)
    shape, scale = cells.priors.noise
    if not len(wobble):
        return (scale + squares / 2) / rng.gamma(shape + cells.count / 2), wobble
    count, wobble = len(squares), wobble.copy()
    terms = np.ones((count + len(noise), 4))
    terms[:count, :3] = np.column_stack([cells.count, np.sqrt(squares), wobble @ cells.exposure])
    ends = np.searchsorted(cells.product, np.arange(len(noise) + 1))
    noise = _draw_noise(noise, terms, ends, cells.priors.noise, rng)
    # The data fix each product's total variance far better than its parts, so one move trades
    # wobble against noise at that total. The noise's prior then counts as further terms.
    terms[count:, :2] = 2 * shape + 2, np.sqrt(2 * scale)
    for feature, prior in enumerate(cells.priors.wobble):
        # Where that prior stops the trade, the plain move serves.
        for trade in (cells.mean_exposure[feature], np.zeros(len(noise))):
            current = wobble[feature]
            terms[:count, 3], terms[count:, 3] = (
                cells.exposure[feature] - trade[cells.product],
                -trade,
            )
            terms[:count, 2], terms[count:, 2] = cells.variances(noise, wobble), noise
            terms[:, 2] -= current * terms[:, 3]
            wobble[feature] = draw_variance(current, terms, NO_WALK, prior, rng)
            noise = noise - (wobble[feature] - current) * trade
    return noise, wobble


@compiled
def _draw_noise(
    noise: Floats, terms: Floats, ends: Integers, prior: Floats, rng: np.random.Generator
) -> Floats:
    drawn = np.empty(len(noise))
    for product in range(len(noise)):
        own = terms[ends[product] : ends[product + 1]]
        drawn[product] = draw_variance(noise[product], own, NO_WALK, prior, rng)
    return drawn
