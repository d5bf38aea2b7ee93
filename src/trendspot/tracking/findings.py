"""A tracker's findings in plain sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.text import counted, listed
from trendspot.tracking.changes import of_latest_wave
from trendspot.tracking.estimates import Estimates
from trendspot.tracking.survey import Survey
from trendspot.tracking.wording import Unit, name_of, towards

_MOST_NAMED = 5


def findings(result: Estimates) -> list[str]:
    """What was asked for by name comes first, then the latest wave, then the longer view."""
    survey, compare = result._survey, result.options.compare
    sentences = [
        result._news,
        _verdict(survey, result.change(*compare), "From {} to {}") if compare else "",
        *_events(result),
        _verdict(survey, of_latest_wave(result.changes), "In the latest wave ({1})")
        + _too_soon(result.sudden_moves),
        _verdict(survey, result.overall_changes, "Over the whole survey ({} to {})"),
        _sudden_moves(result),
        *_segments(result),
        _sources(result),
        _gain(result) if result.options.preset == "default" else "",
        "" if result.comparison is None else _test_outcome(result.comparison),
    ]
    return [sentence for sentence in sentences if sentence]


def _name(survey: Survey, row: Any) -> str:
    return f"'{name_of(survey, row.measure, is_short=True)}'"


def _size(survey: Survey, row: Any, value: float) -> str:
    return Unit.of(survey, row.measure).move(abs(value), row.upper - value)


def _move(survey: Survey, row: Any, value: float, verbs: tuple[str, str] = ("fell", "rose")) -> str:
    size = _size(survey, row, value) + towards(survey, row.measure, value)
    return f"{_name(survey, row)} {verbs[int(value > 0)]} {size}"


def _real(table: pd.DataFrame) -> list[Any]:
    return list(table[table["real"]].sort_values("p_value", kind="stable").itertuples())


def _verdict(survey: Survey, changes: pd.DataFrame, opening: str) -> str:
    if changes.empty:
        return ""
    real = _real(changes)
    # The span is that of the changes that are named, so a question that ended early keeps its own.
    shown = changes[changes["real"]] if real else changes
    span = shown["since"].min(), shown["period"].max()
    if span != (changes["since"].min(), changes["period"].max()):
        opening = opening.replace("the whole survey", "the waves that asked")
    opening = opening.format(*map(survey.label, span))
    if not real:
        return f"{opening}, no measure changed by more than sampling noise can explain."
    moves = [
        _move(survey, row, row.change)
        + f" ({survey.label(row.since)} to {survey.label(row.period)})"
        * ((row.since, row.period) != span)
        for row in real
    ]
    return (
        f"{opening}, {len(real)} of {counted(len(changes), 'measure')} really changed: "
        f"{listed(moves, _MOST_NAMED)}."
    )


def _too_soon(moves: pd.DataFrame | None) -> str:
    if moves is None or not (moves["kind"] == "latest").any():
        return ""
    return " That is far beyond the usual movement; the next wave will show whether it lasts."


def _sudden_moves(result: Estimates) -> str:
    survey, moves = result._survey, result.sudden_moves
    if moves is None or (earlier := moves[moves["kind"] != "latest"].iloc[::-1]).empty:
        return ""
    parts = [
        f"{_move(survey, row, row.change, ('dropped', 'jumped'))} in {survey.label(row.period)}"
        + " (for that wave only)" * (row.kind == "spike")
        for row in earlier.itertuples()
    ]
    return f"Some moves were sudden: {listed(parts, _MOST_NAMED - 1)}."


def _events(result: Estimates) -> Iterator[str]:
    if result.event_tests is None:
        return
    survey, keys = result._survey, ["kind", "event", "when"]
    for (kind, name, when), tests in result.event_tests.groupby(keys, sort=False):
        moves = listed((_move(survey, row, row.effect) for row in _real(tests)), _MOST_NAMED)
        outcome = moves or "no measure moved by more than the usual movement and noise can explain"
        when = f"from {when[:-2]}" if when.endswith("..") else when.replace("..", " to ")
        if kind == "event":
            yield f"With '{name}' ({when}), {outcome}."
        else:
            yield (
                f"At the method change '{name}' ({when}), {outcome}. Earlier waves are restated as "
                "the new method would have shown them."
            )


def _sources(result: Estimates) -> str:
    survey, effects = result._survey, result.source_effects
    if effects is None:
        return ""
    if not (real := _real(effects)):
        return "The sources do not differ by more than sampling noise can explain."
    parts = [
        f"{row.source} reads {_size(survey, row, row.effect)} "
        f"{'high' if row.effect > 0 else 'low'} on {_name(survey, row)}"
        for row in real
    ]
    return f"The estimates are for the average source: {listed(parts, _MOST_NAMED - 1)}."


def _segments(result: Estimates) -> Iterator[str]:
    survey, table, by = result._survey, result.differences, result.options.by
    if table is None:
        return
    drifts = [
        f"{row.segment} {'gained' if row.estimate > 0 else 'lost'} "
        f"{_size(survey, row, row.estimate)} against {row.against} on {_name(survey, row)}"
        for row in _real(table[table["test"] == "drift"])
    ]
    gaps = [
        f"{row.segment} is {_size(survey, row, row.estimate)} "
        f"{'above' if row.estimate > 0 else 'below'} {row.against} on {_name(survey, row)}"
        for row in _real(table[table["test"] == "gap"])
    ]
    if drifts:
        yield f"The gaps between segments by {by} are moving: {listed(drifts, _MOST_NAMED - 1)}."
    if gaps:
        steady = "" if drifts else " None is clearly drifting apart from the others."
        yield f"By {by}, on average over the waves, {listed(gaps, _MOST_NAMED - 1)}.{steady}"
    elif not drifts:
        yield f"By {by}, no segment differs from the others, or drifts from them, beyond noise."


def _gain(result: Estimates) -> str:
    gain, count = result.accuracy[["gain", "n"]].median()
    if gain < 1.1:
        waves = int((result.waves["interviews"] > 0).sum())
        return f"Over {waves} waves, the estimates are about as accurate as the sample averages."
    if np.isnan(count):
        needed = f"{gain:.1f} times the interviews"
    else:
        needed = f"about {float(f'{gain * count:.2g}'):,.0f} interviews a wave, not {count:,.0f},"
    return f"For a typical measure, sample averages would need {needed} to be as accurate."


def _test_outcome(comparison: pd.DataFrame) -> str:
    rows = comparison[comparison["method"] == "Default"]
    cuts = [f"{row.level_cut:.0%} at {row.n:,} a wave" for row in rows.itertuples()]
    return (
        "In samples drawn from this file, the default model cut the error of sample averages by "
        f"{listed(cuts)}."
    )
