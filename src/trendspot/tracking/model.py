"""The default model of the population's means, and its priors.

    means_t = level_t + transient_t + effects @ regressors_t        level_t = level_{t-1} + shock_t

Shocks, transients and effects are all states, so the filter integrates them out. What remains to
estimate is how each of them varies across the measures, which is one `Spread` apiece. Everything
is in units of a typical wave's standard error.
"""

import functools
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit

from trendspot.core.arrays import Floats
from trendspot.statespace import Dynamics, Smoothed, StateSpace
from trendspot.tracking.waves import scaled

# The priors are weak about how much the population moves, and firmer that the measures of one
# survey are alike in that respect, with heavy tails for the exceptions.
OVERALL_SCALE = 0.3
_HALO_SCALE = 0.5
_MEASURE_SCALE = 1.2
_LOADING_SCALE = 0.7
_TAIL_DEGREES = 2.0


class _Parts(NamedTuple):
    scales: Floats  # The diagonal of D
    alike: float  # a
    halo: float  # h
    loadings: Floats  # L


@dataclass(frozen=True, eq=False)
class Spread:
    """A covariance across measures: D ((1 - a) I + a R + h^2 H) D + L L'.

    I lets each measure move alone. R, the correlation between respondents' answers, lets the
    population move in the ways that its members differ, and H stresses the strongest of those.
    L holds the paper's factor loadings. The parameters are log D's centre, logit a, log h,
    log D's departures from its centre, and L in `units`, which only ease the optimiser's work.
    """

    correlation: Floats
    units: Floats
    factors: int = 0

    @property
    def size(self) -> int:
        return 3 + len(self.units) * (1 + self.factors)

    def covariance(self, parameters: Floats) -> Floats:
        parts = self._unpack(parameters)
        return self._own(parts) + parts.loadings @ parts.loadings.T

    def log_posterior_gradient(self, parameters: Floats, gradient: Floats) -> Floats:
        """For the parameters, given the log-likelihood's gradient for the covariance."""
        parts = scales, alike, halo, loadings = self._unpack(parameters)
        by_shape = scaled(gradient, scales)
        by_alike = alike * (1 - alike) * ((by_shape * self.correlation).sum() - by_shape.trace())
        by_halo = 2 * halo**2 * (by_shape * self._halo_shape).sum()

        symmetric, departures, relative = self._standardised(parameters)
        pull = _student_gradient(relative)
        by_scale = 2 * (gradient * self._own(parts)).sum(axis=1) - (pull * relative).sum(axis=1)
        by_loading = 2 * gradient @ loadings + pull / (_LOADING_SCALE * scales[:, None])
        return np.concatenate(
            [
                np.array([by_scale.sum(), by_alike, by_halo]) - np.tanh(symmetric),
                _MEASURE_SCALE * by_scale + _student_gradient(departures),
                (by_loading.T * self.units).ravel(),
            ]
        )

    def log_prior(self, parameters: Floats) -> float:
        """Half-Cauchy for D's centre and for h, uniform for a, and Student's t for the rest.

        As densities of logs and a logit, the first three keep the mode off the boundary, where
        intervals would claim that the population cannot move.
        """
        symmetric, departures, relative = self._standardised(parameters)
        tails = np.log1p(np.append(departures, relative) ** 2 / _TAIL_DEGREES).sum()
        return -np.logaddexp(symmetric, -symmetric) @ [1, 2, 1] - (_TAIL_DEGREES + 1) / 2 * tails

    def start(self, movements: Floats) -> Floats:
        """A first guess from [wave, measure] movements. Zero loadings would be a saddle point."""
        covariance = np.atleast_2d(np.cov((movements / self.units).T))
        axes = np.linalg.eigh(covariance).eigenvectors[:, ::-1][:, : self.factors]
        logs = np.log(self.units)
        departures = (logs - logs.mean()) / _MEASURE_SCALE
        return np.concatenate([[logs.mean(), 0, np.log(_HALO_SCALE)], departures, axes.T.ravel()])

    @functools.cached_property
    def _halo_shape(self) -> Floats:
        return self.correlation @ self.correlation / np.linalg.eigvalsh(self.correlation)[-1]

    def _unpack(self, parameters: Floats) -> _Parts:
        departures, loadings = np.split(parameters[3:], [len(self.units)])
        return _Parts(
            np.exp(parameters[0] + _MEASURE_SCALE * departures),
            expit(parameters[1]),
            np.exp(parameters[2]),
            (loadings.reshape(self.factors, len(self.units)) * self.units).T,
        )

    def _own(self, parts: _Parts) -> Floats:
        shape = (1 - parts.alike) * np.eye(len(self.units)) + parts.alike * self.correlation
        return scaled(shape + parts.halo**2 * self._halo_shape, parts.scales)

    def _standardised(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The three single parameters, the departures and the loadings, on their priors' scales."""
        scales, _, _, loadings = self._unpack(parameters)
        singles = parameters[:3] * [1, 0.5, 1] - np.log([OVERALL_SCALE, 1, _HALO_SCALE])
        relative = loadings / (_LOADING_SCALE * scales[:, None])
        return singles, parameters[3 : 3 + len(scales)], relative


def _student_gradient(values: Floats) -> Floats:
    return -(_TAIL_DEGREES + 1) * values / (_TAIL_DEGREES + values**2)


@dataclass(frozen=True, eq=False)
class Model:
    """States are the levels, the transients, then each regressor's effects, one per measure.

    `regressors` holds groups of [wave, regressor] columns; each group shares a `Spread`.
    """

    correlation: Floats
    units: Floats
    factors: int
    transient_factors: int
    regressors: tuple[Floats, ...]
    level_variance: float  # Of the first wave's levels: wide enough to leave them to the data.

    @functools.cached_property
    def spreads(self) -> list[Spread]:
        counts = [self.factors, self.transient_factors] + [0] * len(self.regressors)
        return [Spread(self.correlation, self.units, count) for count in counts]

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

    def start(self, movements: Floats) -> Floats:
        return np.concatenate([spread.start(movements) for spread in self.spreads])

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
            value += spread.log_prior(part)
            gradients.append(spread.log_posterior_gradient(part, gradient))
        return value, np.concatenate(gradients)

    def _diagonal_blocks(self, matrix: Floats) -> Floats:
        measures = len(self.correlation)
        blocks = len(matrix) // measures
        return np.einsum("ijik->ijk", matrix.reshape(blocks, measures, blocks, measures))
