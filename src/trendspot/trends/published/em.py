"""The paper's EM algorithm (its Web Appendix B): plain maximum likelihood, with no priors."""

from dataclasses import replace

import numpy as np

from trendspot.statespace import Structure
from trendspot.trends.published.model import (
    Estimate,
    Expectations,
    Observations,
    Parameters,
    expect,
)

MAX_ITERATIONS = 5000
SETTLED_GAIN = 1e-6  # Of log-likelihood, per observation and iteration.
STOPPING_RULE = (
    "The paper's EM algorithm stopped once a step gained almost nothing. On flat ridges that is "
    "short of the likelihood's peak."
)
_ROUNDING = 1e-3  # Of the settled gain. A larger fall is a fault, and not convergence.
_LEAST_NOISE = 1e-6  # A series fitted exactly would have an unbounded likelihood.


def fit_by_em(
    start: Parameters, structure: Structure, data: Observations, max_iterations: int | None = None
) -> Estimate:
    limit = max_iterations or MAX_ITERATIONS
    parameters, expected = start, expect(start, structure, data)
    for iteration in range(1, limit + 1):
        before = expected.smoothed.loglikelihood
        parameters = maximisation_step(parameters, expected, structure, data)
        expected = expect(parameters, structure, data)
        gain = (expected.smoothed.loglikelihood - before) / (SETTLED_GAIN * data.counts.sum())
        if -_ROUNDING < gain < 1:
            return Estimate(parameters, expected.smoothed.loglikelihood, True, iteration)
    return Estimate(parameters, expected.smoothed.loglikelihood, False, limit)


def maximisation_step(
    parameters: Parameters, expected: Expectations, structure: Structure, data: Observations
) -> Parameters:
    """Step 3, holding the initial variance: estimated along with its mean, it collapses to zero."""
    coefficients = np.linalg.solve(
        expected.regressor_products, expected.cross_products[:, :, np.newaxis]
    )[:, :, 0]
    # The mean squared smoothed shock, recovered from the gradient: q + 2 q^2 (dl/dq) / count.
    shocks, gradient = parameters.shock_variances, structure.gradients(expected.smoothed)[0]
    model = parameters.state_space(structure)
    initial_shift = model.initial_covariance @ expected.smoothed.initial_mean_gradient
    return replace(
        parameters,
        loadings=coefficients[:, :-1],
        intercepts=coefficients[:, -1],
        noise_variances=(expected.residual_squares(coefficients) / data.counts).clip(_LEAST_NOISE),
        shock_variances=shocks + 2 * shocks**2 * gradient / structure.shock_counts[:, np.newaxis],
        initial_mean=model.initial_mean + initial_shift,
    )
