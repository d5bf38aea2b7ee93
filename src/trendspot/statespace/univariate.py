"""One noisy series as a trend plus seasons: fitting it, smoothing it and projecting it."""

from dataclasses import dataclass, replace

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.statespace import priors
from trendspot.statespace.components import Season, Structure
from trendspot.statespace.kalman import smooth
from trendspot.statespace.model import Evidence, StateSpace
from trendspot.statespace.optimise import maximise

_TYPICAL_NOISE = 0.05
_LEAST_RESIDUAL = 1e-5  # Added to the sum of squares, so that a noise-free series has a peak too.


@dataclass(frozen=True, eq=False)
class StructuralSeries:
    """A fitted series. Variances are in units of `scale` squared."""

    structure: Structure
    standardised: Floats
    centre: float
    scale: float
    log_variances: Floats  # Of the noise, then of each part's shocks.
    converged: bool

    @property
    def noise_variance(self) -> float:
        """In the series' own units."""
        return float(np.exp(self.log_variances[0])) * self.scale**2

    def state_space(self, horizon: int = 0) -> tuple[StateSpace, Evidence]:
        """The standardised model, running `horizon` empty periods past the data."""
        model, evidence = _state_space(self.structure, self.standardised, self.log_variances)
        longer = replace(self.structure, periods=self.structure.periods + horizon)
        return replace(model, dynamics=longer.dynamics), evidence.extended(horizon)

    def signal(self, horizon: int = 0) -> tuple[Floats, Floats]:
        """Means and variances of the noise-free series, to `horizon` periods past the data."""
        smoothed = smooth(*self.state_space(horizon))
        means, variances = smoothed.means[:, 0], smoothed.covariances[:, 0, 0].clip(0)
        return self.centre + self.scale * means, self.scale**2 * variances


def fit_structural_series(
    values: Floats, order: int = 2, seasons: tuple[Season, ...] = (), damping: float = 1.0
) -> StructuralSeries:
    """Estimate the variances at their posterior mode. Gaps are NaN."""
    centre, scale = float(np.nanmean(values)), float(np.nanstd(values)) or 1.0
    standardised = (values - centre) / scale
    observed = np.isfinite(values)
    structure = Structure(len(values), order, seasons, damping=damping)
    typical = np.log([_TYPICAL_NOISE, *priors.typical_shock_variances(structure)])

    def log_posterior(logs: Floats) -> tuple[float, Floats]:
        smoothed = smooth(*_state_space(structure, standardised, logs))
        squares = (standardised - smoothed.means[:, 0]) ** 2 + smoothed.covariances[:, 0, 0]
        floor = _LEAST_RESIDUAL / np.exp(logs[0]) / 2
        noise_gradient = (squares[observed] / np.exp(logs[0]) - 1).sum() / 2 + floor
        shock_gradient = structure.gradients(smoothed)[0][:, 0] * np.exp(logs[1:])
        prior, prior_gradient = priors.log_normal_prior(logs, typical)
        gradient = np.append(noise_gradient, shock_gradient) + prior_gradient
        return smoothed.loglikelihood + prior - floor, gradient

    optimum = maximise(log_posterior, typical)
    return StructuralSeries(
        structure, standardised, centre, scale, optimum.point, optimum.converged
    )


def _state_space(structure: Structure, values: Floats, logs: Floats) -> tuple[StateSpace, Evidence]:
    noise, shocks = np.exp(logs[0]), np.exp(logs[1:, np.newaxis])
    initial = priors.typical_initial_variances(structure)[:, np.newaxis]
    initial[structure.order :] = 1  # The season alone may explain the series too.
    observed, filled = np.isfinite(values), np.nan_to_num(values)
    constant = -(observed.sum() * np.log(2 * np.pi * noise) + filled @ filled / noise) / 2
    evidence = Evidence(
        (observed / noise).reshape(-1, 1, 1), filled[:, np.newaxis] / noise, constant
    )
    return structure.model(shocks, initial), evidence
