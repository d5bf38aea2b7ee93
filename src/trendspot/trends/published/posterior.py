"""The default objective: the likelihood, with weak priors that give it a well-defined peak.

Without them the likelihood has long flat ridges, on which variances slide to zero and factors
become collinear. None of the priors pulls on the space that the loadings span.
"""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.statespace import Structure, priors
from trendspot.trends.published.model import Expectations, Observations, Parameters

# Each series' noise variance is given one imagined residual, of this square.
PRIOR_NOISE = 0.05
# A Wishart prior on loadings' loadings / series, peaking at the identity. It fixes each factor's
# scale and keeps the factors apart.
ORTHONORMALITY = 10.0


@dataclass(frozen=True, eq=False)
class Gradient:
    """Of the log posterior. Variances are differentiated in their logs."""

    coefficients: Floats
    noise: Floats
    shocks: Floats
    seasons: Floats  # For the initial variances of the seasons; those of the trend are fixed.


def log_posterior(
    parameters: Parameters, expected: Expectations, structure: Structure, data: Observations
) -> tuple[float, Gradient]:
    coefficients, noise = parameters.coefficients, parameters.noise_variances
    series, factors = parameters.loadings.shape
    seasonal = slice(structure.order, None)
    shock_gradient, initial_gradient = structure.gradients(expected.smoothed)

    gram = parameters.loadings.T @ parameters.loadings / series
    loading_prior = ORTHONORMALITY * (np.linalg.slogdet(gram).logabsdet - np.trace(gram)) / 2
    pull = ORTHONORMALITY / series * (np.linalg.inv(gram) - np.eye(factors))
    coefficient_gradient = expected.normal_residuals(coefficients) / noise[:, np.newaxis]
    coefficient_gradient[:, :-1] += parameters.loadings @ pull

    noise_prior = -(np.log(noise) + PRIOR_NOISE / noise).sum() / 2
    squares = expected.residual_squares(coefficients) + PRIOR_NOISE

    # The factors share the unit variance of the average series between them.
    shocks, seasons = parameters.shock_variances, parameters.initial_variances[seasonal]
    typical_shocks = priors.typical_shock_variances(structure)[:, np.newaxis] / factors
    typical_seasons = priors.typical_initial_variances(structure)[seasonal, np.newaxis] / factors
    shock_prior, shock_pull = priors.log_normal_prior(np.log(shocks), np.log(typical_shocks))
    season_prior, season_pull = priors.log_normal_prior(np.log(seasons), np.log(typical_seasons))

    prior = loading_prior + noise_prior + shock_prior + season_prior
    return expected.smoothed.loglikelihood + prior, Gradient(
        coefficient_gradient,
        (squares / noise - data.counts - 1) / 2,
        shock_gradient * shocks + shock_pull,
        initial_gradient[seasonal] * seasons + season_pull,
    )
