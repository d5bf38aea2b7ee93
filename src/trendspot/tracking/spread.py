"""How one kind of movement varies across the measures, and its prior."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from trendspot.core.arrays import Floats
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

    def loadings(self, parameters: Floats) -> Floats:
        return self._unpack(parameters).loadings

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
