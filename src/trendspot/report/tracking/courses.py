"""Each measure's course over the waves."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from trendspot.report.charts import PALETTE, TimeChart, times
from trendspot.report.page import Block, Chart, Figure, Picker
from trendspot.tracking import TrackerResult
from trendspot.tracking.findings import leading_changes, leading_event
from trendspot.tracking.wording import Unit, name_of

_MEASURES_AT_FIRST = 4


def over_waves(result: TrackerResult, frame: pd.DataFrame, *lines: Any, **style: Any) -> Chart:
    """A time chart whose axis shows the waves' names, if they have any."""
    return TimeChart(frame, *lines, period_names=result._survey.names, **style)


def main_measures(result: TrackerResult) -> Figure:
    """Those that the headline rests on, then the clearest movers over the whole survey."""
    tests = (leading_changes(result), result.overall_changes)
    by_clarity = (one.sort_values("p_value", kind="stable") for one in tests)
    ranked = pd.concat([leading_event(result), *by_clarity])
    ranked = ranked.sort_values("real", ascending=False, kind="stable")
    measures = list(dict.fromkeys([*ranked["measure"], *result._survey.measures]))
    if len(measures) <= _MEASURES_AT_FIRST:
        return _figure(result, "estimates", "Estimates and sample averages", measures)
    title = "The measures that moved most" if ranked["real"].any() else "The nearest to a change"
    return _figure(result, "main_measures", title, measures[:_MEASURES_AT_FIRST])


def courses(result: TrackerResult) -> list[Block]:
    if len(measures := list(result._survey.measures)) <= _MEASURES_AT_FIRST:
        return []
    return [_figure(result, "estimates", "Estimates and sample averages", measures)]


def _figure(result: TrackerResult, name: str, title: str, measures: list[Hashable]) -> Figure:
    table = _drawn(result, result.estimates.drop(columns="n"))
    by_measure = dict(list(table.groupby(result.estimates["measure"], sort=False)))
    small = {
        rows["measure"].iloc[0]: over_waves(
            result,
            rows.drop(columns="measure"),
            {"estimate": "Estimate"},
            bands={("lower", "upper"): "estimate"},
            dots={"sample_mean": "Sample average"},
            legend=False,
            height=300 if len(measures) == 1 else 150,
        )
        for rows in (by_measure[measure] for measure in measures if measure in by_measure)
    }
    reading = (
        "The line is the estimate for the whole population, with its 95% band. The dots are each "
        "wave's sample average, which sampling noise can take outside the band."
    )
    if result.source_effects is not None or result.options.method_changes:
        reading += " The dots keep the effects of sources and methods, which the line leaves out."
    return Figure(name, title, small, reading)


def revisions(result: TrackerResult) -> Picker:
    def draw(rows: pd.DataFrame) -> Chart:
        lines = {"revised": "Revised", "at_the_time": "Known at the time"}
        bands = {("lower", "upper"): "at_the_time"}
        return over_waves(result, rows, lines, bands=bands, dashed=["at_the_time"])

    reading = (
        "The dashed line and its 95% band use only the waves up to each date, with today's model; "
        "the solid line also uses later ones. Expect the latest wave to be revised about as much."
    )
    table = _drawn(result, result.revisions)
    return Picker("revisions", "As known at the time, and revised", table, "measure", draw, reading)


def segment_courses(result: TrackerResult) -> list[Block]:
    """The largest segments side by side."""
    by_size = sorted(result.segments.items(), key=lambda item: -item[1].waves["interviews"].sum())
    shown = dict(sorted(by_size[: len(PALETTE) - 2]))
    if len(shown) < 2:
        return []
    lines = {f"segment_{number}": name for number, name in enumerate(shown)}
    parts = (_drawn(one, one.estimates).set_index(["measure", "period"]) for one in shown.values())
    table = pd.concat([part["estimate"] for part in parts], axis=1, keys=list(lines))
    table = table.reset_index().sort_values("period", kind="stable")
    reading = "Each segment's estimate. Its own report has the 95% band."
    if len(shown) < len(by_size):
        reading += f" The {len(shown)} largest segments are drawn."

    def draw(rows: pd.DataFrame) -> Chart:
        return over_waves(result, rows, lines)

    return [Picker("segments", "The segments side by side", table, "measure", draw, reading)]


def _drawn(result: TrackerResult, table: pd.DataFrame) -> pd.DataFrame:
    """The waves that asked each measure, in its unit and under its heading.

    An empty wave's band is wider than its neighbours', so with those it would be a saw's edge.
    """
    survey, table = result._survey, table[result.estimates["sample_mean"].notna()]
    units = {measure: Unit.of(survey, measure) for measure in survey.measures}
    headings = {
        measure: name_of(survey, measure) + " (%)" * bool(unit.sign)
        for measure, unit in units.items()
    }
    values = table.drop(columns=["period", "measure"])
    return values.mul([units[measure].factor for measure in table["measure"]], axis=0).assign(
        period=times(table["period"]), measure=[headings[m] for m in table["measure"]]
    )
