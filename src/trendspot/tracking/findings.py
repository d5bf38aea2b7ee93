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
    """The clearest change, then what was asked for by name, then the other comparisons."""
    survey, leading = result._survey, leading_changes(result)
    latest, overall = of_latest_wave(result.changes), result.overall_changes
    is_chosen, is_news = bool(result.options.compare), bool(latest["real"].any())
    too_soon = _too_soon(result.sudden_moves)
    headline, support, others = _lead(result, leading)
    lead = [headline, support + too_soon * (not is_chosen), _events(result)]
    if len(moved := leading_event(result)):
        lead = [*_event_lead(result, moved), _events(result, moved), " ".join(lead[:2])]
    sentences = [
        *lead,
        others,
        result._news,
        _verdict(survey, latest, "In the latest wave ({1})") + too_soon if is_chosen else "",
        _verdict(survey, overall, "Over the whole survey ({} to {})") * (is_chosen or is_news),
        _sudden_moves(result),
        *_segments(result),
        _sources(result),
        _gain(result) if result.options.preset == "default" else "",
        "" if result.comparison is None else _test_outcome(result.comparison),
    ]
    return [sentence for sentence in sentences if sentence]


def leading_changes(result: Estimates) -> pd.DataFrame:
    """Between the chosen waves; else in the latest, if any is real; else over the whole survey."""
    if result.options.compare:
        return result.change(*result.options.compare)
    latest = of_latest_wave(result.changes)
    return latest if latest["real"].any() else result.overall_changes


def _lead(result: Estimates, changes: pd.DataFrame) -> tuple[str, str, str]:
    """The headline, how sure it is, and the other real changes in the same comparison."""
    survey = result._survey
    if changes["p_value"].isna().all():
        return "No measure was asked in both waves, so no change can be told.", "", ""
    first, *others = _real(changes) or _by_clarity(changes)[:1]
    since, until = survey.label(first.since), survey.label(first.period)
    unit, margin = Unit.of(survey, first.measure), first.upper - first.change
    interval = " to ".join(unit.figures([first.lower, first.upper], margin, "+"))
    span = f"from {since} to {until}"
    if not first.real:
        return (
            "No measure changed by more than sampling noise can explain, "
            f"{span if result.options.compare else 'in the latest wave or since the first'}.",
            f"The nearest to a change is {_name(survey, first)}, at "
            f"{unit.move(first.change, margin, '+')} {span} (95% interval {interval}).",
            "",
        )
    if result.options.compare:
        opening = f"From {since} to {until},"
    elif of_latest_wave(result.changes)["real"].any():
        opening = f"In the latest wave ({until}),"
    else:
        is_current = first.period == result.changes["period"].max()
        opening = (
            f"The latest wave shows no clear change; {f'since {since}' if is_current else span},"
        )
    estimates = result.estimates.set_index(["period", "measure"])["estimate"]
    level = unit.level(estimates[first.period, first.measure], margin)
    moves = (_dated_move(survey, row, (first.since, first.period)) for row in others)
    rest = f"Of the {len(changes)} measures, {len(others)} more really changed: "
    return (
        f"{opening} {_move(survey, first, first.change)}, to {level}.",
        f"That is more than sampling noise: the 95% interval of the change is {interval}."
        + " No other measure really changed." * (len(changes) > 1 and not others),
        f"{rest}{listed(moves, _MOST_NAMED - 1)}." if others else "",
    )


def _name(survey: Survey, row: Any) -> str:
    return f"'{name_of(survey, row.measure, is_short=True)}'"


def _size(survey: Survey, row: Any, value: float) -> str:
    return Unit.of(survey, row.measure).move(abs(value), row.upper - value)


def _move(survey: Survey, row: Any, value: float, verbs: tuple[str, str] = ("fell", "rose")) -> str:
    size = _size(survey, row, value) + towards(survey, row.measure, value)
    return f"{_name(survey, row)} {verbs[int(value > 0)]} {size}"


def _real(table: pd.DataFrame) -> list[Any]:
    return _by_clarity(table[table["real"]])


def _by_clarity(table: pd.DataFrame) -> list[Any]:
    return list(table.sort_values("p_value", kind="stable").itertuples())


def _dated_move(survey: Survey, row: Any, span: tuple[Any, Any]) -> str:
    dates = f" ({survey.label(row.since)} to {survey.label(row.period)})"
    return _move(survey, row, row.change) + dates * ((row.since, row.period) != span)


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
    moves = [_dated_move(survey, row, span) for row in real]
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


def leading_event(result: Estimates) -> pd.DataFrame:
    """The real effects of the clearest named event, unless two waves were chosen to compare."""
    if (tests := result.event_tests) is None:
        return pd.DataFrame()
    real = tests[tests["real"] & (tests["kind"] == "event") & (not result.options.compare)]
    real = real.sort_values("p_value", kind="stable")
    return real[real["event"].isin(real["event"].head(1))]


def _event_lead(result: Estimates, moved: pd.DataFrame) -> tuple[str, str]:
    survey, (first, *others) = result._survey, moved.itertuples()
    ends = Unit.of(survey, first.measure).figures(
        [first.lower, first.upper], first.upper - first.effect, "+"
    )
    moves = listed((_move(survey, row, row.effect) for row in others), _MOST_NAMED - 1)
    return (
        f"With '{first.event}' ({_dates(first.when)}), {_move(survey, first, first.effect)}.",
        f"The 95% interval of that effect is {' to '.join(ends)}."
        + f" Also, {moves}." * bool(others),
    )


def _events(result: Estimates, told: pd.DataFrame | None = None) -> str:
    """One sentence on all the events and method changes, but for the event already told."""
    if (tests := result.event_tests) is None:
        return ""
    if told is not None:
        tests = tests[(tests["event"] != told["event"].iloc[0]) | (tests["kind"] != "event")]
    survey, clauses = result._survey, []
    for (kind, name, when), rows in tests.groupby(["kind", "event", "when"], sort=False):
        moves = listed((_move(survey, row, row.effect) for row in _real(rows)), _MOST_NAMED)
        outcome = moves or "no measure moved by more than the usual movement and noise can explain"
        occasion = "with" if kind == "event" else "at the method change"
        clauses.append(f"{occasion} '{name}' ({_dates(when)}), {outcome}")
    text = "; ".join(clauses)
    restated = " Earlier waves are restated as the new method would have shown them."
    return (
        text and f"{text[0].upper()}{text[1:]}.{restated * bool((tests['kind'] != 'event').any())}"
    )


def _dates(when: str) -> str:
    return f"from {when[:-2]}" if when.endswith("..") else when.replace("..", " to ")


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
