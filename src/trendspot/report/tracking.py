"""The report of a survey tracker."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from trendspot.core.text import counted
from trendspot.report import charts
from trendspot.report.page import Block, Chart, Figure, Page, Picker, Section, Table
from trendspot.tracking import TrackerResult
from trendspot.tracking.changes import of_latest_wave
from trendspot.tracking.estimates import label
from trendspot.tracking.findings import figures, in_points

_MOST_ON_THE_MAP = 30


def compose(result: TrackerResult) -> Page:
    changes = _changes(result)
    sections = [
        Section("What changed", changes[:1]),
        Section("Each measure's course", [_courses(result), _revisions(result)]),
        Section("Other changes", changes[1:]),
        Section("What the model adds", _accuracy(result)),
        Section("What moves together", _map(result)),
        Section("Seasons and covariates", _effects(result)),
        Section("Test on samples from this file", _comparison(result)),
        Section("The data and the model", _background(result)),
    ]
    facts = result.facts()
    parts = [
        counted(facts["measures"], "measure"),
        counted(int((result.waves["interviews"] > 0).sum()), "wave"),
        counted(facts["interviews"], "interview") if facts["interviews"] else "published means",
        f"{label(facts['first_period'])} to {label(facts['last_period'])}",
    ]
    return Page(", ".join(parts), [section for section in sections if section.blocks])


def _name(result: TrackerResult, measure: Any) -> str:
    question = result.accuracy.at[measure, "label"]
    return f"{measure}: {question}" if question else str(measure)


def _changes(result: TrackerResult) -> list[Block]:
    changes = result.changes
    latest = of_latest_wave(changes)
    note = (
        "A change is called real only if sampling noise is unlikely to explain it, allowing for "
        "the number of measures; so an interval can just miss zero without a call. 'Unclear' "
        "means that the survey cannot tell, not that nothing moved."
    )
    comparisons = [("The latest wave", latest), ("The whole survey", result.overall_changes)]
    if result.options.compare:
        comparisons.insert(0, ("The waves you chose", result.change(*result.options.compare)))
    blocks: list[Block] = [
        _change_table(result, title, rows, note if number == 0 else "")
        for number, (title, rows) in enumerate(comparisons)
        if len(rows)
    ]
    earlier = changes[changes["real"] & ~changes.index.isin(latest.index)].iloc[::-1]
    if len(earlier):
        table = _change_table(result, "", earlier, "")
        frame = table.frame.drop(columns="Real?")
        frame.insert(0, "Wave", [label(period) for period in earlier["period"]])
        blocks.append(Table("Earlier real changes from one wave to the next", frame, most_rows=15))
    return blocks


def _change_table(result: TrackerResult, title: str, changes: pd.DataFrame, note: str) -> Table:
    estimates = result.estimates.set_index(["period", "measure"])["estimate"]
    rows = []
    for row in changes.itertuples():
        is_percent, spread = in_points(result, row.measure), row.upper - row.change
        moves = [row.change, row.lower, row.upper, row.sample_change]
        change, lower, upper, sample = figures(moves, spread, is_percent, "+")
        [level] = figures([estimates[row.period, row.measure]], spread, is_percent)
        verdict = "Not asked" if np.isnan(row.p_value) else "Unclear"
        rows.append(
            {
                "Measure": _name(result, row.measure),
                "Real?": ("▲ Rose" if row.change > 0 else "▼ Fell") if row.real else verdict,
                "Change": change + " pts" * is_percent,
                "95% interval": f"{lower} to {upper}",
                "Estimate": level + "%" * is_percent,
                "Change in sample": sample,
            }
        )
    span = f"{label(changes['since'].min())} to {label(changes['period'].max())}"
    return Table(f"{title}: {span}", pd.DataFrame(rows), note, most_rows=len(rows))


def _while_asked(result: TrackerResult, table: pd.DataFrame) -> pd.DataFrame:
    """Blank each measure before its first wave and after its last, and make periods drawable."""
    asked = result.estimates["sample_mean"].groupby(table["measure"], sort=False)
    is_inside = asked.ffill().notna() & asked.bfill().notna()
    values = table.drop(columns=["period", "measure"]).where(is_inside, axis=0)
    return values.assign(period=charts.times(table["period"]), measure=table["measure"])


def _courses(result: TrackerResult) -> Figure:
    table = _while_asked(result, result.estimates.drop(columns="n"))
    small = {
        _name(result, measure): charts.time_chart(
            rows.drop(columns="measure"),
            {"estimate": "Estimate"},
            bands={("lower", "upper"): "estimate"},
            dots={"sample_mean": "Sample average"},
            y_format="~%" if in_points(result, measure) else ",~r",
            legend=False,
            height=150,
        )
        for measure, rows in table.groupby("measure", sort=False)
    }
    reading = (
        "The line estimates the population's mean, within a 95% band; the dots are each wave's "
        "sample average. The band is for the truth, not the dots, so dots can fall outside it. "
        "It widens where there are few interviews or none."
    )
    return Figure("estimates", "Estimates and sample averages", small, reading)


def _revisions(result: TrackerResult) -> Picker:
    table = _while_asked(result, result.revisions)
    table["measure"] = [_name(result, measure) for measure in table["measure"]]

    def draw(rows: pd.DataFrame) -> Chart:
        lines = {"revised": "Revised", "at_the_time": "Known at the time"}
        bands = {("lower", "upper"): "at_the_time"}
        return charts.time_chart(rows, lines, bands=bands, dashed=["at_the_time"])

    reading = (
        "The dashed line and its 95% band use only the waves up to each date, with today's model; "
        "the solid line also uses later ones. Expect the latest wave to be revised about as much."
    )
    return Picker("revisions", "As known at the time, and revised", table, "measure", draw, reading)


def _accuracy(result: TrackerResult) -> list[Block]:
    if result.options.preset == "paper":  # Its standard errors are too small to be worth a claim.
        return []
    rows = []
    for measure, row in result.accuracy.iterrows():
        is_percent = in_points(result, measure)
        errors = [row["sample_error"], row["estimate_error"]]
        sample, model = (
            text + " pts" * is_percent for text in figures(errors, errors[1], is_percent)
        )
        rows.append(
            {
                "Measure": _name(result, measure),
                "Answers a wave": row["n"],
                "Equivalent answers": row["equivalent_n"],
                "Gain": f"{row['gain']:.1f}×",
                "Error of sample average": sample,
                "Error of estimate": model,
            }
        )
    note = (
        "Equivalent answers are how many a wave's sample average would need to be as accurate as "
        "the revised estimate. Errors are standard errors. The gain is smaller in the latest wave."
    )
    formats = dict.fromkeys(["Answers a wave", "Equivalent answers"], ",.0f")
    frame = pd.DataFrame(rows).dropna(axis="columns", how="all")
    return [Table("Equivalent sample size", frame, note, formats, most_rows=len(rows))]


def _map(result: TrackerResult) -> list[Block]:
    loadings, path = result.loadings, result.path
    if len(loadings) < 2:
        return []
    blocks: list[Block] = []
    if not (result.changes["real"].any() or result.overall_changes["real"].any()):
        blocks.append("No change was called real, so the patterns below may be sampling noise.")
    # Against the measure that moves most, so that the picture is free of units.
    shown = loadings / max(float(np.linalg.norm(loadings, axis=1).max()), 1e-300)
    numbered = shown.set_axis([f"{n}. {name}" for n, name in enumerate(loadings.index, 1)])
    reading = (
        "How far each measure follows each factor, against the measure that moves most. Measures "
        "with like rows rise and fall together. Seasons, covariates and blips are left out."
    )
    blocks.append(Figure("loadings", "Loadings", charts.heat_map(numbered), reading))
    if loadings.shape[1] > 1:
        reading = (
            "On the first chart, each spoke is a measure, numbered as above; those that point the "
            "same way move together. On the second, the population travels over the same ground: "
            "as it heads along a spoke, that measure rises."
        )
        pair = {"The measures": _spokes(shown), "The population's path": _journey(path)}
        blocks.append(Figure("map", "The map of the first two factors", pair, reading))
    lines = {f"factor_{number}": name for number, name in enumerate(path.columns[:8])}
    frame = path.iloc[:, :8].set_axis(list(lines), axis=1).reset_index(drop=True)
    chart = charts.time_chart(frame.assign(period=charts.times(path.index)), lines, zero_line=True)
    reading = "Each factor over time, scaled to a mean of 0 and a standard deviation of 1."
    return [*blocks, Figure("factors", "The factors over time", chart, reading)]


def _plane(points: pd.DataFrame, reach: float) -> Chart:
    scale = alt.Scale(domain=[-reach, reach], nice=False)
    axis = alt.Axis(values=[0], labels=False, ticks=False, domain=False, gridColor=charts.GREY)
    return alt.Chart(points, height=280).encode(
        x=alt.X("x:Q", title="factor 1", scale=scale, axis=axis),
        y=alt.Y("y:Q", title="factor 2", scale=scale, axis=axis),
    )


def _points(values: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(values.to_numpy()[:, :2], columns=["x", "y"]).assign(name=names)


def _spokes(loadings: pd.DataFrame) -> Chart:
    points = _points(loadings, [str(name) for name in loadings.index])
    points = points.assign(number=range(1, len(points) + 1), length=np.hypot(points.x, points.y))
    # Directions matter most, so short spokes are stretched until they can be told apart.
    points[["x", "y"]] = points[["x", "y"]].mul(points["length"].clip(1e-9) ** -0.7, axis=0)
    base = _plane(points.nlargest(_MOST_ON_THE_MAP, "length"), 1.15).encode(tooltip="name:N")
    return alt.layer(
        base.mark_rule(color=charts.BLUE, opacity=0.5).encode(x2=alt.datum(0), y2=alt.datum(0)),
        base.mark_circle(color=charts.BLUE, size=240, opacity=1, stroke="white"),
        base.mark_text(color="white", fontSize=10).encode(text="number:N"),
    )


def _journey(path: pd.DataFrame) -> Chart:
    points = _points(path, [label(period) for period in path.index]).rename_axis("step")
    reach = 1.3 * float(points[["x", "y"]].abs().max(axis=None))
    base = _plane(points.reset_index(), reach).encode(tooltip="name:N")
    ends = _plane(points.iloc[[0, -1]], reach)
    return alt.layer(
        base.mark_line(color=charts.BLUE, strokeWidth=1.4).encode(order="step:Q"),
        base.mark_circle(color=charts.BLUE, size=18),
        ends.mark_circle(color=charts.ORANGE, size=70, opacity=1),
        ends.mark_text(color=charts.INK, dy=-12, fontWeight="bold").encode(text="name:N"),
    )


def _effects(result: TrackerResult) -> list[Block]:
    if result.effects.empty:
        return []
    table = result.effects.assign(
        measure=[_name(result, each) for each in result.effects["measure"]]
    )
    rows = []
    for row in table.itertuples():
        spread = row.upper - row.estimate if np.isfinite(row.upper) else abs(row.estimate) / 10
        effect, lower, upper = figures([row.estimate, row.lower, row.upper], spread, False, "+")
        interval = f"{lower} to {upper}" if lower else None
        rows.append(
            {"Term": row.term, "Measure": row.measure, "Effect": effect, "95% interval": interval}
        )
    # Covariates come last in the result, and matter most here.
    frame = pd.DataFrame(rows).dropna(axis="columns", how="all")
    is_covariate = frame["Term"].isin(map(str, result._survey.covariates.columns))
    note = (
        "In each measure's own units: per unit of a covariate, or for a season against the whole "
        "cycle. An effect is an association over the waves, not proof of a cause."
    )
    return [
        Table("Effects", pd.concat([frame[is_covariate], frame[~is_covariate]]), note, most_rows=24)
    ]


def _comparison(result: TrackerResult) -> list[Block]:
    if result.comparison is None:
        return []
    headings = {
        "method": "Method", "n": "Sample a wave", "level_cut": "Error cut, levels",
        "change_cut": "Error cut, changes", "level_coverage": "Coverage, levels",
        "change_coverage": "Coverage, changes", "converged": "Converged",
    }  # fmt: skip
    frame = result.comparison[list(headings)].rename(columns=headings)
    note = (
        "The file was taken as the whole population and sampled again and again. A cut is the fall "
        "in mean absolute error against sample averages; coverage is how often a 95% interval held "
        "the truth."
    )
    return [Table("Monte Carlo comparison", frame, note, dict.fromkeys(frame.columns[2:], ".0%"))]


def _background(result: TrackerResult) -> list[Block]:
    blocks: list[Block] = []
    waves = result.waves[result.waves["interviews"] > 0]
    if result.facts()["interviews"] and waves.round().stack().nunique() > 1:
        frame = waves.reset_index(drop=True).assign(period=charts.times(waves.index))
        is_weighted = result.options.weight is not None
        lines = {"interviews": "Interviews"} | ({"effective_n": "Effective"} if is_weighted else {})
        reading = "The interviews in each wave" + (
            ", and the number of equally weighted ones that they are worth." if is_weighted else "."
        )
        chart = charts.time_chart(frame, lines, zero_line=True, height=180)
        blocks.append(Figure("interviews", "Sample size", chart, reading))
    headings = {
        "factors": "Lasting factors", "transient_factors": "One-wave factors", "bic": "BIC",
        "chosen": "Chosen",
    }  # fmt: skip
    selection = result.selection.assign(chosen=np.where(result.selection["chosen"], "Yes", ""))
    frame = selection[list(headings)].rename(columns=headings)
    note = "The lowest BIC wins."
    if result.options.preset == "default":
        note += (
            " Besides these factors, measures move alone and as respondents' answers go together, "
            "so the map can show one factor more."
        )
    return [*blocks, Table("Models tried", frame, note, {"BIC": ",.1f"})]
