"""The sections on the trends themselves."""

import numpy as np
import pandas as pd

from trendspot.core.text import counted
from trendspot.data import period_unit
from trendspot.report.charts import HeatMap, RangeChart, TimeChart, times
from trendspot.report.page import Block, Chart, Figure, Picker, Section, Table
from trendspot.report.trends.forecasts import sources
from trendspot.report.trends.labels import headed, numbered
from trendspot.trends import TrendsResult

_MOST_HEAT_MAP_ROWS = 100
_STRONGEST_SHOWN = 10
_CYCLES_SHOWN = 2


def trend_lines(result: TrendsResult) -> Section:
    levels, lines = _paths(result, "level"), _paths(result, "line")
    ahead = dict(list(result.trend_forecasts.groupby("trend", sort=False)))
    panels = {
        f"{label} ({result.verdicts.loc[name, 'variance_share']:.0%})": _trend_chart(
            levels[name], lines[name], ahead[name], result.breaks
        )
        for name, label in numbered(result).items()
    }
    reading = (
        "Each line is a trend without its season, in standard deviations, with a 90% band; the "
        "percentage is its share of all movement. When a trend rises, the series in its name rise, "
        "and any after 'vs' fall."
    )
    if len(result.breaks):
        reading += " Dotted vertical lines mark breaks common to all series."
    figure = Figure("trends", "Trend lines and projections", panels, reading)
    return Section("The trends in the model's units", [figure])


def _trend_chart(
    level: pd.DataFrame, line: pd.DataFrame, ahead: pd.DataFrame, breaks: pd.DataFrame
) -> Chart:
    past = level.assign(line=line["estimate"].to_numpy())
    future = ahead.rename(columns={"lower": "least", "upper": "most"}).drop(columns="trend")
    frame = pd.concat([past, future.assign(period=times(future["period"]))], ignore_index=True)
    joint = len(past) - 1  # The projection starts where the trend ends.
    frame.loc[joint, ["forecast", "least", "most"]] = past.iloc[joint][
        ["estimate", "lower", "upper"]
    ].tolist()
    return TimeChart(
        frame,
        {"estimate": "Trend", "forecast": "Projection", "line": "Without shocks"},
        bands={("lower", "upper"): "estimate", ("least", "most"): "forecast"},
        dashed=["line"],
        rules=times(breaks["period"]),
        height=190,
    )


def loadings(result: TrendsResult) -> Section:
    sizes = result.loadings.abs().to_numpy()
    main = sizes.argmax(axis=1)
    strength = result.loadings.to_numpy()[np.arange(len(main)), main]
    # In a large panel every trend gets its turn, so the minor ones are seen too.
    turn = pd.Series(-np.abs(strength)).groupby(main).rank(method="first").to_numpy()
    shown = np.argsort(turn, kind="stable")[:_MOST_HEAT_MAP_ROWS]
    rows = shown[np.lexsort((-strength[shown], main[shown]))]
    matrix = result.loadings.iloc[rows].set_axis(np.arange(sizes.shape[1]) + 1, axis=1)
    reading = (
        "Columns are the trends, by their numbers above. Each cell is close to the correlation "
        "between a series and a trend: blue moves with it, orange against it. Series are grouped "
        "by their strongest trend."
    )
    if len(rows) < len(main):
        reading += f" The {len(rows)} most telling series are shown; loadings.csv has all."
    heat_map = Figure("loadings", "Loadings", HeatMap(matrix, 1.0), reading)

    intervals = result.loading_intervals.rename(columns={"loading": "estimate"})
    ranked = intervals.loc[intervals["estimate"].abs().sort_values(ascending=False).index]
    strongest = ranked.groupby("trend").head(_STRONGEST_SHOWN).sort_index()
    panels = {
        numbered(result)[name]: RangeChart(
            rows.set_index("series").sort_values("estimate", ascending=False), "Loading"
        )
        for name, rows in strongest.groupby("trend", sort=False)
    }
    reading = (
        "Each trend's strongest loadings, with 95% intervals. A series whose bar crosses zero may "
        "not follow that trend at all."
    )
    return Section(
        "Which series follow which trend",
        [heat_map, Figure("loading_intervals", "How sure the loadings are", panels, reading)],
    )


def seasons(result: TrendsResult) -> Section | None:
    if not result.season_lengths:
        return None
    shown = round(_CYCLES_SHOWN * max(result.season_lengths))
    paths = {name: path.tail(shown) for name, path in _paths(result, "season").items()}
    reach = max(path[["lower", "upper"]].abs().max().max() for path in paths.values())
    panels = {
        label: _band_chart(paths[name], "Season", 130, (-reach, reach))
        for name, label in numbered(result).items()
    }
    reading = (
        "What the time of year adds to each trend over the last two cycles, in the same units as "
        "the trend, with a 90% band. All the charts share one scale."
    )
    return Section("Seasons", [Figure("seasons", "Seasonal patterns", panels, reading)])


def momentum(result: TrendsResult) -> Section:
    parts = {part: _paths(result, part) for part in ("slope", "curvature")}
    frame = pd.concat(
        paths[name].assign(choice=f"{label}: {part}")
        for name, label in numbered(result).items()
        for part, paths in parts.items()
    )
    reading = (
        f"The slope is a trend's change per {period_unit(result.panel.index)}, and the curvature "
        "is the slope's own change. Where the 90% band is clear of zero the trend is moving; "
        "where both have the same sign it is speeding up."
    )
    picker = Picker(
        "momentum",
        "Slope and curvature",
        frame,
        "choice",
        lambda rows: _band_chart(rows, "Estimate", 200),
        reading,
    )
    return Section("Momentum", [picker])


def method(result: TrendsResult) -> Section:
    logs = int(result.logged.sum())
    transform = "standardised" if not logs else "logged and standardised"
    if 0 < logs < len(result.logged):
        transform = f"standardised, {logs:,} of them in logs"
    estimator = (
        "the paper's EM algorithm"
        if result.options.preset == "paper"
        else "maximum likelihood with weak priors"
    )
    rotation = "no" if result.options.rotation == "none" else result.options.rotation
    blocks: list[Block] = [
        "Structural dynamic factor analysis (Du and Kamakura 2012) of series that were "
        f"{transform}. It was fitted by {estimator}, which "
        f"{'converged' if result.converged else 'was stopped'} after "
        f"{counted(result.iterations, 'iteration')}, and is shown with {rotation} rotation. The "
        "trends' bands take the loadings as known."
    ]
    if len(result.selection) > 1:
        headings = {
            "factors": "Trends", "bic": "BIC", "variance_explained": "Explained",
            "converged": "Converged", "chosen": "Chosen",
        }  # fmt: skip
        note = "BIC weighs fit against complexity; the lowest wins. --factors sets another number."
        table = headed(result.selection, headings, result)
        blocks.append(Table("Number of trends", table, note, {"Explained": ".1%", "BIC": ",.0f"}))
    return Section("The model", [*blocks, sources(result)])


def _paths(result: TrendsResult, component: str) -> dict[str, pd.DataFrame]:
    rows = result.components[result.components["component"] == component]
    rows = rows.assign(period=times(rows["period"]))
    groups = rows.groupby("trend", sort=False)[["period", "estimate", "lower", "upper"]]
    return {name: path.reset_index(drop=True) for name, path in groups}


def _band_chart(
    path: pd.DataFrame, label: str, height: int, y_range: tuple[float, float] | None = None
) -> Chart:
    bands = {("lower", "upper"): "estimate"}
    return TimeChart(
        path, {"estimate": label}, bands=bands, zero_line=True, height=height, y_range=y_range
    )
