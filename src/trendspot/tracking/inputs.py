"""From a table of respondents or of published means to a survey that holds no respondent's row."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, quoted
from trendspot.data import Table, as_frame, to_numbers
from trendspot.tracking.options import Options
from trendspot.tracking.reading import screening
from trendspot.tracking.reading.answers import column, read_answers, respelled
from trendspot.tracking.reading.periods import lay_out, wave_of_each_row, waves_like
from trendspot.tracking.reading.published import read_published, summarise_published
from trendspot.tracking.reading.respondents import summarise
from trendspot.tracking.survey import Survey, check_size
from trendspot.tracking.waves import (
    FEWEST_ANSWERS,
)

_TEST_RESPONSES = {"1", "2", "8", "9", "17", "survey preview", "survey test", "spam"}  # Qualtrics


class Respondents(NamedTuple):
    """The rows behind a survey. They are never saved."""

    answers: Floats
    positions: Integers
    weights: Floats


def read_rows(
    data: Table, options: Options, like: Survey | None = None
) -> tuple[Survey, Respondents | None]:
    """`like` is the survey that this data continues, whose kind of period it takes."""
    frame = as_frame(data)
    notes = Notes(list(frame.attrs.get("notes", [])))
    frame = _usable_rows(frame, options, notes)
    dates = frame[column(frame, options.period)]
    if like is None:
        row_periods = wave_of_each_row(dates, options, notes)
    else:
        row_periods = waves_like(dates, like.periods)
    periods, positions = lay_out(row_periods)

    published, respondents = None, None
    if options.is_published:
        published, converged = read_published(frame, options, row_periods, notes), True
        # What a few new waves suggest about the kind of each measure is settled after merging.
        names, waves = summarise_published(published, periods, options, Notes() if like else notes)
    else:
        names, respondents = _respondents(frame, options, positions, like, notes)
        waves, converged = summarise(*respondents, len(periods))
    check_size(len(periods), len(names))

    labels = frame.attrs.get("labels", {})
    return Survey(
        periods=periods,
        measures=pd.Index(names, name="measure", tupleize_cols=False),
        labels={name: labels[name] for name in names if name in labels},
        waves=waves,
        covariates=_covariates(frame, options, positions, periods, notes),
        published=published,
        converged=converged,
        warnings=tuple(notes.doubts),
        notes=tuple(notes.changes),
    ), respondents


def _usable_rows(frame: pd.DataFrame, options: Options, notes: Notes) -> pd.DataFrame:
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"More than one column is named {quoted(repeated)}. Rename them.")
    if options.period in frame.index.names and options.period not in frame.columns:
        frame = frame.reset_index(options.period)
    period = column(frame, options.period)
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


def _respondents(
    frame: pd.DataFrame, options: Options, positions: Integers, like: Survey | None, notes: Notes
) -> tuple[list[Hashable], Respondents]:
    answers = read_answers(frame, options, positions, notes)
    check_size(int(positions.max()) + 1, len(answers))
    weights = _weights(frame, options, positions, notes)
    saved_names = [] if like is None else list(like.measures)
    names, values = respelled(answers, saved_names), np.column_stack(list(answers.values()))
    names, values = _without_twins(names, values, saved_names, notes)
    values[~(weights > 0)] = np.nan
    return names, Respondents(values, positions, weights)


def _weights(frame: pd.DataFrame, options: Options, positions: Integers, notes: Notes) -> Floats:
    if options.weight is None:
        return np.ones(len(frame))
    name = column(frame, options.weight)
    weights = to_numbers(frame[name]).to_numpy()
    notes.doubts += screening.check_weights(name, weights, positions)
    return weights


def _without_twins(
    names: list[Hashable], values: Floats, saved_names: list[Hashable], notes: Notes
) -> tuple[list[Hashable], Floats]:
    """Measures already tracked stay, though their answers may agree throughout one new wave."""
    twins = screening.twins(values)
    twins = {twin: first for twin, first in twins.items() if names[twin] not in saved_names}
    notes.doubts += [
        f"'{names[twin]}' is a duplicate of '{names[first]}', so it was left out. Check the export "
        "if they should differ."
        for twin, first in twins.items()
    ]
    kept = [number for number in range(len(names)) if number not in twins]
    return [names[number] for number in kept], values[:, kept] if twins else values


def _covariates(
    frame: pd.DataFrame, options: Options, positions: Integers, periods: pd.Index, notes: Notes
) -> pd.DataFrame:
    """One value a wave: the average, where its rows differ."""
    covariates = pd.DataFrame(index=periods)
    for name in (column(frame, each) for each in options.covariates):
        values = to_numbers(frame[name])
        if np.isinf(values).any():
            raise InputError(f"The covariate '{name}' has infinite values. Correct them.")
        by_wave = values.groupby(positions)
        means = by_wave.mean()
        if (by_wave.min() < by_wave.max()).any():
            notes.changes.append(f"The covariate '{name}' was averaged over each wave's rows.")
            means = means.where(by_wave.count() >= (1 if options.is_published else FEWEST_ANSWERS))
        covariates[name] = means.reindex(range(len(periods))).to_numpy()
    return covariates
