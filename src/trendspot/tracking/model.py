"""The default model of the population's means, and its priors.

    means_t = level_t + transient_t + effects @ regressors_t        level_t = level_{t-1} + shock_t

Shocks, transients and effects are all states, so the filter integrates them out. What remains to
estimate is how each of them varies across the measures, which is one `Spread` apiece. Everything
is in units of a typical wave's standard error.
"""

import functools
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit

from trendspot.arrays import Floats
from trendspot.statespace import Dynamics, Smoothed, StateSpace

# The priors are weak about how much the population moves, and firmer that the measures of one
# survey are alike in that respect, with heavy tails for the exceptions.
_OVERALL_SCALE = 0.3
_MEASURE_SCALE = 1.2
_LOADING_SCALE = 0.7
_TAIL_DEGREES = 2.0


@dataclass(frozen=True, eq=False)
class Spread:
    """A covariance across measures: D ((1 - a) I + a R + L L') D.

    I lets each measure move alone. R, the correlation between respondents' answers, lets the
    population move in the ways that its members differ. L holds the paper's factor loadings.
    The parameters are log D's centre, logit a, log D's departures from the centre, and L.
    """

    correlation: Floats
    factors: int = 0

    @property
    def size(self) -> int:
        return 2 + len(self.correlation) * (1 + self.factors)

    def unpack(self, parameters: Floats) -> tuple[Floats, float, Floats]:
        """The diagonal of D, a, and L."""
        measures = len(self.correlation)
        scales = np.exp(parameters[0] + _MEASURE_SCALE * parameters[2 : 2 + measures])
        loadings = _LOADING_SCALE * parameters[2 + measures :].reshape(self.factors, measures).T
        return scales, expit(parameters[1]), loadings

    def covariance(self, parameters: Floats) -> Floats:
        scales, alike, loadings = self.unpack(parameters)
        shape = (1 - alike) * np.eye(len(scales)) + alike * self.correlation
        return (shape + loadings @ loadings.T) * np.outer(scales, scales)

    def chain(self, parameters: Floats, gradient: Floats) -> Floats:
        """The gradient for the parameters, given the one for the covariance."""
        scales, alike, loadings = self.unpack(parameters)
        by_scale = 2 * (gradient * self.covariance(parameters)).sum(axis=1)
        by_shape = gradient * np.outer(scales, scales)
        by_alike = alike * (1 - alike) * ((by_shape * self.correlation).sum() - by_shape.trace())
        by_loading = 2 * _LOADING_SCALE * (by_shape @ loadings).T.ravel()
        return np.concatenate([[by_scale.sum(), by_alike], _MEASURE_SCALE * by_scale, by_loading])

    def log_prior(self, parameters: Floats) -> tuple[float, Floats]:
        """Half-Cauchy for D's centre, uniform for a, and Student's t for the rest.

        As densities of a log and a logit, the first two keep the mode off the boundary, where
        intervals would claim that the population cannot move.
        """
        overall, logit, rest = parameters[0] - np.log(_OVERALL_SCALE), parameters[1], parameters[2:]
        widths = _TAIL_DEGREES + rest**2
        value = (
            -np.logaddexp(overall, -overall)
            - 2 * np.logaddexp(logit / 2, -logit / 2)
            - (_TAIL_DEGREES + 1) / 2 * np.log(widths / _TAIL_DEGREES).sum()
        )
        by_rest = -(_TAIL_DEGREES + 1) * rest / widths
        return value, np.concatenate([-np.tanh([overall, logit / 2]), by_rest])

    def start(self, movements: Floats) -> Floats:
        """A first guess from [wave, measure] movements. Zero loadings would be a saddle point."""
        sizes = np.sqrt(np.maximum(movements.var(axis=0), 1.0))
        logs = np.log(_OVERALL_SCALE * sizes)
        axes = np.linalg.eigh(np.atleast_2d(np.cov((movements / sizes).T))).eigenvectors[:, ::-1]
        departures = (logs - logs.mean()) / _MEASURE_SCALE
        return np.concatenate([[logs.mean(), 0.0], departures, axes[:, : self.factors].T.ravel()])


@dataclass(frozen=True, eq=False)
class Model:
    """States are the levels, the transients, then each regressor's effects, one per measure.

    `regressors` holds groups of [wave, regressor] columns; each group shares a `Spread`.
    """

    correlation: Floats
    factors: int
    transient_factors: int
    regressors: tuple[Floats, ...]
    level_variance: float  # Of the first wave's levels: wide enough to leave them to the data.

    @functools.cached_property
    def spreads(self) -> list[Spread]:
        moving = [
            Spread(self.correlation, self.factors),
            Spread(self.correlation, self.transient_factors),
        ]
        return moving + [Spread(self.correlation) for _ in self.regressors]

    @functools.cached_property
    def dynamics(self) -> Dynamics:
        waves = max((len(group) for group in self.regressors), default=1)
        weights = np.hstack([np.ones((waves, 2)), *self.regressors])
        identity, blocks = np.eye(len(self.correlation)), weights.shape[1]
        return Dynamics(
            transition=np.kron(np.diag(np.arange(blocks) != 1), identity),
            design=np.kron(weights[:, np.newaxis], identity),
            shock_loading=np.kron(np.eye(blocks, 2), identity),
        )

    @property
    def level_readout(self) -> Floats:
        return np.eye(len(self.correlation), len(self.dynamics.transition))

    def split(self, parameters: Floats) -> list[tuple[Spread, Floats]]:
        ends = list(accumulate(spread.size for spread in self.spreads))
        return list(zip(self.spreads, np.split(parameters, ends[:-1]), strict=True))

    def state_space(self, parameters: Floats) -> StateSpace:
        shock, transient, *effects = (
            spread.covariance(part) for spread, part in self.split(parameters)
        )
        repeated = [
            np.kron(np.eye(group.shape[1]), effect)
            for group, effect in zip(self.regressors, effects, strict=True)
        ]
        initial = block_diag(self.level_variance * np.eye(len(shock)), transient, *repeated)
        return StateSpace(
            self.dynamics, block_diag(shock, transient), np.zeros(len(initial)), initial
        )

    def log_posterior(self, parameters: Floats, smoothed: Smoothed) -> tuple[float, Floats]:
        """With its gradient, given the smoother's pass at these parameters."""
        shock, transient = self._diagonal_blocks(smoothed.shock_covariance_gradient)
        _, first_transient, *effects = self._diagonal_blocks(smoothed.initial_covariance_gradient)
        ends = list(accumulate(group.shape[1] for group in self.regressors))
        by_group = [group.sum(axis=0) for group in np.split(np.array(effects), ends)[:-1]]
        value, gradients = smoothed.loglikelihood, []
        for (spread, part), gradient in zip(
            self.split(parameters), [shock, transient + first_transient, *by_group], strict=True
        ):
            prior, prior_gradient = spread.log_prior(part)
            value += prior
            gradients.append(spread.chain(part, gradient) + prior_gradient)
        return value, np.concatenate(gradients)

    def _diagonal_blocks(self, matrix: Floats) -> Floats:
        measures = len(self.correlation)
        blocks = len(matrix) // measures
        return np.einsum("ijik->ijk", matrix.reshape(blocks, measures, blocks, measures))
