"""One chain of the blocked Gibbs sampler.

A sweep draws, in turn:

1. every mean and shared coefficient at once, with the products' own coefficients and levels
   integrated out;
2. each spread, again with them integrated out;
3. the products' own coefficients;
4. the products' levels, if they wander;
5. the error variances;
6. the paths and their variances, with the means and shared coefficients integrated out.

No step conditions on what it is most correlated with, so draws are close to independent however
collinear the columns are.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.response.model import (
    DIFFUSE_VARIANCE,
    Draws,
    Priors,
    Regression,
    combined,
    within,
)
from trendspot.response.sampler.levels import Trade, draw_levels, whiten
from trendspot.response.sampler.paths import Course, Evidence, draw_course, flat_course
from trendspot.response.sampler.steps import draw_normal, draw_spreads
from trendspot.response.sampler.variances import draw_variances, group_cells

WARMUP = 200

Redraw = Callable[[np.random.Generator], Floats]  # Gives used row x column.


@dataclass(frozen=True)
class State:
    """What a sweep takes over from the one before."""

    noise: Floats
    spread: Floats
    wobble: Floats
    course: Course
    wander: float


Start = tuple[np.random.SeedSequence, State | None]


def run_chain(
    regression: Regression, controls: Redraw | None, draws: int, start: Start
) -> tuple[Draws, State]:
    """`draws` sweeps, after a warm-up or on from an earlier state.

    `controls` redraws the last shared columns before each sweep. It never sees the outcome, so a
    first stage passes on its uncertainty and gets no feedback.
    """
    rng = np.random.default_rng(start[0])
    chain, kept = _Chain(regression, controls), []
    state = start[1] or _scattered(regression, rng)
    for _ in range(draws if start[1] else draws + min(WARMUP, draws)):
        draw, state = chain.sweep(state, rng)
        kept.append(draw)
    return combined(np.stack, kept[-draws:]), state


def _scattered(regression: Regression, rng: np.random.Generator) -> State:
    """Over orders of magnitude, so that R-hat can tell if starts are not forgotten."""

    def around(priors: Floats) -> Floats:
        shape, scale = priors.T
        return rng.lognormal(np.log(scale / np.where(shape > 0, shape, 1.0)) - 3, 1.5)

    priors, paths = regression.priors, regression.paths
    noise = around(np.tile(priors.noise, (len(regression.used), 1)))
    course = flat_course(paths, around(paths.priors) if paths else np.zeros(0))
    wander = around(regression.wander.prior[None]).item() if regression.wander else 0.0
    return State(noise, around(priors.spread), around(priors.wobble), course, wander)


class _Chain:
    """The arrays that every sweep works on."""

    def __init__(self, regression: Regression, controls: Redraw | None) -> None:
        self.regression, self.controls = regression, controls
        self.cells = group_cells(regression)
        self.columns = np.dstack([regression.own, regression.shared, regression.outcome])
        self.room = np.empty(self.columns.shape)  # Allocating it anew costs more than filling it.
        if regression.paths:
            # The loadings, the common columns less products' means, and room for the residuals.
            centred = within(self.columns[..., 1:], regression.used)
            both = np.dstack([regression.paths.loadings, centred])
            self.by_period = np.ascontiguousarray(both.swapaxes(0, 1))
            self.room_by_period = np.empty(self.by_period.shape)
        if regression.paths and regression.wander:
            self.trade = Trade(regression.paths, regression.wander, regression.used)

    def sweep(self, state: State, rng: np.random.Generator) -> tuple[Draws, State]:
        data, course, roots = self.regression, state.course, self._roots(state.noise, state.wobble)
        used, own = data.used, data.own.shape[2]
        if self.controls is not None:
            self._redraw(self.controls(rng))
        self.columns[..., -1] = data.outcome - self._from_paths(course)
        gram = self._gram(roots, state.wander)
        common, spread, deviations = draw_coefficients(gram, state.spread, data.priors, rng)
        coefficients = np.tile(np.concatenate([[0.0], common, [-1.0]]), (len(used), 1))
        coefficients[:, :own] += deviations
        residuals = -(self.columns @ coefficients[..., None])[..., 0]
        wander, latest = 0.0, np.zeros(0)
        if data.wander:
            wander, levels = draw_levels(data.wander, residuals, roots, state.wander, rng)
            residuals -= levels
            means = (levels * used).sum(axis=1) / used.sum(axis=1)
            coefficients[:, 0], latest = coefficients[:, 0] + means, levels[:, -1] - means
        noise, wobble = draw_variances(self.cells, residuals[used], state.noise, state.wobble, rng)
        draw = Draws(
            own=coefficients[:, :own].astype(np.float32),
            noise=noise.astype(np.float32),
            mean=common[: own - 1],
            spread=spread,
            shared=common[own - 1 :],
            wobble=wobble,
            walks=course.walks.astype(np.float32),
            shapes=course.shapes,
            path_variances=course.variances,
            levels=latest.astype(np.float32),
            wander=np.array(wander),
        )
        if data.wander:
            course = self.trade.moved(course, levels, wander, rng)
        if data.paths:
            residuals += self._from_paths(course)
            evidence = self._evidence(residuals, self._roots(noise, wobble), draw)
            course = draw_course(data.paths, evidence, course, rng)
        return draw, State(noise, spread, wobble, course, wander)

    def _from_paths(self, course: Course) -> Floats:
        if self.regression.paths is None:
            return np.zeros(1)
        return np.einsum("itk,tk->it", self.regression.paths.loadings, course.total)

    def _gram(self, roots: Floats, wander: float) -> Floats:
        data = self.regression
        if data.wander:
            whiten(self.columns, roots, wander * data.wander.factors, 0.0, self.room)
        else:
            np.multiply(self.columns, roots[..., None], out=self.room)
        gram = self.room.mT @ self.room
        own = np.arange(data.tilt.shape[1])
        gram[:, own, -1] += data.tilt
        gram[:, own, own] += data.brake
        return gram

    def _redraw(self, controls: Floats) -> None:
        used, last = self.regression.used, slice(-1 - controls.shape[1], -1)
        self.columns[used, last] = controls
        if self.regression.paths:
            self.by_period[..., last] = within(self.columns[..., last], used).swapaxes(0, 1)

    def _roots(self, noise: Floats, wobble: Floats) -> Floats:
        """Of each row's precision."""
        roots, cells = np.zeros(self.regression.used.shape), self.cells
        roots[self.regression.used] = (cells.variances(noise, wobble) ** -0.5)[cells.of_observation]
        return roots

    def _evidence(self, residuals: Floats, roots: Floats, draw: Draws) -> Evidence:
        """Its unknowns are the paths and a step in the draw's means and shared coefficients.

        Such a step moves the intercepts too, so as to keep each product's mean. Their prior is
        too diffuse to count.
        """
        common, means = np.append(draw.mean, draw.shared), np.arange(len(draw.mean))
        data, paths = self.regression, self.by_period.shape[2] - len(common) - 1
        self.by_period[..., -1] = residuals.T
        weighted = np.multiply(self.by_period, roots.T[..., None], out=self.room_by_period)
        by_period = weighted[..., :paths].mT @ weighted
        flat = weighted.reshape(-1, weighted.shape[2])[:, paths:]
        corner = flat.T @ flat
        corner[:-1, :-1] += np.diag(1 / data.priors.common)
        corner[:-1, -1] -= common / data.priors.common
        corner[means, means] += data.brake[:, 1:].sum(axis=0)
        corner[means, -1] += (data.tilt - data.brake * draw.own)[:, 1:].sum(axis=0)
        corner[-1] = corner[:, -1]
        return Evidence(by_period[..., :paths].copy(), by_period[..., paths:], corner)


def draw_coefficients(
    gram: Floats, spread: Floats, priors: Priors, rng: np.random.Generator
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
    common = draw_normal(
        collapsed[:-1, :-1] + np.diag(1 / priors.common),
        collapsed[:-1, -1],
        rng,
    )
    scores = rows[..., -1] - rows[..., 1:-1] @ common
    spread = draw_spreads(covariances, scores, spread, priors.spread, rng)
    return common, spread, draw_normal(rows[..., :own] + _prior_precision(spread), scores, rng)


def _prior_precision(spread: Floats) -> Floats:
    return np.diag(1 / np.concatenate([[DIFFUSE_VARIANCE], spread]))
