"""The linear Gaussian state-space model, and what observations say about its signal.

    state_t  = transition @ state_{t-1} + shock_loading_t @ shock_t     shock_t ~ N(0, Q)
    signal_t = design_t @ state_t                                       state_0 ~ N(a, P)

Period 0 is the first observed one. However many numbers a period holds, they bear on the state only
through the signal, so they are collapsed to `Evidence` before filtering.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trendspot.core.arrays import Floats, Integers


class Sparse(NamedTuple):
    """A cycle of matrices with `height` rows each, stacked and compressed by row."""

    starts: Integers
    columns: Integers
    values: Floats
    height: int


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The matrices that place states and shocks. Keep one between passes: it caches its structure.

    `design` and `shock_loading` are each one matrix, or a stack whose entry `t % len(stack)` serves
    period t. With no `shock_loading`, each state has a shock of its own.
    """

    transition: Floats
    design: Floats
    shock_loading: Floats | None = None

    @property
    def designs(self) -> Floats:
        return as_stack(self.design)

    @property
    def shock_loadings(self) -> Floats:
        loading = np.eye(len(self.transition)) if self.shock_loading is None else self.shock_loading
        return as_stack(loading)

    @functools.cached_property
    def sparse(self) -> tuple[Sparse, Sparse, Sparse, Sparse]:
        """`moved` and `moves`, with transition = I + moved' moves; design; shock loading'."""
        identity = np.eye(len(self.transition))
        change = self.transition - identity
        rows = change.any(axis=1)
        shocks = self.shock_loadings.transpose(0, 2, 1)
        return (
            _compress(identity[rows]),
            _compress(change[rows]),
            _compress(self.designs),
            _compress(shocks),
        )


@dataclass(frozen=True, eq=False)
class StateSpace:
    """`shock_covariance` is a matrix, or a vector of variances for independent shocks."""

    dynamics: Dynamics
    shock_covariance: Floats
    initial_mean: Floats
    initial_covariance: Floats


@dataclass(frozen=True, eq=False)
class Evidence:
    """log p(data | signals) = log_constant + sum_t (b_t' s_t - s_t' C_t s_t / 2).

    C_t is `precisions[t]` and b_t is `weighted_values[t]`. C_t may be singular, and is zero in an
    empty period.
    """

    precisions: Floats
    weighted_values: Floats
    log_constant: float = 0.0

    def extended(self, periods: int = 0, signals: int = 0) -> "Evidence":
        """With empty periods after the last, and with further signals that nothing observes."""
        return Evidence(
            np.pad(self.precisions, ((0, periods), (0, signals), (0, signals))),
            np.pad(self.weighted_values, ((0, periods), (0, signals))),
            self.log_constant,
        )


def as_stack(matrices: Floats) -> Floats:
    return matrices if matrices.ndim == 3 else matrices[np.newaxis]


def _compress(matrices: Floats) -> Sparse:
    stack = as_stack(matrices)
    cycle, height, width = stack.shape
    flat = stack.reshape(cycle * height, width)
    rows, columns = np.nonzero(flat)
    starts = np.searchsorted(rows, np.arange(len(flat) + 1))
    # Unsigned indices spare the compiled loops a check for negative ones.
    values = flat[rows, columns].astype(float)
    return Sparse(starts.astype(np.uint64), columns.astype(np.uint64), values, height)
