"""From a table of respondents or of published means to a survey that holds no respondent's row."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core import progress
from trendspot.core.arrays import Flags, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, quoted
from trendspot.data import Table, as_frame, to_numbers, to_periods
from trendspot.data.words import TOTAL, fold
from trendspot.tracking.options import DESIGN, Options
from trendspot.tracking.questions.roles import column_of, respelled
from trendspot.tracking.reading.periods import lay_out, read_calendar
from trendspot.tracking.reading.published import read_published, summarise_published
from trendspot.tracking.reading.respondents import Respondents
from trendspot.tracking.reading.sample import labels_of, read_sample
from trendspot.tracking.reading.toplines import with_waves_down
from trendspot.tracking.survey import Survey, check_size
from trendspot.tracking.waves import FEWEST_ANSWERS

_SMALL_SEGMENT = 0.1  # of the rows. Below this, everybody can stand in for the others.
_EVERYBODY = TOTAL | {"all", "overall", "all adults", "all respondents", "everybody", "everyone"}
_TEST_RESPONSES = {"1", "2", "8", "9", "17", "survey preview", "survey test", "spam"}  # Qualtrics


def read_rows(
    data: Table, options: Options, like: Survey | None = None
) -> tuple[Survey, Respondents | None]:
    """`like` is the survey that this data continues, whose periods and codes it takes."""
    frame = as_frame(data)
    notes = Notes(list(frame.attrs.get("notes", [])))
    frame = usable_rows(frame, options, notes)
    calendar = read_calendar(frame, options, like, notes)
    periods, positions = lay_out(calendar.periods)
    segments = None if options.by is None else labels_of(frame, options.by)
    everybody, respondents = np.ones(len(frame), bool), None

    if options.is_published:
        rows = _published_rows(frame, options, calendar.periods, like, notes)
        measures, described = list(dict.fromkeys(rows["measure"])), dict[str, Any]()
        labels = {k: v for k, v in frame.attrs.get("labels", {}).items() if k in measures}
        if segments is not None:
            everybody, segments = _published_total(segments, notes)
    else:
        sample = read_sample(frame, options, positions, like, notes)
        measures, labels, respondents = sample.measures, sample.labels, sample.rows
        described = {"questions": sample.questions, "net_scores": sample.net_scores}
    check_size(len(periods), len(measures))
    names = pd.Index(measures, name="measure", tupleize_cols=False)
    of_waves = frame[[column_of(frame, name) for name in options.covariates]]

    def survey_of(chosen: Flags) -> Survey:
        own, published, converged = Notes([*notes.changes], [*notes.doubts]), None, True
        covariates = _covariates(of_waves[chosen], options, positions[chosen], periods, own)
        if options.is_published:
            published = rows[chosen[rows.index]].reset_index(drop=True)
            # What a few new waves suggest about the kind of each measure is settled after merging.
            heard = Notes() if like else own
            waves, sources = summarise_published(published, periods, names, options, heard)
        else:
            waves, sources, converged = sample.summarised(chosen, periods)
        return Survey(
            periods, names, labels, waves, covariates, published, converged, tuple(own.doubts),
            tuple(own.changes), names=calendar.names, in_bursts=calendar.in_bursts,
            sources=sources, **described,
        )  # fmt: skip

    whole = survey_of(everybody)
    if segments is not None:
        whole = replace(whole, segments=_segments(survey_of, segments, options, like))
    return whole, respondents


def _published_rows(
    frame: pd.DataFrame, options: Options, periods: pd.Index, like: Survey | None, notes: Notes
) -> pd.DataFrame:
    """With each poll's source and day, by which an update tells a new poll from a corrected one."""
    rows = read_published(frame, options, periods, notes)
    names = rows["measure"].unique()
    spellings = dict(zip(names, respelled(names, like.measures if like else ()), strict=True))
    rows["measure"] = rows["measure"].map(spellings)
    if options.source is not None:
        rows["source"] = np.asarray(labels_of(frame, options.source))[rows.index]
    if options.every is not None:
        rows["day"] = to_periods(frame[column_of(frame, options.period)], "D").asi8[rows.index]
    return rows


def _published_total(segments: pd.Categorical, notes: Notes) -> tuple[Flags, pd.Categorical]:
    """The rows that make up the total, and the segments less any that is itself the total."""
    totals = [name for name in segments.categories if fold(name) in _EVERYBODY][:1]
    if totals:
        return np.asarray(segments == totals[0]), segments.remove_categories(totals)
    notes.changes.append("The total pools the segments by their sample sizes.")
    return np.ones(len(segments), bool), segments


def _segments(
    survey_of: Callable[[Flags], Survey],
    segments: pd.Categorical,
    options: Options,
    like: Survey | None,
) -> dict[str, tuple[Survey, Survey | None]]:
    found, saved = {}, like.segments if like else {}
    names = respelled(segments.categories, saved)
    for code, name in progress.track(enumerate(map(str, names)), "Splitting", len(names)):
        own = segments.codes == code
        others = ~own & (segments.codes >= 0)
        is_large = saved[name][1] is not None if name in saved else own.mean() >= _SMALL_SEGMENT
        survey = replace(survey_of(own), segment=(options.by, name))
        found[name] = survey, survey_of(others) if is_large else None
    return found


def usable_rows(frame: pd.DataFrame, options: Options, notes: Notes) -> pd.DataFrame:
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"More than one column is named {quoted(repeated)}. Rename them.")
    if options.period in frame.index.names and options.period not in frame.columns:
        frame = frame.reset_index(options.period)
    frame = with_waves_down(frame, options, notes)
    period = column_of(frame, options.period)
    for job in ("by", "source", *DESIGN):
        if getattr(options, job) is not None and column_of(frame, getattr(options, job)) == period:
            raise InputError(
                f"'{period}' cannot be both --period and --{job}. Name another column."
            )
    usable = frame[period].notna().to_numpy()
    if not usable.any():
        raise InputError(f"No row has a value for '{period}'. Name the column of waves or dates.")
    if not usable.all():
        notes.doubts.append(
            f"'{period}' is empty in {counted(int((~usable).sum()), 'row')}, which were left out. "
            "Fill it in to count them."
        )
    if {"Status", "ResponseId"} <= set(frame.columns):
        status = frame["Status"].astype(str).str.lower().str.removesuffix(".0")
        if (trials := status.isin(_TEST_RESPONSES).to_numpy()).any():
            notes.changes.append(f"Previews, tests and spam were left out: {trials.sum():,} rows.")
            usable = usable & ~trials
    return frame if usable.all() else frame[usable]


def _covariates(
    frame: pd.DataFrame, options: Options, positions: Integers, periods: pd.Index, notes: Notes
) -> pd.DataFrame:
    """One value a wave: the average, where its rows differ."""
    covariates = pd.DataFrame(index=periods)
    for name, column in frame.items():
        values = to_numbers(column)
        if np.isinf(values).any():
            raise InputError(f"The covariate '{name}' has infinite values. Correct them.")
        by_wave = values.groupby(positions)
        means = by_wave.mean()
        if (by_wave.min() < by_wave.max()).any():
            notes.changes.append(f"The covariate '{name}' was averaged over each wave's rows.")
            means = means.where(by_wave.count() >= (1 if options.is_published else FEWEST_ANSWERS))
        covariates[name] = means.reindex(range(len(periods))).to_numpy()
    return covariates
