"""The steps from a survey to its estimates, which a first fit and an update share."""

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.tables import long_table_by_rows
from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_labels
from trendspot.tracking import tables
from trendspot.tracking.estimates import Estimates
from trendspot.tracking.estimation import paper, posterior
from trendspot.tracking.estimation.course import Course
from trendspot.tracking.options import Options
from trendspot.tracking.regressors import covariate_regressors, seasonal_regressors
from trendspot.tracking.survey import Survey
from trendspot.tracking.waves import FEWEST_ANSWERS

_FEWEST_WAVES, _FEW_WAVES = 3, 8
_MOST_GAINS = 40_000_000  # Waves x measures x states, which is what the filter stores.
_PARAMETERS_AS_KNOWN = (
    "The paper's intervals take its factors as right and its parameters as known, so they are too "
    "narrow, call too many changes real and overstate the gain. Use the default preset for those."
)


def analyse(whole: Survey, options: Options) -> Estimates:
    survey, left_out = usable_part(whole)
    seasons = seasonal_regressors(survey.periods, options.season)
    covariates = covariate_regressors(survey.covariates, survey.waves.surveyed)
    groups = (seasons, (covariates - covariates.mean()) / covariates.std())
    terms = pd.Index([*seasons.columns, *map(str, covariates.columns)], dtype=str)
    _check_terms(survey, len(terms))
    course = estimate_course(survey, tuple(g.to_numpy() for g in groups if g.size), options)

    warnings, notes = _cautions(survey)
    if options.preset == "paper":
        warnings.append(_PARAMETERS_AS_KNOWN)
    if not (converged := bool(course.converged and survey.converged)):
        remedy = "Raise --max-iterations" if options.max_iterations else "Drop very sparse measures"
        warnings.insert(0, f"The fit did not converge. {remedy}, or ask for fewer factors.")
    periods, measures, waves = survey.periods, survey.measures, survey.waves
    loadings, path = tables.factor_map(survey, course, options.rotation)
    first = course.at_the_time
    # Before a question is first asked, nothing is known of its level.
    is_known = np.where(np.maximum.accumulate(waves.asked, axis=0), 1.0, np.nan)
    result = Estimates(
        converged=converged,
        warnings=(*warnings, *left_out, *survey.warnings),
        notes=(*survey.notes, *notes),
        estimates=long_table_by_rows(
            periods, measures, **course.revised._asdict(), sample_mean=waves.sample_means,
            n=waves.counts,
        ),
        revisions=long_table_by_rows(
            periods, measures, at_the_time=first.estimate * is_known, lower=first.lower * is_known,
            upper=first.upper * is_known, revised=course.revised.estimate,
        ),
        accuracy=tables.accuracy_table(survey, course),
        loadings=loadings,
        path=path,
        effects=tables.effect_table(
            survey, course, terms, np.r_[np.ones(seasons.shape[1]), covariates.std()]
        ),
        selection=tables.selection_table(course),
        options=options,
        _survey=survey,
        _covariances=course.covariances,
    )  # fmt: skip
    if options.compare:
        result.change(*options.compare)  # Refuses a wave that is not there.
    return result


def usable_part(survey: Survey) -> tuple[Survey, list[str]]:
    """The survey less the measures that cannot be tracked, and warnings that name them."""
    waves = survey.waves
    is_asked = waves.asked.any(axis=0)
    varies = (waves.deviations > 0) & (waves.floors < waves.ceilings)
    reasons = {
        f"no wave has {FEWEST_ANSWERS} answers. Check the column, or use longer waves": ~is_asked,
        "all the answers in a wave are the same. If it describes the wave, use --covariate": (
            is_asked & ~varies
        ),
    }
    warnings = [
        f"Left out {quoted(survey.measures[found])}: {reason}."
        for reason, found in reasons.items()
        if found.any()
    ]
    surveyed = int((waves.asked & varies).any(axis=1).sum())
    if surveyed < _FEWEST_WAVES:
        hint = " If the rows are published means, add --count or --standard-error."
        raise InputError(
            f"Tracking needs {_FEWEST_WAVES} waves with at least {FEWEST_ANSWERS} answers each, "
            f"and the data has {surveyed}. Add waves, or regroup the dates with --every."
            + hint * bool(survey.published is None and np.median(waves.interviews) < FEWEST_ANSWERS)
            + "".join(f" {warning}" for warning in warnings if is_asked.any())
        )
    return survey.with_measures(np.flatnonzero(is_asked & varies)), warnings


def estimate_course(survey: Survey, regressors: tuple[np.ndarray, ...], options: Options) -> Course:
    """Fit with the measures in an order set by their data, so that theirs makes no difference."""
    waves = survey.waves
    order = np.argsort(np.nanvar(waves.means, axis=0) / waves.deviations**2, kind="stable")
    method = paper if options.preset == "paper" else posterior
    course = method.estimate(survey.with_measures(order).waves, regressors, options)
    return course.reordered(np.argsort(order))


def _check_terms(survey: Survey, terms: int) -> None:
    periods, measures = survey.waves.means.shape
    surveyed = int(survey.waves.surveyed.sum())
    if terms > surveyed - _FEWEST_WAVES or periods * measures**2 * (2 + terms) > _MOST_GAINS:
        raise InputError(
            f"{counted(terms, 'seasonal or covariate term')} are too many for "
            f"{counted(measures, 'measure')} over {counted(surveyed, 'wave')}. Drop --season or "
            "some covariates."
        )


def _cautions(survey: Survey) -> tuple[list[str], list[str]]:
    """Warnings and notes about thin, empty and partly answered waves."""
    waves, labels = survey.waves, np.array(period_labels(survey.periods))
    surveyed, warnings, notes = waves.surveyed, [], []
    if (thin := ((waves.counts > 0) & ~waves.asked).any(axis=1)).any():
        warnings.append(
            f"Some measures have fewer than {FEWEST_ANSWERS} answers, or one that outweighs the "
            f"rest, in {listed(labels[thin])}. "
            "Those answers were left out, as their average would expose a respondent; the "
            "estimates there come from the other data. Longer waves (--every) would keep them."
        )
    if surveyed.sum() < _FEW_WAVES:
        warnings.append(
            f"With only {surveyed.sum()} waves, little can be learned of how the population "
            "moves, and the model's priors matter. Add earlier waves if there are any."
        )
    if (empty := ~surveyed & ~thin).any():
        notes.append(
            f"There are no answers for {listed(labels[empty])}; the estimates there come from "
            "the waves on either side."
        )
    if (partial := (~waves.asked[surveyed]).any(axis=0)).any():
        notes.append(
            f"Not asked in every wave: {quoted(survey.measures[partial])}. No change is called "
            "for a wave without the question."
        )
    adjustments = np.nansum((waves.means - waves.sample_means) * np.sqrt(waves.counts), axis=0)
    if (shifted := np.abs(adjustments) > 0.5 * waves.deviations * waves.asked.sum(axis=0)).any():
        warnings.append(
            f"Those who skipped {quoted(survey.measures[shifted])} differ from the rest in their "
            "other answers. The estimates allow for that and describe everybody, so they sit "
            "apart from the sample averages. If a question applies only to some people, track it "
            "in a run of its own."
        )
    return warnings, notes
