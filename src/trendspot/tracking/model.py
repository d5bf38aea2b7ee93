"""The default model of the population's means, and its priors.

    means_t = level_t + transient_t + effects @ regressors_t        level_t = level_{t-1} + shock_t

Shocks, transients and effects are all states, so the filter integrates them out. What remains to
estimate is how each of them varies across the measures, which is one `Spread` apiece. Everything
is in units of a typical wave's standard error. A few waves may also have a sudden shock.
"""

import functools
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from trendspot.core.arrays import Floats
from trendspot.statespace import Dynamics, Smoothed, StateSpace
from trendspot.tracking.spread import Spread


class Block(NamedTuple):
    """States whose prior is known: one for each measure, or several such sets."""

    covariance: Floats
    # [wave, measure]: their weights in the means. With none they are biases in the sample, and
    # follow the means as signals of their own.
    weights: Floats | None = None
    mean: float = 0.0
    carry: float = 1.0  # From one wave to the next. Under 1, shocks keep up their variance.


@dataclass(frozen=True, eq=False)
class Model:
    """States are the levels, the transients, each regressor's effects, then the `blocks`.

    `regressors` holds groups of [wave, regressor] columns; each group shares a `Spread`.
    """

    correlation: Floats
    units: Floats
    factors: int
    transient_factors: int
    regressors: tuple[Floats, ...]
    level_variance: float  # Of the first wave's levels: wide enough to leave them to the data.
    stretch: Floats  # [wave] of the level's shock: the root of the time since the wave before
    blocks: tuple[Block, ...] = ()
    sudden: Floats | None = None  # [wave, levels and transients, shock], each of variance 1

    @functools.cached_property
    def spreads(self) -> list[Spread]:
        counts = [self.factors, self.transient_factors] + [0] * len(self.regressors)
        return [Spread(self.correlation, self.units, count) for count in counts]

    @functools.cached_property
    def dynamics(self) -> Dynamics:
        carries = [np.full(len(block.covariance), block.carry) for block in self.blocks]
        own = np.repeat([1, 0] + [1] * self.terms, len(self.correlation))
        carry = np.concatenate([own, *carries])
        return Dynamics(np.diag(carry), self._design(len(carry)), self._shock_loading(carry))

    @property
    def terms(self) -> int:
        return sum(group.shape[1] for group in self.regressors)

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
        known = [block.covariance for block in self.blocks]
        initial = block_diag(self.level_variance * np.eye(len(shock)), transient, *repeated, *known)
        means = [np.full(len(block.covariance), block.mean) for block in self.blocks]
        renewed = [(1 - b.carry**2) * b.covariance for b in self.blocks if b.carry < 1]
        sudden = np.eye(0 if self.sudden is None else self.sudden.shape[2])
        return StateSpace(
            self.dynamics,
            block_diag(shock, transient, *renewed, sudden),
            np.concatenate([np.zeros((2 + self.terms) * len(shock)), *means]),
            initial,
        )

    def log_posterior(self, parameters: Floats, smoothed: Smoothed) -> tuple[float, Floats]:
        """With its gradient, given the smoother's pass at these parameters."""
        shock, transient = self._diagonal_blocks(smoothed.shock_covariance_gradient, 2)
        _, first_transient, *effects = self._diagonal_blocks(
            smoothed.initial_covariance_gradient, 2 + self.terms
        )
        ends = list(accumulate(group.shape[1] for group in self.regressors))
        by_group = [group.sum(axis=0) for group in np.split(np.array(effects), ends)[:-1]]
        value, gradients = smoothed.loglikelihood, []
        for (spread, part), gradient in zip(
            self.split(parameters), [shock, transient + first_transient, *by_group], strict=True
        ):
            value += spread.log_prior(part)
            gradients.append(spread.log_posterior_gradient(part, gradient))
        return value, np.concatenate(gradients)

    def _diagonal_blocks(self, matrix: Floats, count: int) -> Floats:
        measures = len(self.correlation)
        corner = matrix[: count * measures, : count * measures]
        return np.einsum("ijik->ijk", corner.reshape(count, measures, count, measures))

    def _design(self, states: int) -> Floats:
        waves, measures = len(self.stretch), len(self.correlation)
        weights = [np.hstack([np.ones((waves, 2)), *self.regressors]).repeat(measures, axis=1)]
        is_bias = [False] * weights[0].shape[1]
        for block in self.blocks:
            size = len(block.covariance)
            weights.append(np.zeros((waves, size)) if block.weights is None else block.weights)
            is_bias += [block.weights is None] * size
        means = _cycle(np.hstack(weights))[:, None] * np.tile(np.eye(measures), states // measures)
        return np.concatenate([means, np.tile(np.eye(states)[is_bias], (len(means), 1, 1))], axis=1)

    def _shock_loading(self, carry: Floats) -> Floats:
        measures = len(self.correlation)
        is_shocked = (np.arange(len(carry)) < measures) | (carry < 1)
        stretch = _cycle(self.stretch) if self.sudden is None else self.stretch
        loading = np.tile(np.eye(len(carry))[:, is_shocked], (len(stretch), 1, 1))
        loading[:, :measures] *= stretch[:, None, None]
        if self.sudden is None:
            return loading
        sudden = np.pad(self.sudden, ((0, 0), (0, len(carry) - 2 * measures), (0, 0)))
        return np.concatenate([loading, sudden], axis=2)


def _cycle(by_wave: Floats) -> Floats:
    """The first wave's values alone, if they serve for all."""
    return by_wave[:1] if (by_wave == by_wave[0]).all() else by_wave
