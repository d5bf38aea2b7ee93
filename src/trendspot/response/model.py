"""Equations 3 and 4 as a hierarchical regression, on arrays.

For product i and period t, with the weights' shocks zeta integrated out,

    outcome[i, t] = own[i, t] @ b[i] + shared[i, t] @ theta + error[i, t]
    var(error[i, t]) = noise[i] + exposure[i, t] @ wobble
    b[i, 0] ~ N(0, 1000)        b[i, j] ~ N(mean[j], spread[j]) for j > 0

Each mean and theta is N(0, 1000), and each variance is inverse-gamma(0.01, 0.01).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from trendspot.core.arrays import Flags, Floats

MEAN_PRIOR_VARIANCE = 1000.0
VARIANCE_PRIOR_SHAPE = 0.01
VARIANCE_PRIOR_SCALE = 0.01
MOST_CARRYOVER = 0.9  # Nearer 1, a linear correction overshoots into runaway sales.

Variance = TypeVar("Variance", float, Floats)


@dataclass(frozen=True)
class Regression:
    """The arrays of one model. Cells that are not `used` hold zeros."""

    outcome: Floats  # product x period
    own: Floats  # product x period x term: the intercept, then terms that differ by product
    shared: Floats  # product x period x term: terms with one coefficient for all products
    exposure: Floats  # product x period x feature: squared feature levels
    used: Flags  # product x period
    tilt: Floats  # product x own term: the prior is multiplied by exp(tilt[i] @ b[i])


@dataclass(frozen=True)
class Draws:
    """Posterior draws. The last axes are named here; those before them count draws."""

    own: Floats  # product x own term
    noise: Floats  # product
    mean: Floats  # own term after the intercept
    spread: Floats  # own term after the intercept
    shared: Floats  # shared term
    wobble: Floats  # feature


def combined(function: Callable[[list[Floats]], Floats], parts: list[Draws]) -> Draws:
    """Each field as a function of that field in all the parts."""
    fields = [vars(part) for part in parts]
    return Draws(**{name: function([part[name] for part in fields]) for name in fields[0]})


def log_variance_prior(variance: Variance) -> Variance:
    """The inverse-gamma prior as a log density of the variance's logarithm, up to a constant."""
    return -VARIANCE_PRIOR_SHAPE * np.log(variance) - VARIANCE_PRIOR_SCALE / variance


def within(values: Floats, used: Flags) -> Floats:
    """Columns (product x period x column) less each product's mean over the periods used."""
    kept = np.where(used[..., None], values, 0.0)
    means = kept.sum(axis=1, keepdims=True) / np.maximum(used.sum(axis=1), 1)[:, None, None]
    return np.where(used[..., None], kept - means, 0.0)


def lag_tilt(carryover: Floats, lags: tuple[int, ...], used: Flags) -> Floats:
    """What cancels the pull of free intercepts on lag effects (Nickell 1981), product x lag.

    Estimating a product's intercept subtracts its mean error, which has fed its lagged sales, so
    the score of each lag effect has a negative expectation. Lancaster's (2002) prior adds that
    expectation back. This is its linear term at the pilot estimate `carryover`.
    """
    periods = used.shape[1]
    carryover = carryover / max(1.0, float(np.abs(carryover).sum()) / MOST_CARRYOVER)
    impulse = np.zeros(periods)
    impulse[0] = 1.0
    for step in range(1, periods):
        impulse[step] = sum(
            effect * impulse[step - lag]
            for effect, lag in zip(carryover, lags, strict=True)
            if lag <= step
        )
    pairs = np.column_stack(
        [(used[:, apart:] & used[:, : periods - apart]).sum(axis=1) for apart in range(periods)]
    )
    totals = np.column_stack([pairs[:, lag:] @ impulse[: periods - lag] for lag in lags])
    return totals / used.sum(axis=1, keepdims=True)
