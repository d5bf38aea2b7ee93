"""The Gibbs block for products' own wandering levels.

Arrays are product x period. `roots` are those of each row's precision, and zero in a gap.
"""

from dataclasses import replace

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.core.compiling import compiled
from trendspot.core.gaps import carried_forward
from trendspot.response.model import DIFFUSE_VARIANCE, Paths, Wander, slow_cosines
from trendspot.response.sampler.paths import Course
from trendspot.response.sampler.steps import draw_normal, draw_variance

PERIODS_PER_WAVE, MOST_WAVES = 5, 24


@compiled
def whiten(columns: Floats, roots: Floats, steps: Floats, first: float, out: Floats) -> Floats:
    """Fill `out` with what a Kalman filter for each product's level cannot foresee of each column,
    in standard deviations, and return those. Least squares on `out` integrates the levels out.

    `steps` are the variances of the levels' steps, and `first` is that of their first values.
    """
    products, periods, size = columns.shape
    deviations = np.ones((products, periods))
    for product in range(products):
        levels, doubt = np.zeros(size), first
        for period in range(periods):
            gain = scale = 0.0
            if roots[product, period] > 0:
                own = 1 / roots[product, period] ** 2
                deviations[product, period] = np.sqrt(own + doubt)
                gain, scale = doubt / (own + doubt), 1 / deviations[product, period]
                doubt = gain * own
            for column in range(size):
                surprise = columns[product, period, column] - levels[column]
                out[product, period, column] = scale * surprise
                levels[column] += gain * surprise
            doubt += steps[product]
    return deviations


def draw_levels(
    wander: Wander, residuals: Floats, roots: Floats, variance: float, rng: np.random.Generator
) -> tuple[float, Floats]:
    """The variance of the steps with the levels integrated out, then the levels."""
    scales, terms = np.sqrt(wander.factors)[:, None], np.zeros((*roots.shape, 4))
    terms[..., 0], terms[..., 1] = roots > 0, residuals / scales
    np.divide(1, (roots * scales) ** 2, out=terms[..., 2], where=roots > 0)
    walk = (DIFFUSE_VARIANCE, 0.0, 1.0, roots.shape[1])
    variance = draw_variance(variance, terms.reshape(-1, 4), walk, wander.prior, rng)
    return variance, scales * _draw_walks(terms, variance, rng.standard_normal(roots.shape))


@compiled
def _draw_walks(terms: Floats, step: float, normals: Floats) -> Floats:
    """By filtering forwards and sampling backwards."""
    products, periods = normals.shape
    drawn, doubts = np.empty((products, periods)), np.empty(periods)
    for product in range(products):
        level, doubt = 0.0, DIFFUSE_VARIANCE
        for period in range(periods):
            if terms[product, period, 0] > 0:
                gain = doubt / (doubt + terms[product, period, 2])
                level += gain * (terms[product, period, 1] - level)
                doubt = gain * terms[product, period, 2]
            drawn[product, period], doubts[period] = level, doubt
            doubt += step
        for period in range(periods - 1, -1, -1):
            level, doubt = drawn[product, period], doubts[period]
            if period < periods - 1:
                gain = doubt / (doubt + step)
                level, doubt = level + gain * (drawn[product, period + 1] - level), gain * step
            drawn[product, period] = level + np.sqrt(doubt) * normals[product, period]
    return drawn


class Trade:
    """Moves slow swings between the paths and the levels, at a constant fit.

    The data cannot tell a slow swing in a path from the same swing in every product's level, so
    drawing each given the other would barely move either. The swings are each path's line and the
    slowest cosines, whose coefficients in a random walk are independent.
    """

    def __init__(self, paths: Paths, wander: Wander, used: Flags) -> None:
        _, periods, count = paths.loadings.shape
        waves = np.arange(1, 1 + min(periods // PERIODS_PER_WAVE, MOST_WAVES))
        self.cosines = slow_cosines(periods, len(waves))
        self.roughness = 2 - 2 * np.cos(np.pi * waves / periods)
        self.swings = np.column_stack([paths.shapes[:, 0], self.cosines])
        known = np.where(used[..., None], paths.loadings, np.nan)
        self.loadings = np.stack([carried_forward(product) for product in known])
        # Steps outside a product's life are integrated out.
        is_alive = (used.cumsum(axis=1) > 0) & (used.cumsum(axis=1) < used.sum(1, keepdims=True))
        self.weights = is_alive[:, :-1] / wander.factors[:, None]
        self.gram = np.zeros((self.swings.shape[1] * count,) * 2)
        for loadings, weights in zip(self.loadings, self.weights, strict=True):
            steps = np.diff(
                (self.swings[..., None] * loadings[:, None]).reshape(periods, -1), axis=0
            )
            self.gram += (steps.T * weights) @ steps

    def moved(
        self, course: Course, levels: Floats, variance: float, rng: np.random.Generator
    ) -> Course:
        """The new paths. The levels, which take the opposite move, are not needed again."""
        count = course.total.shape[1]
        pull = -np.diff(np.diff(levels) * self.weights, prepend=0.0, append=0.0)
        score = self.swings.T @ np.einsum("it,itk->tk", pull, self.loadings) / variance
        present = np.vstack([course.shapes[:count], self.cosines.T @ course.walks])
        walks, _, lines = course.variances[: 3 * count].reshape(3, count)
        prior = np.vstack([1 / lines, self.roughness[:, None] / walks])
        precision = self.gram / variance + np.diag(prior.ravel())
        move = draw_normal(precision, (score - prior * present).ravel(), rng).reshape(-1, count)
        return replace(
            course,
            total=course.total + self.swings @ move,
            walks=course.walks + self.cosines @ move[1:],
            shapes=course.shapes + np.pad(move[0], (0, len(course.shapes) - count)),
        )
