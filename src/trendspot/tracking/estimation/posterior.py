"""Fitting the default model: its factors, its sudden shocks and its posterior mode."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from trendspot.core import progress
from trendspot.core.arrays import Floats, Integers
from trendspot.tracking.estimation.course import (
    Candidate,
    Course,
    Scale,
    factor_counts,
)
from trendspot.tracking.estimation.fitted import Fit
from trendspot.tracking.estimation.observation import Observation
from trendspot.tracking.estimation.shocks import Pass, Search
from trendspot.tracking.estimation.uncertainty import Mixture, course_of
from trendspot.tracking.model import Model
from trendspot.tracking.options import Options
from trendspot.tracking.setting import Setting
from trendspot.tracking.spread import OVERALL_SCALE
from trendspot.tracking.waves import Waves

_MAX_ITERATIONS = 2000
_MOST_LINEARISATIONS = 50
_SETTLED = 0.05  # in standard errors of a typical wave
_PILOT_ANSWERS = 5
_MOST_REVISIONS = 6
# The odds against a jump grow with the waves times measures in which one could have been found.
_JUMPS_EXPECTED, _FEWEST_CELLS = 10, 120
_NEGLIGIBLE = 0.02


def estimate(waves: Waves, setting: Setting, options: Options) -> Course:
    sizes = waves.typical_size / np.median(waves.design_effects[waves.surveyed], axis=0)
    scale = Scale.of(waves, waves.deviations / np.sqrt(sizes), waves.is_share)
    iterations = options.max_iterations or _MAX_ITERATIONS
    # A share starts a little way towards its average, as the logit of none or all is infinite.
    trust = waves.effective_counts / (waves.effective_counts + _PILOT_ANSWERS)
    moves = np.nan_to_num(waves.means - scale.centres)
    pilot = scale.centres + moves * np.where(scale.logits, trust, 1.0)
    signals = scale.signals(pilot)
    movements = np.diff(signals[waves.surveyed], axis=0)

    observation, wide = Observation(waves, setting, scale), 25 * (1 + (signals**2).max())
    counts = factor_counts(options.factors, waves)
    model = Model(
        correlation=observation.correlation,
        units=OVERALL_SCALE * np.maximum(movements.std(axis=0), 1.0),
        factors=counts[0],
        transient_factors=0,
        regressors=setting.regressors,
        level_variance=wide,
        stretch=np.sqrt(setting.gaps),
        blocks=observation.blocks(wide),
    )
    fit = Fit(observation, model, observation.evidence(pilot), model.start(movements))
    fit, chosen, candidates = _search(_settle(fit, iterations), counts, movements, iterations)
    fits, shocks = _with_shocks(fit, iterations)
    mixture = [(weight, _settle(each, iterations)) for weight, each in fits]
    return course_of(mixture, shocks, chosen, candidates, options.seed)


def _settle(fit: Fit, iterations: int) -> Fit:
    """Find the posterior mode, with any shares linearised at their own estimates."""
    fit, scale = fit.maximised(iterations), fit.observation.scale
    if not scale.logits.any():
        return fit
    means = fit.means()
    for _ in range(min(_MOST_LINEARISATIONS, iterations)):
        fit = replace(fit, evidence=fit.observation.evidence(means)).maximised(iterations)
        previous, means = means, fit.means()
        if (np.abs(means - previous) / scale.units).max() < _SETTLED:
            return fit
    return replace(fit, converged=False)


def _search(
    fit: Fit, counts: range, movements: Floats, iterations: int
) -> tuple[Fit, Candidate, list[Candidate]]:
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


def _with_shocks(fit: Fit, iterations: int) -> tuple[Mixture, Integers]:
    """Admit the sudden shocks that stand out from the movement that is left without them.

    A shock that is not in the model swells the variances, and so hides itself. The search therefore
    starts with a lower bar, and judges what it found by the variances that then remain. That
    would cut a steady drift into steps, so jumps are weighed against the model without them.
    """
    calm, observation, waves = fit, fit.observation, fit.observation.waves
    loadings = np.hstack(
        [spread.loadings(part) for spread, part in fit.model.split(fit.parameters)]
    )
    search = Search.of(waves.asked, observation.correlation, loadings)
    # Linearised halfway to the data, a share's z statistic is near to normal even if it is rare.
    means = fit.means()
    halfway = np.where(waves.asked, (means + waves.means) / 2, means)
    evidence = observation.evidence(halfway)
    sizes = search.lenient().added(Pass(fit.model, fit.parameters, evidence), {})
    for _ in range(_MOST_REVISIONS if sizes else 0):
        fit = replace(fit, model=search.applied(fit.model, sizes)).maximised(iterations)
        smoothing, before = Pass(fit.model, fit.parameters, evidence), sizes
        judge = search.judged_by(smoothing)
        sizes = judge.added(smoothing, judge.pruned(smoothing, sizes))
        if sizes.keys() == before.keys():
            break
    fit = replace(fit, model=search.applied(fit.model, sizes)).maximised(iterations)
    sure = search.beyond_doubt(Pass(fit.model, fit.parameters, evidence), sizes)
    if len(sure) == len(sizes):
        return [(1.0, fit)], search.kinds(sizes)
    without = replace(calm, model=search.applied(calm.model, sure)).maximised(iterations)
    first, second = (each.log_posterior(each.parameters)[0] for each in (fit, without))
    odds = np.log(max(waves.asked.sum(), _FEWEST_CELLS) / _JUMPS_EXPECTED)
    chance = float(expit(first - second - odds * (len(sizes) - len(sure))))
    mixture = [pair for pair in [(chance, fit), (1 - chance, without)] if pair[0] > _NEGLIGIBLE]
    return mixture, search.kinds(sizes if chance > 0.5 else sure)
