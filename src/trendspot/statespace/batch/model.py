"""Many series, each with a small model of its own, filtered side by side.

    value_t   = level_t + passing_t + noise_t
    level_t   = level_{t-1} + slope_{t-1} + shock
    slope_t   = slope_fade * slope_{t-1} + shock
    passing_t = passing_fade * passing_{t-1} + shock

The general filter in `kalman` takes one model at a time, which is too slow for a thousand series
fitted over and over. Values should be of about unit size. Gaps are exact.
"""

import functools
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.statespace.batch import kernels

LEVEL, SLOPE, PASSING, NOISE = range(4)
_UNKNOWN_LEVEL = 1e5


@dataclass(frozen=True, eq=False)
class Ahead:
    means: Floats  # [step, series]
    variances: Floats
    variance_of_mean: Floats  # [series]: of the average over all the steps.

    @classmethod
    def mixed(cls, parts: "list[Ahead]", weights: Floats) -> "Ahead":
        """The moments of a mixture, with weights [part, series]."""
        means = np.array([part.means for part in parts])
        mean = np.einsum("mi,mhi->hi", weights, means)
        variances = np.array([part.variances for part in parts]) + (means - mean) ** 2
        of_mean = [part.variance_of_mean for part in parts] + (means - mean).mean(axis=1) ** 2
        return cls(mean, np.einsum("mi,mhi->hi", weights, variances), (weights * of_mean).sum(0))

    def scaled(self, factors: Floats) -> "Ahead":
        """With the variances multiplied by `factors`."""
        return Ahead(self.means, self.variances * factors, self.variance_of_mean * factors)


@dataclass(frozen=True, eq=False)
class Batch:
    observed: Flags  # [period, series]
    variances: Floats  # [part, series]: of the three states' shocks, then of the noise.
    fades: Floats  # [2, series]: of the slope and of the passing part.
    surges: Floats | None = None  # [part, period, series]: variance added where a shock was large.

    @functools.cached_property
    def shock_variances(self) -> Floats:
        """[part, period, series]. At first, a state has piled up a sample's length of shocks."""
        periods = len(self.observed)
        variances = np.repeat(self.variances[:, np.newaxis], periods, axis=1)
        variances[SLOPE:NOISE, 0] *= self._piled_up
        variances[LEVEL, 0] = _UNKNOWN_LEVEL
        return variances if self.surges is None else variances + self.surges

    @property
    def _piled_up(self) -> Floats:
        return 1 / np.maximum(1 - self.fades**2, 1 / len(self.observed))

    @functools.cached_property
    def _filter(self) -> tuple[Floats, Floats, Floats]:
        gains, weights = np.empty((3, *self.observed.shape)), np.empty(self.observed.shape)
        observed, variances = np.ascontiguousarray(self.observed, float), self.shock_variances
        last = kernels.find_gains(
            observed, variances[NOISE], variances[:NOISE], self._fades, gains, weights
        )
        return gains, weights, last

    @functools.cached_property
    def _fades(self) -> Floats:
        return np.array(self.fades, float, order="C")

    @property
    def precisions(self) -> Floats:
        """Of each one-step error; zero in a gap."""
        return self._filter[1]

    def errors(self, values: Floats) -> tuple[Floats, Floats]:
        """One-step errors, and the last filtered state. Gaps may hold any finite number."""
        errors = np.empty(self.observed.shape)
        if values.shape != errors.shape:
            values = np.broadcast_to(values, errors.shape)
        values = np.require(values, float, ["C", "W"])
        return errors, kernels.find_errors(values, self._fades, self._filter[0], errors)

    def surprises(self, values: Floats) -> Floats:
        """Standardised one-step errors: independent under the model, and zero in a gap."""
        return self.errors(values)[0] * self._roots

    @functools.cached_property
    def _roots(self) -> Floats:
        return np.sqrt(self.precisions)

    def loglikelihoods(self, values: Floats) -> Floats:
        logs = np.log(np.where(self.observed, self.precisions / (2 * np.pi), 1))
        return (logs - self.surprises(values) ** 2).sum(axis=0) / 2

    def scores(self, values: Floats) -> Floats:
        """[part, period, series]: each smoothed shock over its variance.

        The noise's score is the values' inverse covariance times the values.
        """
        scores = np.empty((4, *self.observed.shape))
        weighted = self.errors(values)[0] * self.precisions
        kernels.find_scores(weighted, self._fades, self._filter[0], scores)
        return scores

    @functools.cached_property
    def information(self) -> Floats:
        """The variance of each score."""
        information = np.empty((4, *self.observed.shape))
        kernels.find_information(self.precisions, self._fades, self._filter[0], information)
        return information

    def gradient(self, values: Floats) -> Floats:
        """[part, series]: of each log-likelihood, in the log variances."""
        slopes = self.scores(values) ** 2 - self.information
        slopes[SLOPE:NOISE, 0] *= self._piled_up
        slopes[LEVEL, 0] = 0
        return slopes.sum(axis=1) * self.variances / 2

    def smooth(self, values: Floats) -> Floats:
        """[state, period, series]: the means given all the data."""
        shocks = self.shock_variances[:NOISE] * self.scores(values)[:NOISE]
        return kernels.pile_up(shocks, self._fades)

    def draw(self, values: Floats, rng: np.random.Generator) -> Floats:
        """One draw of the states given the data (Durbin and Koopman 2002)."""
        shocks = np.sqrt(self.shock_variances) * rng.standard_normal(self.shock_variances.shape)
        shocks[LEVEL, 0] = 0
        states = kernels.pile_up(shocks[:NOISE], self._fades)
        return states + self.smooth(values - states[LEVEL] - states[PASSING] - shocks[NOISE])

    def ahead(self, values: Floats, horizon: int, noisy: bool = True) -> Ahead:
        """Forecasts of the values, with their noise or without."""
        powers = self.fades[:, np.newaxis] ** np.arange(horizon + 1)[:, np.newaxis]
        kept, passing = np.ones_like(powers[0]), powers[1]
        # [state, step, series]: what a unit of each state adds to the value so many steps on.
        responses = np.array([kept, powers[0].cumsum(axis=0) - powers[0], passing])
        from_now, from_shocks = responses[:, 1:], responses[:, :-1]
        covariance = self._filter[2][np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])]
        shocks, noise = self.variances[:NOISE], self.variances[NOISE] * noisy
        mean_response = from_now.mean(axis=1)
        return Ahead(
            np.einsum("shi,si->hi", from_now, self.errors(values)[1]),
            (from_now * np.einsum("sti,thi->shi", covariance, from_now)).sum(axis=0)
            + np.einsum("shi,si->hi", (from_shocks**2).cumsum(axis=1), shocks)
            + noise,
            np.einsum("si,sti,ti->i", mean_response, covariance, mean_response)
            + np.einsum("shi,si->i", (from_shocks.cumsum(axis=1) / horizon) ** 2, shocks)
            + noise / horizon,
        )
