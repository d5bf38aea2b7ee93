"""The structural dynamic factor model of Du and Kamakura (2012), on standardised arrays.

    y_t = loadings @ f_t + intercepts + noise_t        f_t = level_t + season_t

The factors are independent copies of one `Structure`, each with variances of its own.
"""

import functools
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats, Integers
from trendspot.core.kinds import saved
from trendspot.statespace import Evidence, Smoothed, StateSpace, Structure, smooth


@dataclass(frozen=True, eq=False)
class Observations:
    """A panel [period, series], as 1 or 0 for observed or not and as values with 0 in the gaps."""

    observed: Floats
    filled: Floats

    @classmethod
    def of(cls, values: Floats) -> "Observations":
        observed = np.isfinite(values)
        return cls(np.ascontiguousarray(observed, float), np.where(observed, values, 0.0))

    @property
    def values(self) -> Floats:
        return np.where(self.observed, self.filled, np.nan)

    @functools.cached_property
    def counts(self) -> Floats:
        return self.observed.sum(axis=0)

    def sum_over_series(self, rows: Floats) -> Floats:
        """For each period, the sum of the rows of the series observed in it."""
        patterns, pattern_of = self._patterns[0]
        return (patterns @ rows)[pattern_of]

    def sum_over_periods(self, rows: Floats) -> Floats:
        """For each series, the sum of the rows of the periods in which it is observed."""
        patterns, pattern_of = self._patterns[1]
        return (patterns @ rows)[pattern_of]

    @functools.cached_property
    def _patterns(self) -> list[tuple[Floats, Integers]]:
        """Most periods share one pattern of gaps, as do most series, so each is summed once."""
        found: list[tuple[Floats, Integers]] = []
        for flags in (self.observed, self.observed.T):
            packed = np.packbits(flags > 0, axis=1)
            _, firsts, pattern_of = np.unique(
                packed, return_index=True, return_inverse=True, axis=0
            )
            found.append((flags[firsts], pattern_of.ravel()))
        return found


@saved("trends.Parameters")
@dataclass(frozen=True, eq=False)
class Parameters:
    """The model before any rotation. Shock and initial variances are [part, factor]."""

    loadings: Floats
    intercepts: Floats
    noise_variances: Floats
    shock_variances: Floats
    initial_variances: Floats
    initial_mean: Floats | None = None

    @property
    def coefficients(self) -> Floats:
        """Each series' loadings, then its intercept."""
        return np.column_stack([self.loadings, self.intercepts])

    def state_space(self, structure: Structure) -> StateSpace:
        return structure.model(self.shock_variances, self.initial_variances, self.initial_mean)

    def evidence(self, data: Observations) -> Evidence:
        """All the series collapsed to one precision matrix and one vector per period."""
        series, factors = self.loadings.shape
        weighted = self.loadings / self.noise_variances[:, np.newaxis]
        products = (weighted[:, :, np.newaxis] * self.loadings[:, np.newaxis]).reshape(series, -1)
        centred = data.filled - data.observed * self.intercepts
        squares = np.einsum("ti,ti->i", centred, centred) / self.noise_variances
        constant = data.counts @ np.log(2 * np.pi * self.noise_variances) + squares.sum()
        precisions = data.sum_over_series(products).reshape(-1, factors, factors)
        return Evidence(precisions, centred @ weighted, -constant / 2)


@dataclass(frozen=True, eq=False)
class Expectations:
    """The E-step. With x_t = (f_t, 1), sums run over the periods in which a series is observed."""

    smoothed: Smoothed
    regressor_products: Floats  # [series, p + 1, p + 1]: sum of E x x'
    cross_products: Floats  # [series, p + 1]: sum of y E x
    value_squares: Floats  # [series]: sum of y y

    def normal_residuals(self, coefficients: Floats) -> Floats:
        """Sum of E x (y - x' coefficients), which is zero at each series' best coefficients."""
        return self.cross_products - np.einsum("ijk,ik->ij", self.regressor_products, coefficients)

    def residual_squares(self, coefficients: Floats) -> Floats:
        """Sum of E (y - x' coefficients)^2."""
        both = self.cross_products + self.normal_residuals(coefficients)
        return self.value_squares - np.einsum("ij,ij->i", coefficients, both)


@dataclass(frozen=True, eq=False)
class Estimate:
    parameters: Parameters
    loglikelihood: float
    converged: bool
    iterations: int


def expect(parameters: Parameters, structure: Structure, data: Observations) -> Expectations:
    smoothed = smooth(parameters.state_space(structure), parameters.evidence(data))
    periods, factors = smoothed.means.shape
    means = np.column_stack([smoothed.means, np.ones(periods)])
    products = means[:, :, np.newaxis] * means[:, np.newaxis]
    products[:, :factors, :factors] += smoothed.covariances
    return Expectations(
        smoothed,
        data.sum_over_periods(products.reshape(periods, -1)).reshape(-1, factors + 1, factors + 1),
        data.filled.T @ means,
        np.einsum("ti,ti->i", data.filled, data.filled),
    )
