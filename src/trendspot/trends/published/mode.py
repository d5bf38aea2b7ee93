"""The default optimiser: L-BFGS in coordinates that straighten the posterior's ridges.

EM crawls because mixing the factors, rescaling one or shifting its level barely changes the fit,
while the loadings can follow only in tiny steps. Here each of those moves is a coordinate of its
own, and every coordinate is scaled to about one standard error. The scaling is renewed as the
parameters move.
"""

from dataclasses import dataclass, replace

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.statespace import Structure, maximise, priors, run_filter
from trendspot.trends.published.information import spectral_information
from trendspot.trends.published.model import Estimate, Observations, Parameters, expect
from trendspot.trends.published.posterior import ORTHONORMALITY, Gradient, log_posterior

MAX_ITERATIONS = 3000
TOLERANCE = 0.002  # Standard errors from the peak, in every coordinate.
_FIRST_ROUND, _LONGEST_ROUND = 10, 60


def fit_posterior_mode(
    start: Parameters,
    structure: Structure,
    data: Observations,
    max_iterations: int | None = None,
    tolerance: float = TOLERANCE,
) -> Estimate:
    limit = max_iterations or MAX_ITERATIONS
    parameters, iterations, steps = start, 0, _FIRST_ROUND
    while True:
        nearby = Coordinates.around(parameters, structure, data)
        allowed = min(steps, limit - iterations)
        optimum = maximise(nearby.objective, nearby.origin, allowed, tolerance)
        parameters = nearby.move(optimum.point).parameters
        iterations += optimum.iterations
        is_stuck = not optimum.point.any()
        if optimum.converged or is_stuck or iterations >= limit:
            filtered = run_filter(parameters.state_space(structure), parameters.evidence(data))
            return Estimate(parameters, filtered.loglikelihood, optimum.converged, iterations)
        steps = min(2 * steps, _LONGEST_ROUND)


@dataclass(frozen=True, eq=False)
class Move:
    """Parameters whose coefficients are `unmixed @ mixer`; the mixer includes the `stretch`."""

    parameters: Parameters
    unmixed: Floats
    mixer: Floats
    stretch: Floats


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Parameters near an anchor, as a vector of steps. In order, the steps move:

    each series' coefficients; the noise variances; the shock variances; the seasons' initial
    variances; the mix of the factors; their levels; and their scales.
    """

    anchor: Parameters
    structure: Structure
    data: Observations
    coefficient_roots: Floats  # [series, p + 1, p + 1]: roots of each regression's covariance.
    scales: tuple[Floats, ...]

    @classmethod
    def around(cls, anchor: Parameters, structure: Structure, data: Observations) -> "Coordinates":
        products = expect(anchor, structure, data).regressor_products
        precisions = products / anchor.noise_variances[:, np.newaxis, np.newaxis]
        shocks, mixing = spectral_information(anchor, structure, data)
        states = np.array([season.states for season in structure.seasons]).reshape(-1, 1)
        ones = np.ones(structure.copies)
        information = (
            np.ones_like(anchor.coefficients),
            (data.counts + 1) / 2,
            shocks + priors.LOG_VARIANCE_INFORMATION,
            states * ones / 4 + priors.LOG_VARIANCE_INFORMATION,
            mixing + ORTHONORMALITY,
            1 / anchor.initial_variances[0],
            2 * ORTHONORMALITY * ones,
        )
        roots = np.linalg.inv(np.linalg.cholesky(precisions)).mT
        return cls(anchor, structure, data, roots, tuple(part**-0.5 for part in information))

    @property
    def origin(self) -> Floats:
        return np.zeros(sum(scale.size for scale in self.scales))

    def objective(self, point: Floats) -> tuple[float, Floats]:
        move = self.move(point)
        expected = expect(move.parameters, self.structure, self.data)
        value, gradient = log_posterior(move.parameters, expected, self.structure, self.data)
        parts = zip(self._pull_back(gradient, move), self.scales, strict=True)
        return value, np.concatenate([(part * scale).ravel() for part, scale in parts])

    def move(self, point: Floats) -> Move:
        ends = np.cumsum([scale.size for scale in self.scales])
        own, noise, shocks, seasons, mixing, levels, sizes = (
            point[end - scale.size : end].reshape(scale.shape) * scale
            for end, scale in zip(ends, self.scales, strict=True)
        )
        anchor = self.anchor
        unmixed = anchor.coefficients + np.einsum("ijk,ik->ij", self.coefficient_roots, own)
        mixer = np.eye(len(sizes) + 1)
        mixer[:-1, :-1] = (mixer[:-1, :-1] + mixing) * np.exp(sizes)
        mixer[:-1, -1] = levels
        coefficients = unmixed @ mixer
        initial = anchor.initial_variances.copy()
        initial[self.structure.order :] *= np.exp(seasons - 2 * sizes)
        moved = replace(
            anchor,
            loadings=coefficients[:, :-1],
            intercepts=coefficients[:, -1],
            noise_variances=anchor.noise_variances * np.exp(noise),
            shock_variances=anchor.shock_variances * np.exp(shocks - 2 * sizes),
            initial_variances=initial,
        )
        return Move(moved, unmixed, mixer, np.exp(sizes))

    def _pull_back(self, gradient: Gradient, move: Move) -> tuple[Floats, ...]:
        """The chain rule through `move`, part by part."""
        by_mixer = move.unmixed.T @ gradient.coefficients
        by_variances = gradient.shocks.sum(axis=0) + gradient.seasons.sum(axis=0)
        return (
            np.einsum("ijk,ij->ik", self.coefficient_roots, gradient.coefficients @ move.mixer.T),
            gradient.noise,
            gradient.shocks,
            gradient.seasons,
            by_mixer[:-1, :-1] * move.stretch,
            by_mixer[:-1, -1],
            (by_mixer * move.mixer).sum(axis=0)[:-1] - 2 * by_variances,
        )
