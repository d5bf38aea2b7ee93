"""Each measure's course over the waves."""

import json
from typing import Any

import pandas as pd

from trendspot.report import charts
from trendspot.report.page import Block, Chart, Figure, Picker
from trendspot.tracking import TrackerResult
from trendspot.tracking.wording import Unit, name_of


def over_waves(result: TrackerResult, frame: pd.DataFrame, *lines: Any, **style: Any) -> Chart:
    """A time chart whose axis shows the waves' names, if they have any."""
    chart, names = charts.time_chart(frame, *lines, **style), result._survey.names
    if names:
        labels = f"{json.dumps(list(names.values()))}[indexof({list(names)}, datum.value)] || ''"
        for layer in (each for each in chart.layer if isinstance(each.encoding["x"], dict)):
            axis = layer.encoding["x"]["axis"] | {"labelExpr": labels, "labelOverlap": True}
            layer.encoding["x"] = layer.encoding["x"] | {"title": None, "axis": axis}
    return chart


def courses(result: TrackerResult) -> Figure:
    table = _drawn(result, result.estimates.drop(columns="n"))
    small = {
        heading: over_waves(
            result,
            rows.drop(columns="measure"),
            {"estimate": "Estimate"},
            bands={("lower", "upper"): "estimate"},
            dots={"sample_mean": "Sample average"},
            legend=False,
            height=150,
        )
        for heading, rows in table.groupby("measure", sort=False)
    }
    reading = (
        "The line estimates the population's mean, within a 95% band; the dots are each wave's "
        "sample average. The band is for the truth, not the dots, so dots can fall outside it. "
        "It widens where there are few interviews."
    )
    if result.source_effects is not None or result.options.method_changes:
        reading += " The dots keep the effects of sources and methods, which the line leaves out."
    return Figure("estimates", "Estimates and sample averages", small, reading)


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
    shown = dict(sorted(by_size[: len(charts.PALETTE) - 2]))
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
        period=charts.times(table["period"]), measure=[headings[m] for m in table["measure"]]
    )
