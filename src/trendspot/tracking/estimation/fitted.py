"""The default model at one value of its parameters."""

from dataclasses import dataclass, replace

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.statespace import (
    Evidence,
    Smoothed,
    maximise,
    smooth,
)
from trendspot.tracking.estimation.course import (
    Candidate,
)
from trendspot.tracking.estimation.observation import Observation
from trendspot.tracking.model import Model


@dataclass(frozen=True, eq=False)
class Fit:
    observation: Observation
    model: Model
    evidence: Evidence
    parameters: Floats
    converged: bool = False

    def smoothed(self, parameters: Floats | None = None) -> Smoothed:
        parameters = self.parameters if parameters is None else parameters
        return smooth(self.model.state_space(parameters), self.evidence)

    def means(self) -> Floats:
        signals = self.smoothed().means[:, : len(self.model.correlation)]
        return self.observation.scale.means(signals)

    def log_posterior(self, parameters: Floats) -> tuple[float, Floats]:
        return self.model.log_posterior(parameters, self.smoothed(parameters))

    def maximised(self, max_iterations: int) -> "Fit":
        optimum = maximise(self.log_posterior, self.parameters, max_iterations)
        return replace(self, parameters=optimum.point, converged=optimum.converged)

    def candidate(self) -> Candidate:
        model, loglikelihood = self.model, float(self.smoothed().loglikelihood)
        turns = model.factors * (model.factors - 1) // 2  # Rotations change nothing.
        bic = (len(self.parameters) - turns) * np.log(
            self.observation.waves.surveyed.sum()
        ) - 2 * loglikelihood
        return Candidate(model.factors, model.transient_factors, loglikelihood, float(bic))
