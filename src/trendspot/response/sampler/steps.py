"""The draws that the Gibbs blocks are made of.

Variances are slice sampled (Neal 2003), which needs no tuning. Each variance x has a likelihood of
one form: values are normal around a level, with the variance `base + x * slope`. The level is zero
or, for a path, a random walk that a Kalman filter integrates out.
"""

import math

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.compiling import compiled

WINDOW = 5.0  # In the logarithm of the variance. It only limits the longest step.
LEAST_SHARE = 1e-9  # Of its scale. A smaller variance would be lost to rounding.

# The level's first variance, its steps' base and slope, and the rows after which it starts afresh.
Walk = tuple[float, float, float, int]
NO_WALK = (0.0, 0.0, 0.0, 0)


@compiled
def log_likelihood(variance: float, terms: Floats, walk: Walk) -> float:
    """`terms` has a row for each value: count, value, base and slope. A row that counts several
    values holds the root of their sum of squares, and one that counts none is a gap."""
    level, doubt, misfit = 0.0, walk[0], 0.0
    for row in range(len(terms)):
        if walk[3] and row % walk[3] == 0:
            level, doubt = 0.0, walk[0]
        if terms[row, 0] > 0:
            own = terms[row, 2] + variance * terms[row, 3]
            if own <= 0:
                return -np.inf
            total, surprise = own + doubt, terms[row, 1] - level
            misfit += terms[row, 0] * math.log(total) + surprise**2 / total
            if doubt > 0:
                level, doubt = level + doubt / total * surprise, doubt / total * own
        doubt += walk[1] + variance * walk[2]
    return -misfit / 2


@compiled
def draw_variance(
    current: float, terms: Floats, walk: Walk, prior: Floats, rng: np.random.Generator
) -> float:
    """A window is shrunk towards the current point until a proposal lies in the slice.

    Under a half-Cauchy prior the variable is the angle whose tangent is the deviation over its
    scale. That is uniform, so the window can be its whole range, and a chain never lingers near
    zero as it would in logarithms.
    """
    shape, scale = prior[0], prior[1]
    if shape == 0:
        start, left, right = math.atan(math.sqrt(current / scale)), 0.0, math.pi / 2
    else:
        start = math.log(current)
        left = start - WINDOW * rng.random()
        right = left + WINDOW
    point, height, is_first = start, 0.0, True
    while True:
        variance = scale * math.tan(point) ** 2 if shape == 0 else math.exp(point)
        density = log_likelihood(variance, terms, walk)
        density -= 0.0 if shape == 0 else shape * point + scale / variance
        if is_first:
            height, is_first = density - rng.standard_exponential(), False
        elif density >= height or point == start:
            return max(variance, LEAST_SHARE * scale)
        elif point < start:
            left = point
        else:
            right = point
        point = left + (right - left) * rng.random()


@compiled
def draw_spreads(
    covariances: Floats, scores: Floats, spreads: Floats, priors: Floats, rng: np.random.Generator
) -> Floats:
    """The prior variances of the last coefficients, each in turn, with all coefficients
    integrated out. `covariances` and `scores` describe independent groups' posteriors.

    A new variance is a rank-one change to the covariances, which is made in place.
    """
    groups, size = scores.shape
    drawn, terms, column = spreads.copy(), np.ones((groups, 4)), np.empty(size)
    for at in range(len(spreads)):
        term = size - len(spreads) + at
        for group in range(groups):
            # What the group's data alone say of this coefficient, once its prior is divided out.
            variance, mean = covariances[group, term, term], 0.0
            for other in range(size):
                mean += covariances[group, term, other] * scores[group, other]
            precision = max(1 / variance - 1 / spreads[at], 1e-9 / spreads[at])
            terms[group, 1], terms[group, 2] = mean / variance / precision, 1 / precision
        drawn[at] = draw_variance(spreads[at], terms, NO_WALK, priors[at], rng)
        change = 1 / drawn[at] - 1 / spreads[at]
        for group in range(groups):
            for one in range(size):
                column[one] = covariances[group, term, one]
            shrink = change / (1 + change * column[term])
            for one in range(size):
                for other in range(size):
                    covariances[group, one, other] -= shrink * column[one] * column[other]
    return drawn


def draw_normal(precision: Floats, score: Floats, rng: np.random.Generator) -> Floats:
    """A draw from N(precision^-1 score, precision^-1), for one matrix or a stack."""
    shock = np.linalg.cholesky(precision) @ rng.standard_normal((*score.shape, 1))
    return np.linalg.solve(precision, score[..., None] + shock)[..., 0]
