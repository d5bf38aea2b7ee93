"""Tracking a survey: the steps of an analysis, in order."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core import progress
from trendspot.core.errors import InputError, as_tuple
from trendspot.core.text import counted, quoted
from trendspot.data import as_frame
from trendspot.parallel import one_blas_thread
from trendspot.tracking import estimation, paper, tables, timing, wording
from trendspot.tracking.answers import has_column
from trendspot.tracking.course import Course
from trendspot.tracking.options import FEWEST_WAVES, Options, by_column
from trendspot.tracking.result import TrackerResult
from trendspot.tracking.survey import Survey, keep_measures, merge_surveys, read_survey
from trendspot.tracking.waves import FEWEST_ANSWERS

_MOST_GAINS = 40_000_000  # Waves x measures x states, which is what the filter stores.


@one_blas_thread()
def fit_tracker(
    frame: Any,
    period: Hashable = "period",
    measures: Sequence[Hashable] | None = None,
    weight: Hashable | None = None,
    *,
    every: str | None = None,
    missing: Mapping[Hashable, Any] | None = None,
    limits: Mapping[Hashable, tuple[float, float]] | None = None,
    top_box: Mapping[Hashable, Any] | None = None,
    count: Hashable | None = None,
    standard_error: Hashable | None = None,
    names: Hashable | None = None,
    percent: bool = False,
    covariates: Sequence[Hashable] = (),
    season: float | str | None = "none",
    compare: tuple[Any, Any] | None = None,
    factors: int | str = "auto",
    rotation: str = "varimax",
    preset: str = "default",
    variant: str | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> TrackerResult:
    """Estimate each measure's true course from repeated surveys (Du and Kamakura 2015).

    Args:
        frame: One row per respondent, with NaN for a skipped question; or published means.
        period: The column of waves or interview dates.
        measures: The columns to track; by default, all that can be averaged.
        weight: The column of survey weights.
        every: Group dates by "day", "week", "month", "quarter" or "year".
        missing: By column, the answers that mean "don't know", such as {"q1": [8, 9]}.
        limits: By column, the range that wild answers are pulled in to.
        top_box: By column, the answers whose share is tracked, such as {"q1": [4, 5]}.
        count: Makes the rows published means: the column of their sample sizes. In this and
            `standard_error`, "{}" stands for each measure's name, as in "{}_n".
        standard_error: Makes the rows published means: the column of their standard errors.
        names: For published means with a row per measure, the column that names it.
        percent: The published means are percentages of respondents.
        covariates: Columns with one value a wave that may move the means, such as ad spend.
        season: "auto" to follow the dates, or the number of waves in a cycle. Off by default.
        compare: Two waves whose change goes in the findings, the tables and the report.
        factors: The number of lasting common factors, or "auto" to choose by BIC.
        rotation: "varimax", "quartimax", "equamax" or "none".
        preset: "paper" for the published model and EM algorithm.
        variant: With that preset, "secondary-1", "secondary-2", "primary-1", "primary-2", or the
            proposed "primary-3".
        max_iterations: Where the optimiser stops, converged or not.
        seed: Of the draws that widen the intervals. The estimates do not depend on it.
    """
    options = Options(
        period=period, measures=as_tuple(measures), weight=weight, every=every,
        missing=by_column("missing", missing), limits=by_column("limits", limits),
        top_box=by_column("top_box", top_box), count=count, standard_error=standard_error,
        names=names, percent=bool(percent), covariates=as_tuple(covariates), season=season,
        compare=tuple(map(wording.label, as_tuple(compare))), factors=factors, rotation=rotation,
        preset=preset, variant=variant, max_iterations=max_iterations, seed=seed,
    )  # fmt: skip
    progress.announce("Summarising the waves")
    return analyse(read_survey(frame, options), options)


@one_blas_thread()
def update(result: TrackerResult, data: Any) -> TrackerResult:
    """Questions may come and go: the new data is read for whichever it has."""
    frame, options, old = as_frame(data), result.options, result._survey
    reading = options
    if options.names is None:
        present = tuple(name for name in options.measures if has_column(frame, name))
        recodes: dict[str, Any] = {
            option: {k: v for k, v in getattr(options, option).items() if has_column(frame, k)}
            for option in ("missing", "limits", "top_box")
        }
        if not any(has_column(frame, name) for name in old.measures):
            raise InputError(
                f"The new data has none of the saved measures, {quoted(old.measures)}. Give its "
                "columns the same names."
            )
        reading = replace(options, measures=present, **recodes)
    survey = merge_surveys(old, read_survey(frame, reading, like=old), options)
    updated = analyse(survey, options)
    warnings = (*wording.larger_samples(result, updated), *updated.warnings)
    return replace(updated, _news=wording.news(result, updated), warnings=warnings)


def analyse(whole: Survey, options: Options) -> TrackerResult:
    survey, left_out = usable_part(whole)
    seasons = timing.seasonal_regressors(survey.periods, options.season)
    covariates = timing.covariate_regressors(survey.covariates, survey.waves.surveyed)
    groups = (seasons, (covariates - covariates.mean()) / covariates.std())
    terms = pd.Index([*seasons.columns, *map(str, covariates.columns)], dtype=str)
    _check_terms(survey, len(terms))
    course = estimate_course(survey, tuple(g.to_numpy() for g in groups if g.size), options)

    warnings, notes = wording.cautions(survey)
    if options.preset == "paper":
        warnings.append(wording.PARAMETERS_AS_KNOWN)
    if not (course.converged and survey.converged):
        remedy = "Raise --max-iterations" if options.max_iterations else "Drop very sparse measures"
        warnings.insert(0, f"The fit did not converge. {remedy}, or ask for fewer factors.")
    periods, measures, waves = survey.periods, survey.measures, survey.waves
    loadings, path = tables.factor_map(survey, course, options.rotation)
    first = course.at_the_time
    # Before a question is first asked, nothing is known of its level.
    is_known = np.where(np.maximum.accumulate(waves.asked, axis=0), 1.0, np.nan)
    result = TrackerResult(
        converged=bool(course.converged and survey.converged),
        warnings=(*warnings, *left_out, *survey.warnings),
        notes=(*survey.notes, *notes),
        estimates=tables.long_table(
            periods, measures, **course.revised._asdict(), sample_mean=waves.sample_means,
            n=waves.counts,
        ),
        revisions=tables.long_table(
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
    if surveyed < FEWEST_WAVES:
        hint = " If the rows are published means, add --count or --standard-error."
        raise InputError(
            f"Tracking needs {FEWEST_WAVES} waves with at least {FEWEST_ANSWERS} answers each, "
            f"and the data has {surveyed}. Add waves, or regroup the dates with --every."
            + hint * bool(survey.published is None and np.median(waves.interviews) < FEWEST_ANSWERS)
            + "".join(f" {warning}" for warning in warnings if is_asked.any())
        )
    return keep_measures(survey, np.flatnonzero(is_asked & varies)), warnings


def estimate_course(survey: Survey, regressors: tuple[np.ndarray, ...], options: Options) -> Course:
    """Fit with the measures in an order set by their data, so that theirs makes no difference."""
    waves = survey.waves
    order = np.argsort(np.nanvar(waves.means, axis=0) / waves.deviations**2, kind="stable")
    method = paper if options.preset == "paper" else estimation
    course = method.estimate(keep_measures(survey, order).waves, regressors, options)
    return course.reordered(np.argsort(order))


def _check_terms(survey: Survey, terms: int) -> None:
    periods, measures = survey.waves.means.shape
    surveyed = int(survey.waves.surveyed.sum())
    if terms > surveyed - FEWEST_WAVES or periods * measures**2 * (2 + terms) > _MOST_GAINS:
        raise InputError(
            f"{counted(terms, 'seasonal or covariate term')} are too many for "
            f"{counted(measures, 'measure')} over {counted(surveyed, 'wave')}. Drop --season or "
            "some covariates."
        )
