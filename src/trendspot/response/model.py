"""Equations 3 and 4 as a hierarchical regression, on arrays.

For product i and period t, with the weights' shocks zeta integrated out,

    outcome[i, t] = own[i, t] @ b[i] + shared[i, t] @ theta + error[i, t]
                    + loadings[i, t] @ paths[t] + level[i, t]
    var(error[i, t]) = noise[i] + exposure[i, t] @ wobble
    b[i, 0] ~ N(0, 1000)        b[i, j] ~ N(mean[j], spread[j]) for j > 0

A path moves all products at once: the market's, and one for each feature's weight. It is a random
walk, plus passing shocks, plus a few known shapes with shrunken coefficients. A level is a
product's own random walk. The paper has neither.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from trendspot.core.arrays import Flags, Floats, Integers

DIFFUSE_VARIANCE = 1000.0


def inverse_gamma(shape: float = 0.01, scale: float = 0.01) -> Floats:
    """The prior of a variance, by default the paper's."""
    return np.array([shape, scale])


def half_cauchy(scales: Floats) -> Floats:
    """Priors of variances whose standard deviations have these scales. A shape of 0 marks them."""
    return np.column_stack([np.zeros(len(scales)), scales**2])


@dataclass(frozen=True)
class Priors:
    """A variance's prior is a row: its shape and its scale."""

    common: Floats  # The variance of each mean, then of each shared coefficient.
    spread: Floats
    wobble: Floats
    noise: Floats  # One for all products.


@dataclass(frozen=True)
class Paths:
    """The variances are those of each path's walk, each path's passing shocks, then each shape."""

    loadings: Floats  # product x period x path
    shapes: Floats  # period x shape
    path_of: Integers  # shape
    priors: Floats  # Of the variances.


@dataclass(frozen=True)
class Wander:
    """The steps of products' own levels have one unknown variance, times a known factor."""

    factors: Floats  # product
    prior: Floats


@dataclass(frozen=True)
class Regression:
    """The arrays of one model. Cells that are not `used` hold zeros."""

    outcome: Floats  # product x period
    own: Floats  # product x period x term: the intercept, then terms that differ by product
    shared: Floats  # product x period x term: terms with one coefficient for all products
    exposure: Floats  # product x period x feature: squared feature levels
    used: Flags  # product x period
    tilt: Floats  # product x own term: the prior is multiplied by exp(tilt[i] @ b[i]) ...
    brake: Floats  # ... and by exp(-brake[i] @ b[i] ** 2 / 2)
    priors: Priors
    paths: Paths | None = None
    wander: Wander | None = None


@dataclass(frozen=True)
class Draws:
    """Posterior draws. The last axes are named here; those before them count draws."""

    own: Floats  # product x own term
    noise: Floats  # product
    mean: Floats  # own term after the intercept
    spread: Floats  # own term after the intercept
    shared: Floats  # shared term
    wobble: Floats  # feature
    walks: Floats  # period x path, each with a mean of zero
    shapes: Floats  # shape
    path_variances: Floats  # variance
    levels: Floats  # product: the latest, less its mean, which the intercept holds
    wander: Floats  # No axis.


def combined(function: Callable[[list[Floats]], Floats], parts: list[Draws]) -> Draws:
    """Each field as a function of that field in all the parts."""
    fields = [vars(part) for part in parts]
    return Draws(**{name: function([part[name] for part in fields]) for name in fields[0]})


def within(values: Floats, used: Flags) -> Floats:
    """Columns (product x period x column) less each product's mean over the periods used."""
    kept = np.where(used[..., None], values, 0.0)
    means = kept.sum(axis=1, keepdims=True) / np.maximum(used.sum(axis=1), 1)[:, None, None]
    return np.where(used[..., None], kept - means, 0.0)


def slow_cosines(periods: int, count: int) -> Floats:
    """period x cosine, of unit length: the slowest swings of a random walk, in order."""
    return np.asarray(fft.idct(np.eye(periods, 1 + count), norm="ortho", axis=0))[:, 1:]


def lag_tilt(carryover: Floats, lags: tuple[int, ...], used: Flags, gain: float = 0.0) -> Floats:
    """What cancels the pull of free intercepts on lag effects (Nickell 1981), product x lag.

    Estimating a product's intercept subtracts its mean error, which has fed its lagged sales, so
    the score of each lag effect has a negative expectation. Lancaster's (2002) prior adds that
    expectation back. This is its linear term at the pilot estimate `carryover`.
    A level that wanders forgets its start, by the Kalman `gain` each period, and so pulls less.
    """
    periods = used.shape[1]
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
    pairs = pairs * (1 - gain) ** np.arange(periods)
    totals = np.column_stack([pairs[:, lag:] @ impulse[:-lag] for lag in lags])
    return totals / used.sum(axis=1, keepdims=True)
