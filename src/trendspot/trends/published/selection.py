"""Fitting a given number of factors, or choosing the number by BIC."""

from dataclasses import dataclass

import numpy as np

from trendspot.parallel import run_all
from trendspot.statespace import Season, Structure
from trendspot.trends.published.em import fit_by_em
from trendspot.trends.published.mode import fit_posterior_mode
from trendspot.trends.published.model import Estimate, Observations, Parameters
from trendspot.trends.published.start import starting_parameters

# Fixed batches, so that where the search stops does not depend on the number of workers.
_BATCHES = ((1, 2, 3, 4), (5, 6), (7, 8), (9, 10))
_PATIENCE = 3  # Counts tried past the best before giving up.


@dataclass(frozen=True, eq=False)
class Estimator:
    data: Observations
    seasons: tuple[Season, ...]
    preset: str = "default"
    max_iterations: int | None = None

    def structure(self, factors: int) -> Structure:
        return Structure(len(self.data.filled), seasons=self.seasons, copies=factors)

    def fit(self, factors: int, start: Parameters | None = None) -> Estimate:
        structure = self.structure(factors)
        method = fit_by_em if self.preset == "paper" else fit_posterior_mode
        start = start or starting_parameters(self.data, structure)
        return method(start, structure, self.data, self.max_iterations)

    def search(self, most: int) -> list[Estimate]:
        """Estimates for 1, 2, ... factors, up to `most` or until BIC has clearly turned."""
        estimates: list[Estimate] = []
        for batch in _BATCHES:
            counts = [count for count in batch if count <= most]
            if not counts or (estimates and self.best(estimates) < len(estimates) - _PATIENCE):
                break
            label = "Fitting " + ", ".join(map(str, counts)) + " trends"
            estimates += run_all(self.fit, counts[::-1], label, threads=True)[::-1]
        return estimates

    def best(self, estimates: list[Estimate]) -> int:
        return int(np.argmin([self.bic(estimate) for estimate in estimates]))

    def bic(self, estimate: Estimate) -> float:
        """The sample size is the number of periods, which is what informs each loading."""
        periods = self.data.observed.any(axis=1).sum()
        return float(-2 * estimate.loglikelihood + np.log(periods) * self.free_parameters(estimate))

    def free_parameters(self, estimate: Estimate) -> int:
        """Less one for each factor's scale, and in the paper's model one for its level."""
        parameters = estimate.parameters
        series, factors = parameters.loadings.shape
        if parameters.initial_mean is None:
            initial = len(self.seasons)
        else:
            initial = 2 + sum(season.states - (season.harmonics is None) for season in self.seasons)
        return series * (factors + 2) + factors * (len(parameters.shock_variances) - 1 + initial)
