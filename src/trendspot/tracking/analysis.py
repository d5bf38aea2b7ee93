"""The steps from a survey to its estimates, which a first fit and an update share."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core import progress
from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.tables import long_table_by_rows
from trendspot.parallel import as_finished, one_blas_thread
from trendspot.tracking import tables
from trendspot.tracking.differences import difference_table
from trendspot.tracking.estimates import Estimates
from trendspot.tracking.estimation import paper, posterior
from trendspot.tracking.estimation.course import Course
from trendspot.tracking.options import Options
from trendspot.tracking.regressors import covariate_regressors, seasonal_regressors
from trendspot.tracking.setting import Guide, Setting
from trendspot.tracking.survey import Survey
from trendspot.tracking.usability import cautions, check_terms, usable_part

_BORROWED = (
    "This segment is taken to move with the people outside it, as far as its own answers agree."
)
_PARAMETERS_AS_KNOWN = (
    "The paper's intervals take its factors as right and its parameters as known, so they are too "
    "narrow, call too many changes real and overstate the gain. Use the default preset for those."
)


@dataclass(frozen=True, eq=False)
class _Fitted:
    survey: Survey  # The usable part.
    left_out: list[str]
    terms: pd.Series  # The unit of each season and covariate, by name.
    course: Course
    guide: Guide  # For a segment that borrows from this survey.


def analyse(whole: Survey, options: Options) -> Estimates:
    """The total, and each segment with whatever it can borrow from the people outside it."""
    fitted = _fit(whole, options)
    total = _described(fitted, options)
    if not whole.segments:
        return total
    work = functools.partial(_segment, replace(options, by=None), fitted.guide)
    names, found, failed = list(whole.segments), {}, {}
    for number, outcome in as_finished(work, list(whole.segments.values()), "Fitting segments"):
        if isinstance(outcome, InputError):
            failed[names[number]] = str(outcome)
        elif isinstance(outcome, Exception):
            raise outcome
        else:
            found[names[number]] = outcome
    warnings = [f"The segment '{name}' has no estimates. {failed[name]}" for name in sorted(failed)]
    return replace(
        total,
        warnings=(*total.warnings, *warnings),
        differences=difference_table(whole, fitted.survey.measures),
        _segments={name: found.get(name) or failed[name] for name in names},
    )


@one_blas_thread()
def _segment(options: Options, total: Guide, surveys: tuple[Survey, Survey | None]) -> Estimates:
    own, others = surveys
    guide = total if options.preset == "default" else None
    with progress.listening(None):
        if guide and others:
            try:
                guide = _fit(others, replace(options, factors="auto")).guide
            except InputError:  # The others are too few to learn from.
                guide = None
        found = _described(_fit(own, options, guide), options)
    return replace(found, notes=(*found.notes, *[_BORROWED] * bool(guide)))


def _fit(whole: Survey, options: Options, guide: Guide | None = None) -> _Fitted:
    survey, left_out = usable_part(whole)
    seasons = seasonal_regressors(survey.periods, options.season)
    covariates = covariate_regressors(survey.covariates, survey.waves.surveyed)
    groups = (seasons, (covariates - covariates.mean()) / covariates.std())
    terms = pd.Series(
        np.r_[np.ones(seasons.shape[1]), covariates.std()],
        pd.Index([*seasons.columns, *map(str, covariates.columns)], dtype=str, name="term"),
    )
    regressors = tuple(group.to_numpy() for group in groups if group.size)

    # The measures are put in an order set by their data, so that their own makes no difference.
    waves = survey.waves
    order = np.argsort(np.nanvar(waves.means, axis=0) / waves.deviations**2, kind="stable")
    ordered = survey.with_measures(order)
    setting = Setting.of(ordered, regressors, options, guide)
    events = setting.events.shape[1]
    check_terms(survey, len(terms) + events, setting.tested_count - events)
    method = paper if options.preset == "paper" else posterior
    course = method.estimate(ordered.waves, setting, options).reordered(np.argsort(order))
    course = course.adding_up(survey.single_choices)

    # A segment estimates these for itself, so that its tables show the whole of each effect.
    explained: Floats = np.hstack([setting.events[:, :0], *regressors]) @ course.effects.estimate
    if course.tested is not None:
        explained = explained + setting.events @ course.tested.estimate[:events]
    own_guide = Guide(survey.measures, course.revised.estimate - explained, course.covariances)
    return _Fitted(survey, left_out, terms, course, own_guide)


def _described(fitted: _Fitted, options: Options) -> Estimates:
    survey, course = fitted.survey, fitted.course
    warnings, notes = cautions(survey)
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
        warnings=(*warnings, *fitted.left_out, *survey.warnings),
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
        effects=tables.effect_table(survey, course, fitted.terms),
        event_tests=tables.event_table(survey, course, options),
        source_effects=tables.source_table(survey, course),
        selection=tables.selection_table(course),
        options=options,
        _survey=survey,
        _covariances=course.covariances,
        _shocks=course.shocks,
    )  # fmt: skip
    if options.compare:
        result.change(*options.compare)  # Refuses a wave that is not there.
    return result
