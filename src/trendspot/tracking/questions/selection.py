"""Choosing a survey's questions, and reading each of them into measures."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes, shown
from trendspot.core.text import quoted
from trendspot.tracking.options import RECODES, Options
from trendspot.tracking.questions import roles, screening
from trendspot.tracking.questions.codebooks import ScaleError, in_earlier_codes
from trendspot.tracking.questions.column import Column
from trendspot.tracking.questions.measures import Measure, Reading, Recipe, TextError, text_error
from trendspot.tracking.questions.question import (
    Question,
    as_choices,
    as_ordered,
    listed_codes,
    recognised,
)
from trendspot.tracking.questions.roles import column_of
from trendspot.tracking.questions.vocabulary import key

_MOST_UNASKED_MEASURES = 60  # Choices that nobody asked for are added only up to this many.
PASSED_OVER = {
    "text": "Left out as text or as background: {}. Track one with --measure, or some of its "
    'answers with --top-box "NAME=Answer,Other answer"; to split by it, use --by.',
    "identifier": "Left out as identifiers or dates: {}. Name one with --measure to track it.",
    "weight": "Left out as they look like weights: {}. Name the one to use with --weight.",
    "room": "Left out to keep the measures few: {}. Name the questions to track with --measure.",
    "size": "{} looks like a sample size, so the rows may be polls, but each was taken for one "
    "person. If they are polls, name that column with --count.",
    "respondent": "The values of {} come back from wave to wave. If the same people answer again, "
    "the intervals are too narrow. Allow for that with --respondent.",
    "cluster": "{} looks like a sampling cluster. If it is, the intervals are too narrow. Allow "
    "for that with --cluster.",
    "strata": "{} looks like the sample's strata. Allow for them with --strata.",
    "source": "{} looks like a pollster or a mode, and a change in their mix would pass for a real "
    "change. Give each its own effect with --source.",
}


@dataclass
class Answered:
    """Each measure's value for each respondent, and how the columns were read."""

    values: dict[Hashable, Floats] = field(default_factory=dict)
    labels: dict[Hashable, str] = field(default_factory=dict)
    net_scores: list[Hashable] = field(default_factory=list)
    questions: dict[Hashable, Question] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Read:
    question: Question
    measures: list[Measure]
    notes: Notes


@dataclass(frozen=True, eq=False)
class _Reader:
    frame: pd.DataFrame
    positions: Integers
    earlier: Mapping[Hashable, Question] | None

    def read(self, name: Hashable, saved_name: Hashable, recipe: Recipe) -> _Read:
        attrs, notes, saved = self.frame.attrs, Notes(), (self.earlier or {}).get(saved_name)
        if fault := attrs.get("changed_scales", {}).get(name):
            raise ScaleError(fault)
        column = column_in(self.frame, name)
        column = in_earlier_codes(column, saved.labels if saved else {}, notes)
        labels = dict(column.labels)
        if recipe.missing:
            skipped = column.rejoined(recipe.missing)
            if self.earlier is None:
                column.check("--missing", skipped, notes)
            column = column.without(skipped)
        question = saved or self._first_question(column, recipe)
        if question.kind == "multiple":
            column = replace(listed_codes(column), separator=question.separator)
        if saved and saved.choices:
            known, offered = set(map(key, saved.choices)), as_choices(column) or saved
            added = [choice for choice in offered.choices if key(choice) not in known]
            question = replace(saved, choices=(*saved.choices, *added))
        measures = Reading(column, question, recipe, self.earlier is None, notes).measures()
        question = self._screened(column, question, measures, recipe, notes)
        return _Read(replace(question, labels=labels), measures, notes)

    def _first_question(self, column: Column, recipe: Recipe) -> Question:
        if recipe.order:
            return as_ordered(column, recipe.order)
        declared = self.frame.attrs.get("measurement", {}).get(column.name, "")
        question = recognised(column, "scale" if recipe.limits else declared)
        if recipe.choices and not (question and question.choices):
            question = as_choices(column)
        elif question is None and recipe.picks_answers:
            question = Question("single")
        if question is None:
            raise text_error(column)
        return question

    def _screened(
        self,
        column: Column,
        question: Question,
        measures: list[Measure],
        recipe: Recipe,
        notes: Notes,
    ) -> Question:
        """Warn of waves that may have asked something else, and remember a short scale's use."""
        if question.kind in ("tick", "single", "multiple"):
            for measure in (each for each in measures if not each.is_net):
                name = measure.named(column.name)
                notes.doubts += screening.unticked_waves(name, measure.values, self.positions)
        elif not column.is_continuous and (column.is_numeric or not recipe.picks_answers):
            values = column.by_row(column.answers) if recipe.picks_answers else measures[0].values
            notes.doubts += screening.changed_scale(
                column.name, values, self.positions, question.points
            )
            return replace(question, points=screening.points_used(values) or question.points)
        return question


def column_in(frame: pd.DataFrame, name: Hashable) -> Column:
    return Column(frame[name], frame.attrs.get("value_labels", {}).get(name, {}))


def read_answers(
    frame: pd.DataFrame,
    options: Options,
    positions: Integers,
    earlier: Mapping[Hashable, Question] | None,
    notes: Notes,
) -> Answered:
    """The questions that were named or, if none was, every column that can be one.

    `earlier` holds the questions of the waves that these continue.
    """
    recipes, unused = _recipes(frame, options), roles.unused_columns(frame, options)
    named = [column_of(frame, name) for name in options.measures or ()]
    _check_roles(unused, named, set(recipes) - set(named or unused))
    saved_names = dict(zip(frame, roles.respelled(frame, earlier or ()), strict=True))
    reader, found = _Reader(frame, positions, earlier), {}
    passed_over: dict[str, list[Hashable]] = defaultdict(list)
    for name in dict.fromkeys([*named, *unused]):
        is_wanted = name in named or name in recipes
        is_known = is_wanted or saved_names[name] in (earlier or ())
        if role := None if is_known else roles.likely_role(frame[name]):
            passed_over[role].append(name)
        if role or (named and not is_wanted):
            continue
        try:
            read = reader.read(name, saved_names[name], recipes.get(name, Recipe()))
        except TextError:
            if is_wanted:
                raise
            passed_over["text"].append(name)
            continue
        if (role := _role_by_answers(name, read, positions)) and not is_known:
            passed_over[role].append(name)
            continue
        if role == "identifier":
            read.notes.doubts.append(f"'{name}' looks like an identifier. If it is, leave it out.")
        found[name] = read

    optional = [n for n in found if n not in recipes and saved_names[n] not in (earlier or ())]
    passed_over["room"] = _crowded_out(found, [] if named else optional)
    _report(frame, positions, passed_over, options, notes)
    found = {name: read for name, read in found.items() if name not in passed_over["room"]}
    if not found:
        raise InputError(f"No column holds answers that can be averaged. {' '.join(notes.doubts)}")
    return _gathered(frame, found, saved_names, notes)


def _recipes(frame: pd.DataFrame, options: Options) -> dict[Hashable, Recipe]:
    given: dict[Hashable, dict[str, Any]] = defaultdict(dict)
    for option in RECODES:
        for name, answers in getattr(options, option).items():
            given[column_of(frame, name)][option] = answers
    for option in ("nps", "choices"):
        for name in getattr(options, option):
            given[column_of(frame, name)][option] = True
    period = column_of(frame, options.period)  # Its order is that of the waves.
    return {name: Recipe(**parts) for name, parts in given.items() if name != period}


def _check_roles(unused: list[Hashable], named: list[Hashable], strays: set[Hashable]) -> None:
    if twice := [name for name in named if name not in unused]:
        raise InputError(
            f"{quoted(twice)} cannot be a measure as well as the period, the weight, a covariate "
            "or a part of the design. Give each column one job."
        )
    if strays:
        raise InputError(
            f"There are options for the answers to {quoted(sorted(strays, key=str))}, which is "
            "not among the measures. Add it with --measure, or drop the option."
        )


def _role_by_answers(name: Hashable, read: _Read, positions: Integers) -> str | None:
    values = read.measures[0].values
    if read.question.kind in ("single", "tick"):
        shares = pd.Series(values).groupby(positions).mean().dropna()
        describes_waves = shares.isin([0, 1]).all()
        return "text" if describes_waves or roles.is_background(name) else None
    return "identifier" if roles.numbers_the_rows(values, positions) else None


def _crowded_out(found: dict[Hashable, _Read], optional: list[Hashable]) -> list[Hashable]:
    """The questions with the most choices go first."""
    sizes = {name: len(read.measures) for name, read in found.items()}
    excess, dropped = sum(sizes.values()) - _MOST_UNASKED_MEASURES, []
    for name in sorted(optional, key=lambda name: -sizes[name]):
        if excess > 0 and found[name].question.choices:
            dropped.append(name)
            excess -= sizes[name]
    return dropped


def _report(
    frame: pd.DataFrame,
    positions: Integers,
    passed_over: dict[str, list[Hashable]],
    options: Options,
    notes: Notes,
) -> None:
    """Say what was left out, and which options some of it calls for."""
    members = [n for n in passed_over["bookkeeping"] if "respondent" in str(n).lower()]
    members += passed_over["identifier"]
    if options.cluster is None:
        passed_over["respondent"] = [n for n in members if roles.names_a_panel(frame[n], positions)]
    passed_over["identifier"] += passed_over.pop("date", [])
    for role, names in passed_over.items():
        is_unasked = options.measures and role in ("bookkeeping", "identifier", "weight")
        if not names or is_unasked:
            continue
        if role == "bookkeeping":
            notes.changes.append(f"Left out as the survey tool's own records: {quoted(names)}.")
        elif getattr(options, role, None) is not None:
            notes.changes.append(f"Left out, as --{role} names another column: {quoted(names)}.")
        else:
            notes.doubts.append(PASSED_OVER[role].format(quoted(names, 12)))


def _gathered(
    frame: pd.DataFrame,
    found: dict[Hashable, _Read],
    saved_names: dict[Hashable, Hashable],
    notes: Notes,
) -> Answered:
    answered, wordings = Answered(), frame.attrs.get("labels", {})
    others = [shown(name) for name, read in found.items() if read.question.kind != "multiple"]
    for name, read in found.items():
        answered.questions[saved_names[name]] = read.question
        if read.question.kind == "multiple":  # Its commas were no decimal marks after all.
            mention = f"column {shown(name)}) was read as one number"
            notes.changes = [
                note
                for note in notes.changes
                if mention not in note or any(one in note.partition(mention)[2] for one in others)
            ]
        notes.changes += read.notes.changes
        notes.doubts += read.notes.doubts
        for measure in read.measures:
            full_name = measure.named(saved_names[name])
            answered.values[full_name] = np.asarray(measure.values)
            answered.net_scores += [full_name] * measure.is_net
            if name in wordings:
                answered.labels[full_name] = measure.named(wordings[name], " – ")
    return answered
