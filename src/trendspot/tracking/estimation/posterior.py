"""Fitting the default model, with intervals that carry the uncertainty about its parameters."""

from dataclasses import dataclass, replace

import numpy as np

from trendspot.core import progress
from trendspot.core.arrays import Floats
from trendspot.statespace import (
    Evidence,
    Smoothed,
    covariances_over_time,
    maximise,
    smooth,
    smooth_readout,
)
from trendspot.tracking.estimation.course import (
    MARGIN,
    Candidate,
    Course,
    Interval,
    Scale,
    diagonals,
    evidence_from,
    factor_counts,
)
from trendspot.tracking.model import OVERALL_SCALE, Model
from trendspot.tracking.options import Options
from trendspot.tracking.waves import Waves, scaled, well_conditioned

_MAX_ITERATIONS = 2000
_DRAWS = 32
_STEP = 1e-4
# The priors' tails are flat, and a normal curve fitted there would be far wider than they are.
_LEAST_CURVATURE = 2.0
_MOST_LINEARISATIONS = 50
_SETTLED = 0.05  # in standard errors of a typical wave
_PILOT_ANSWERS = 5


@dataclass(frozen=True, eq=False)
class _Fit:
    waves: Waves
    scale: Scale
    model: Model
    evidence: Evidence
    parameters: Floats
    converged: bool = False

    def smoothed(self, parameters: Floats | None = None) -> Smoothed:
        parameters = self.parameters if parameters is None else parameters
        return smooth(self.model.state_space(parameters), self.evidence)

    def log_posterior(self, parameters: Floats) -> tuple[float, Floats]:
        return self.model.log_posterior(parameters, self.smoothed(parameters))

    def maximised(self, max_iterations: int) -> "_Fit":
        optimum = maximise(self.log_posterior, self.parameters, max_iterations)
        return replace(self, parameters=optimum.point, converged=optimum.converged)

    def candidate(self) -> Candidate:
        model, loglikelihood = self.model, float(self.smoothed().loglikelihood)
        turns = model.factors * (model.factors - 1) // 2  # Rotations change nothing.
        bic = (len(self.parameters) - turns) * np.log(self.waves.surveyed.sum()) - 2 * loglikelihood
        return Candidate(model.factors, model.transient_factors, loglikelihood, float(bic))


def estimate(waves: Waves, regressors: tuple[Floats, ...], options: Options) -> Course:
    scale = Scale.of(waves, waves.deviations / np.sqrt(waves.typical_size), waves.is_share)
    iterations = options.max_iterations or _MAX_ITERATIONS
    # A share starts a little way towards its average, as the logit of none or all is infinite.
    trust = waves.effective_counts / (waves.effective_counts + _PILOT_ANSWERS)
    moves = np.nan_to_num(waves.means - scale.centres)
    pilot = scale.centres + moves * np.where(scale.logits, trust, 1.0)
    signals = scale.signals(pilot)
    movements = np.diff(signals[waves.surveyed], axis=0)

    covariance = well_conditioned(waves.covariance, waves.degrees.max())
    counts = factor_counts(options.factors, waves)
    model = Model(
        correlation=scaled(covariance, 1 / waves.deviations),
        units=OVERALL_SCALE * np.maximum(movements.std(axis=0), 1.0),
        factors=counts[0],
        transient_factors=0,
        regressors=regressors,
        level_variance=25 * (1 + (signals**2).max()),
    )
    fit = _Fit(waves, scale, model, _evidence(waves, scale, pilot), model.start(movements))
    fit = _settle(fit, iterations)
    fit, chosen, candidates = _search(fit, counts, movements, iterations)
    return _course(_settle(fit, iterations), options.seed, chosen, candidates)


def _evidence(waves: Waves, scale: Scale, pilot: Floats) -> Evidence:
    """The waves' means as observations of the signals.

    A share's logit is linearised around `pilot`, where it also takes its binomial variance
    (penalised quasi-likelihood). For other measures the pilot cancels out.
    """
    slopes, shares = scale.slopes(pilot), scale.shares(pilot)
    values = scale.signals(pilot) + (waves.means - pilot) / slopes
    binomial = shares * (1 - shares)
    usual = np.average(binomial, axis=0, weights=waves.effective_counts)
    return evidence_from(
        values, scaled(waves.sampling_covariances(), np.sqrt(binomial / usual) / slopes)
    )


def _settle(fit: _Fit, iterations: int) -> _Fit:
    """Find the posterior mode, with any shares linearised at their own estimates."""
    fit, waves, scale = fit.maximised(iterations), fit.waves, fit.scale
    if not scale.logits.any():
        return fit
    means = scale.means(fit.smoothed().means)
    for _ in range(min(_MOST_LINEARISATIONS, iterations)):
        fit = replace(fit, evidence=_evidence(waves, scale, means)).maximised(iterations)
        previous, means = means, scale.means(fit.smoothed().means)
        if (np.abs(means - previous) / scale.units).max() < _SETTLED:
            return fit
    return replace(fit, converged=False)


def _search(
    fit: _Fit, counts: range, movements: Floats, iterations: int
) -> tuple[_Fit, Candidate, list[Candidate]]:
    """Add whichever of a lasting factor and the one transient factor BIC favours, if either."""
    chosen = fit.candidate()
    candidates = [chosen]
    while True:
        model, larger = fit.model, []
        if model.factors + 1 in counts:
            larger.append(replace(model, factors=model.factors + 1))
        if not model.transient_factors and len(model.correlation) > 2:
            larger.append(replace(model, transient_factors=1))
        if larger:
            progress.announce(f"Trying {model.factors + model.transient_factors + 1} factors")
        before = chosen
        for each in larger:
            trial = replace(fit, model=each, parameters=each.start(movements)).maximised(iterations)
            candidates.append(trial.candidate())
            if candidates[-1].bic < chosen.bic:
                fit, chosen = trial, candidates[-1]
        if chosen is before:
            return fit, chosen, candidates


def _draw_parameters(fit: _Fit, seed: int) -> Floats:
    """Mirrored pairs of draws from the Laplace approximation to the parameters' posterior."""
    mode = fit.parameters
    gradient = fit.log_posterior(mode)[1]
    steps = progress.track(_STEP * np.eye(len(mode)), "Measuring uncertainty", len(mode))
    curvature = np.array([gradient - fit.log_posterior(mode + step)[1] for step in steps]) / _STEP
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    root = (vectors / np.sqrt(np.maximum(values, _LEAST_CURVATURE))) @ vectors.T
    noise = np.random.default_rng(seed).normal(size=(_DRAWS // 2, len(mode)))
    noise /= np.sqrt((noise**2).mean(axis=0))
    return mode + np.vstack([noise, -noise]) @ root


def _course(fit: _Fit, seed: int, chosen: Candidate, candidates: list[Candidate]) -> Course:
    """Estimates at the mode, with their mean squared errors averaged over the draws."""
    draws, scale = _draw_parameters(fit, seed), fit.scale
    mode, state_space = fit.smoothed(), fit.model.state_space(fit.parameters)
    first, (periods, measures) = mode.filtered, mode.means.shape
    covariances = np.zeros((measures, periods, periods))
    first_variances, state_variances = np.zeros_like(first.means), 0 * first.last_state_mean
    for parameters in progress.track(draws, "Widening the intervals", len(draws)):
        drawn = fit.smoothed(parameters)
        shift, filtered = (drawn.means - mode.means).T, drawn.filtered
        covariances += covariances_over_time(fit.model.state_space(parameters), fit.evidence)
        covariances += shift[:, :, None] * shift[:, None, :]
        first_variances += diagonals(filtered.covariances) + (filtered.means - first.means) ** 2
        state_variances += diagonals(filtered.last_state_covariance)
        state_variances += (filtered.last_state_mean - first.last_state_mean) ** 2
    covariances /= len(draws)

    # Effects never move, so the filter's last word on them is final.
    effects = first.last_state_mean.reshape(-1, measures)[2:] * scale.units
    margins = MARGIN * np.sqrt(state_variances / len(draws)).reshape(-1, measures)[2:] * scale.units
    levels, _ = smooth_readout(state_space, fit.evidence, fit.model.level_readout)
    return Course(
        revised=scale.interval(mode.means, diagonals(covariances).T),
        at_the_time=scale.interval(first.means, first_variances / len(draws)),
        covariances=scale.covariances(mode.means, covariances),
        levels=levels * scale.units / fit.waves.deviations,
        effects=Interval(effects, effects - margins, effects + margins),
        chosen=chosen,
        candidates=candidates,
        converged=fit.converged,
    )
