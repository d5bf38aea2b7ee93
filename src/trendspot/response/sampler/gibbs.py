"""One chain of the blocked Gibbs sampler.

A sweep draws, in turn:

1. every mean and shared coefficient at once, with the products' own coefficients integrated out;
2. each spread, again with them integrated out;
3. the products' own coefficients;
4. the error variances.

Steps 1 and 2 never condition on what they are most correlated with, so draws are close to
independent however collinear the columns are.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.response.model import (
    MEAN_PRIOR_VARIANCE,
    Draws,
    Regression,
    combined,
    log_variance_prior,
)
from trendspot.response.sampler.slices import slice_step
from trendspot.response.sampler.variances import draw_variances, group_cells

WARMUP = 200

Redraw = Callable[[np.random.Generator], Floats]  # Gives used row x column.
Start = tuple[np.random.SeedSequence, Draws | None]  # A seed, and any draw to go on from.


def run_chain(regression: Regression, controls: Redraw | None, draws: int, start: Start) -> Draws:
    """`draws` sweeps, after a warm-up or on from a chain's last draw.

    `controls` redraws the last shared columns before each sweep. It never sees the outcome, so a
    first stage passes on its uncertainty and gets no feedback.
    """
    rng, last = np.random.default_rng(start[0]), start[1]
    if last is not None:
        state, skipped = [last.noise.astype(float), last.spread, last.wobble], 0
    else:
        # Scattered over orders of magnitude, so that R-hat can tell if starts are not forgotten.
        sizes = (len(regression.used), regression.own.shape[2] - 1, regression.exposure.shape[2])
        state, skipped = [rng.lognormal(-3.0, 1.5, size) for size in sizes], min(WARMUP, draws)
    sweeps = _sweeps(regression, controls, state, rng)
    return combined(np.stack, list(islice(sweeps, skipped, skipped + draws)))


def _sweeps(
    regression: Regression, controls: Redraw | None, state: list[Floats], rng: np.random.Generator
) -> Iterator[Draws]:
    used, own = regression.used, regression.own.shape[2]
    columns = np.dstack([regression.own, regression.shared, regression.outcome])
    cells = group_cells(regression)
    weights = np.zeros(used.shape)
    noise, spread, wobble = state
    while True:
        if controls is not None:
            redrawn = controls(rng)
            columns[used, -1 - redrawn.shape[1] : -1] = redrawn
        weights[used] = 1 / cells.variances(noise, wobble)[cells.of_observation]
        gram = (columns * weights[..., None]).mT @ columns
        gram[:, :own, -1] += regression.tilt
        common, spread, deviations = draw_coefficients(gram, spread, rng)
        coefficients = np.tile(np.concatenate([[0.0], common, [-1.0]]), (len(used), 1))
        coefficients[:, :own] += deviations
        residuals = (columns @ coefficients[..., None])[used, 0]
        noise, wobble = draw_variances(cells, residuals, noise, wobble, rng)
        yield Draws(
            own=coefficients[:, :own].astype(np.float32),
            noise=noise.astype(np.float32),
            mean=common[: own - 1],
            spread=spread,
            shared=common[own - 1 :],
            wobble=wobble,
        )


def draw_coefficients(
    gram: Floats, spread: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The common coefficients, the spreads, and each product's deviations from the means.

    `gram` holds each product's weighted cross-products of its own columns, the shared columns
    and the outcome. The common coefficients belong to every column but the intercept.
    """
    own = len(spread) + 1
    rows = gram[:, :own]
    covariances = np.linalg.inv(rows[..., :own] + _prior_precision(spread))
    explained = rows.reshape(-1, gram.shape[2]).T @ (covariances @ rows).reshape(-1, gram.shape[2])
    collapsed = (gram.sum(axis=0) - explained)[1:, 1:]
    common = _draw_normal(
        collapsed[:-1, :-1] + np.eye(len(collapsed) - 1) / MEAN_PRIOR_VARIANCE,
        collapsed[:-1, -1],
        rng,
    )
    scores = rows[..., -1] - rows[..., 1:-1] @ common
    spread = _draw_spreads(covariances, scores, spread, rng)
    return common, spread, _draw_normal(rows[..., :own] + _prior_precision(spread), scores, rng)


def _prior_precision(spread: Floats) -> Floats:
    return np.diag(1 / np.concatenate([[MEAN_PRIOR_VARIANCE], spread]))


def _draw_normal(precision: Floats, score: Floats, rng: np.random.Generator) -> Floats:
    """A draw from N(precision^-1 score, precision^-1), for one matrix or a stack."""
    shock = np.linalg.cholesky(precision) @ rng.standard_normal((*score.shape, 1))
    return np.linalg.solve(precision, score[..., None] + shock)[..., 0]


def _draw_spreads(
    covariances: Floats, scores: Floats, spread: Floats, rng: np.random.Generator
) -> Floats:
    """Each spread in turn. A new one is a rank-one change to the deviations' covariances."""
    drawn = spread.copy()
    for term, current in enumerate(spread, start=1):
        column = covariances[:, term]
        variance = column[:, term]
        # What each product's data alone say of this deviation, once its prior is divided out.
        precision = np.maximum(1 / variance - 1 / current, 0.0)
        score = np.vecdot(column, scores) / variance
        drawn[term - 1] = _draw_spread(precision, score**2, current, rng)
        change = 1 / drawn[term - 1] - 1 / current
        shrunk = column * (change / (1 + change * variance))[:, None]
        covariances = covariances - shrunk[:, :, None] * column[:, None, :]
    return drawn


def _draw_spread(
    precision: Floats, squared_score: Floats, current: float, rng: np.random.Generator
) -> float:
    def log_density(log_spread: float) -> float:
        spread = math.exp(log_spread)
        inflation = 1 + spread * precision
        evidence = spread * (squared_score @ (1 / inflation)) - np.log(inflation).sum()
        return log_variance_prior(spread) + evidence / 2

    return math.exp(slice_step(log_density, math.log(current), rng))
