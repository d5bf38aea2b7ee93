"""The published EM algorithm (Appendix A), for the proposed model and its four rivals.

    means_t = loadings @ factors_t + effects @ regressors_t      factors_t = factors_{t-1} + shock_t

Everything is in standard deviations between respondents.
"""

from dataclasses import dataclass

import numpy as np

from trendspot.core import progress
from trendspot.core.arrays import Floats
from trendspot.core.text import counted
from trendspot.statespace import (
    Dynamics,
    Evidence,
    Smoothed,
    StateSpace,
    covariances_over_time,
    smooth,
)
from trendspot.tracking.estimation.course import (
    Candidate,
    Course,
    Interval,
    Scale,
    diagonals,
    evidence_from,
    factor_counts,
)
from trendspot.tracking.options import Options, Variant
from trendspot.tracking.setting import Setting
from trendspot.tracking.waves import Waves, scaled, well_conditioned

_MAX_ITERATIONS = 5000
_TOLERANCE = 1e-3  # of log-likelihood gained in one iteration
# With few waves, a secondary model's likelihood grows without limit as an error variance vanishes.
_LEAST_ERROR = 1e-3  # as a share of a typical wave's sampling variance


@dataclass(frozen=True, eq=False)
class Data:
    """`values` err with covariance `errors / sqrt(sizes sizes') + excess`.

    Respondents' deviations from their wave's mean add `degrees` observations of the error
    covariance, whose average is `within`. Secondary models have none, and sizes of 1.
    """

    values: Floats  # [wave, measure]
    sizes: Floats  # [wave, measure]
    excess: Floats  # [wave, measure, measure]
    regressors: Floats  # [wave, regressor], the first being the constant
    within: Floats
    degrees: Floats  # [measure]
    variant: Variant

    @property
    def surveyed(self) -> Floats:
        return np.isfinite(self.values).any(axis=1).astype(float)


@dataclass(frozen=True, eq=False)
class Parameters:
    loadings: Floats  # Lambda
    effects: Floats  # B
    errors: Floats  # Sigma, or V in a secondary model
    shocks: Floats  # The diagonal of Omega, which is also the first wave's variance
    start: Floats  # a_0


def estimate(waves: Waves, setting: Setting, options: Options) -> Course:
    scale = Scale.of(waves, waves.deviations, np.zeros_like(waves.is_share))
    data = prepare(waves, scale, setting.regressors, options.paper_variant)
    every_measure = [len(scale.units)]
    counts = factor_counts(options.factors, waves) if data.variant.has_factors else every_measure
    fits: list[tuple[Candidate, Parameters, bool]] = []
    for count in counts:
        progress.announce(f"Trying {counted(count, 'factor')}")
        parameters, converged = run_em(data, count, options.max_iterations or _MAX_ITERATIONS)
        fits.append((_candidate(data, parameters), parameters, converged))
        if len(fits) > 1 and fits[-1][0].bic > fits[-2][0].bic:
            break
    chosen, parameters, converged = min(fits, key=lambda fit: fit[0].bic)

    offsets, evidence = _evidence(data, parameters)
    model = _state_space(parameters, parameters.loadings)
    smoothed = smooth(model, evidence)
    signals, first = smoothed.means + offsets, smoothed.filtered
    effects = parameters.effects.T[1:] * scale.units
    return Course(
        revised=scale.interval(signals, diagonals(smoothed.covariances)),
        at_the_time=scale.interval(first.means + offsets, diagonals(first.covariances)),
        covariances=scale.covariances(signals, covariances_over_time(model, evidence)),
        levels=smoothed.means,
        effects=Interval(effects, effects * np.nan, effects * np.nan),
        chosen=chosen,
        candidates=[fit[0] for fit in fits],
        converged=converged,
    )


def prepare(waves: Waves, scale: Scale, regressors: tuple[Floats, ...], variant: Variant) -> Data:
    periods, measures = waves.means.shape
    within = scaled(well_conditioned(waves.covariance, waves.degrees.max()), 1 / scale.units)
    means, excess = waves.sample_means, np.zeros_like(waves.excess)
    sizes = np.maximum(waves.sizes, 1.0)[:, None] * np.ones(measures)
    if not variant.is_primary:
        sizes, degrees = np.ones_like(sizes), np.zeros(measures)
        within = within / waves.typical_size
    elif variant.has_full_errors:
        means, excess = waves.means, scaled(waves.excess, 1 / scale.units)
        degrees = (sizes - 1).sum(axis=0)
    else:  # With uncorrelated errors, one answer says nothing about a skipped one.
        sizes = np.where(waves.asked, waves.effective_counts, sizes)
        degrees = np.diag(waves.degrees)
    if not variant.has_full_errors:
        within = np.diag(np.diag(within))
    columns = np.hstack([np.ones((periods, 1)), *regressors])
    return Data(scale.signals(means), sizes, excess, columns, within, degrees, variant)


def run_em(data: Data, factors: int, max_iterations: int) -> tuple[Parameters, bool]:
    """Converged means that the likelihood has stopped moving. A fall is a move."""
    parameters, previous = first_guess(data, factors), -np.inf
    for _ in range(max_iterations):
        loglikelihood, improved = em_step(data, parameters)
        if abs(loglikelihood - previous) < _TOLERANCE:
            return parameters, True
        parameters, previous = improved, loglikelihood
    return parameters, False


def first_guess(data: Data, factors: int) -> Parameters:
    """Regression on the regressors, then the principal components of what is left."""
    surveyed = data.surveyed > 0
    values, regressors = np.nan_to_num(data.values[surveyed]), data.regressors[surveyed]
    effects = np.linalg.lstsq(regressors, values)[0].T
    residuals = values - regressors @ effects.T
    if data.variant.has_factors:
        loadings = np.linalg.svd(residuals, full_matrices=False).Vh[:factors].T
    else:
        loadings = np.eye(factors)
    shocks = np.diff(residuals @ loadings, axis=0).var(axis=0) / 4 + 1e-12
    return Parameters(loadings, effects, data.within, shocks, np.zeros(factors))


def em_step(data: Data, parameters: Parameters) -> tuple[float, Parameters]:
    """The log-likelihood at these parameters, and better ones."""
    loadings, shocks = parameters.loadings, parameters.shocks
    _, evidence = _evidence(data, parameters)
    precisions = evidence.precisions
    collapsed = Evidence(  # Lind's reduction, taken on to the factors (A3 and A4).
        loadings.T @ precisions @ loadings,
        evidence.weighted_values @ loadings,
        evidence.log_constant,
    )
    smoothed = smooth(_state_space(parameters, np.eye(len(shocks))), collapsed)

    # `gains` turn a surprise into the expected error of a complete sample's mean. With no skipped
    # question they are the identity, and what follows is A13 and A14 as printed.
    sampling = scaled(parameters.errors, data.sizes**-0.5)
    gains = sampling @ precisions
    fitted = smoothed.means @ loadings.T + data.regressors @ parameters.effects.T
    errors = np.einsum("tij,tj->ti", gains, np.nan_to_num(data.values - fitted))
    exposure = gains @ loadings
    squares = errors[:, :, None] * errors[:, None, :] + sampling - gains @ sampling
    squares += exposure @ smoothed.covariances @ exposure.mT

    gradient = smoothed.shock_covariance_gradient + np.diag(smoothed.initial_covariance_gradient)
    # The first wave's shock is measured from the new a_0, not the old.
    moved = (smoothed.means[0] - parameters.start) ** 2
    improved = Parameters(
        *_regress(data, parameters, smoothed, errors, exposure),
        errors=_error_covariance(data, squares),
        shocks=np.maximum(shocks + (2 * shocks**2 * gradient - moved) / len(fitted), 1e-14),
        start=smoothed.means[0],
    )
    return smoothed.loglikelihood + _within_loglikelihood(data, parameters.errors), improved


def _regress(
    data: Data, parameters: Parameters, smoothed: Smoothed, errors: Floats, exposure: Floats
) -> tuple[Floats, Floats]:
    """A13, as the change in loadings and effects that explains the expected errors."""
    factors, weights = len(parameters.shocks), data.sizes * data.surveyed[:, None]
    inputs = np.hstack([smoothed.means, data.regressors])
    moments, crosses = inputs[:, :, None] * inputs[:, None, :], errors[:, :, None] * inputs[:, None]
    moments[:, :factors, :factors] += smoothed.covariances
    crosses[:, :, :factors] -= exposure @ smoothed.covariances
    free = slice(0 if data.variant.has_factors else factors, None)
    moments = np.tensordot(weights.T, moments[:, free, free], axes=1)
    crosses = np.einsum("tm,tmk->mk", weights, crosses[:, :, free])
    # Seasonal dummies add up to a constant. A trace of ridge shortens only that idle step.
    ridge = 1e-10 * diagonals(moments)[:, :, None] * np.eye(moments.shape[1])
    both = np.hstack([parameters.loadings, parameters.effects])
    both[:, free] += np.linalg.solve(moments + ridge, crosses[:, :, None])[:, :, 0]
    return both[:, :factors], both[:, factors:]


def _error_covariance(data: Data, squares: Floats) -> Floats:
    """A14: respondents around their wave's mean, plus that mean around the population's."""
    between = scaled(squares, np.sqrt(data.sizes * data.surveyed[:, None])).sum(axis=0)
    scatter = scaled(data.within, np.sqrt(data.degrees)) + (between + between.T) / 2
    errors = scaled(scatter, (data.degrees + data.surveyed.sum()) ** -0.5)
    if not data.variant.has_full_errors:
        errors = np.diag(np.diag(errors))
    if data.variant.is_primary:
        return errors
    values, vectors = np.linalg.eigh(errors)
    return (vectors * np.maximum(values, _LEAST_ERROR * data.within.diagonal().min())) @ vectors.T


def _within_loglikelihood(data: Data, errors: Floats) -> float:
    logs = 2 * np.log(np.diag(np.linalg.cholesky(errors))) + np.log(2 * np.pi)
    return -float(data.degrees @ (logs + np.diag(np.linalg.solve(errors, data.within)))) / 2


def _evidence(data: Data, parameters: Parameters) -> tuple[Floats, Evidence]:
    """The regressors' part of the means, and the evidence about the rest."""
    offsets = data.regressors @ parameters.effects.T
    covariances = scaled(parameters.errors, data.sizes**-0.5) + data.excess
    return offsets, evidence_from(data.values - offsets, covariances)


def _state_space(parameters: Parameters, design: Floats) -> StateSpace:
    dynamics = Dynamics(np.eye(len(parameters.shocks)), design)
    return StateSpace(dynamics, parameters.shocks, parameters.start, np.diag(parameters.shocks))


def _candidate(data: Data, parameters: Parameters) -> Candidate:
    """BIC counts the parameters that grow with the factors, and takes waves as its sample."""
    (measures, factors), loglikelihood = parameters.loadings.shape, em_step(data, parameters)[0]
    free = (
        measures * factors - factors * (factors - 1) // 2 if data.variant.has_factors else factors
    )
    bic = free * np.log(data.surveyed.sum()) - 2 * loglikelihood
    return Candidate(factors, 0, float(loglikelihood), float(bic))
