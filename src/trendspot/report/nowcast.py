"""The report on a nowcast: the estimate and its path, what moved it, and what the searches add."""

from collections.abc import Callable

import pandas as pd

from trendspot.core.text import counted, listed, signed
from trendspot.data import period_labels, period_unit, shortest_cycle
from trendspot.data.calendar.aggregation import adjective
from trendspot.nowcast import NowcastResult
from trendspot.nowcast.estimates import first_rows
from trendspot.nowcast.estimation.gains import UNUSUAL
from trendspot.nowcast.findings import amount, growth, when
from trendspot.report.charts import RangeChart, TimeChart, times
from trendspot.report.page import Block, Chart, Figure, Page, Picker, Picture, Section, Table

_MOVERS, _MOST_CHARTED = 8, 200
_TO = "\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}"
_RANGE = ("lower", "upper")


def compose(result: NowcastResult) -> Page:
    index = result.targets.index
    first, last = period_labels(index[[0, -1]])
    kinds = [
        counted(one.shape[1], f"{adjective(one.index)} indicator") for one in result.indicators
    ]
    targets = counted(result.targets.shape[1], f"{adjective(index)} target")
    sections, background = (_estimate, _changes, _movers, _gains), (_replay, _method)
    return Page(
        subtitle=f"{targets}, {first} to {last}, and {listed(kinds)}",
        picture=_history(result),
        sections=[section for build in sections if (section := build(result))],
        background=[section for build in background if (section := build(result))],
    )


def _estimate(result: NowcastResult) -> Section:
    unit, rows = period_unit(result.targets.index), _featured(result.nowcasts)
    shown = pd.DataFrame(
        {
            "Target": rows["series"].astype(str),
            "Period": rows["period"],
            "Estimate": _amounts(rows, "estimate"),
            "90% range": _ranges(rows),
            "On a year earlier": growth(result, rows),
            "Without searches": _amounts(rows, "without_searches"),
            "Share seen": rows["share_seen"],
        }
    )
    formats = {"On a year earlier": "+z.1%", "Share seen": ".0%"}
    note = f"nowcast.csv has every {unit} that the indicators reach."
    blocks: list[Block] = [Table("", shown.dropna(axis=1, how="all"), note, formats)]
    if len(path := result.path[result.path.duplicated(["series", "period"], keep=False)]):
        reading = (
            f"The first point uses none of the {unit}'s searches. Each later one adds those that "
            "had come in by that day. The band is the 90% range."
        )
        frame = path[["estimate", *_RANGE]].assign(period=times(path["as_of"]))
        title = f"How the estimate moved within the {unit}"
        blocks.insert(0, _menu("path", title, frame, _labels(path), _path_chart, reading))
    return Section("The estimate", blocks)


def _path_chart(rows: pd.DataFrame) -> Chart:
    return TimeChart(rows, {"estimate": "Estimate"}, bands={_RANGE: "estimate"})


def _history(result: NowcastResult) -> Picture:
    targets = result.targets
    recent = targets.tail(max(24, round(3 * shortest_cycle(targets.index))))
    parts = []
    for name, own in result.nowcasts.groupby("series", sort=False):
        past = recent[name].dropna().rename("actual").reset_index().assign(series=name)
        joint = past.tail(1).assign(
            **dict.fromkeys(("estimate", *_RANGE), lambda last: last["actual"])
        )
        parts += [past.iloc[:-1], joint, own]
    rows = pd.concat(parts, ignore_index=True)
    frame = rows[["actual", "estimate", *_RANGE]].assign(period=times(rows["period"]))
    reading = "The dashed line leads to the estimate. Its 90% range is drawn around it."
    return _menu(
        "history",
        "Published figures and the estimate",
        frame,
        rows["series"],
        _history_chart,
        reading,
    )


def _history_chart(rows: pd.DataFrame) -> Chart:
    lines = {"actual": "Published", "estimate": "Estimate"}
    return TimeChart(rows, lines, bands={_RANGE: "estimate"}, dashed=["estimate"], height=320)


def _changes(result: NowcastResult) -> Section | None:
    if result.changes is None or result.revisions is None:
        return None
    rows = result.changes
    shown = pd.DataFrame(
        {
            "Target": rows["series"].astype(str),
            "Period": rows["period"],
            "Earlier estimate": _amounts(rows, "before"),
            "Its 90% range": _ranges(rows),
            "Now": _amounts(rows, "after"),
            "Published": rows["is_published"],
        }
    )
    reading = (
        "What each piece of new data added to the estimate, in the target's units. The bars add "
        "up to the revision. revisions.csv has them all."
    )
    bars = _bars("revision", "What revised the estimate", result.revisions, "cause", reading)
    return Section("What the update changed", [Table("", shown), *bars])


def _movers(result: NowcastResult) -> Section | None:
    reading = (
        "What each search added to the estimate, in the target's units. A search counts by how far "
        "it lies from its own usual course, not by its level. The bars add up to the gap between "
        "the estimates with and without searches; they show association, not cause. "
        "contributions.csv has them all."
    )
    bars = _bars("movers", "Effect of each search", result.contributions, "indicator", reading)
    return Section("Which searches moved it", bars) if bars else None


def _bars(name: str, title: str, table: pd.DataFrame, label: str, reading: str) -> list[Block]:
    """The largest effects on each estimate, and one bar for all the rest."""
    parts = []
    for _, own in table[table["effect"] != 0].groupby(["series", "period"], sort=False):
        parts.append(own.head(_MOVERS))
        if len(rest := own.iloc[_MOVERS:]):
            others = {label: f"The other {len(rest):,}", "effect": rest["effect"].sum()}
            parts.append(own.head(1).assign(**others) if len(rest) > 1 else rest)
    if not parts:
        return []
    rows = pd.concat(parts, ignore_index=True)
    frame = pd.DataFrame({"name": rows[label].astype(str), "estimate": rows["effect"]})
    return [_menu(name, title, frame, _labels(rows), _bar_chart, reading)]


def _bar_chart(rows: pd.DataFrame) -> Chart:
    return RangeChart(rows.set_index("name"))


def _replay(result: NowcastResult) -> Section | None:
    if result.replay.empty:
        return None
    rows = result.replay
    frame = rows[["actual", "estimate", "without_searches"]].assign(period=times(rows["period"]))
    is_logged = result.logged[rows["series"]].to_numpy()
    for column in ("estimate", "without_searches"):
        frame[column] = frame[column] - frame["actual"]
        frame[column] *= (100 / frame["actual"].where(frame["actual"] > 0)).where(is_logged, 1)
    labels = rows["series"].astype(str) + pd.Series(is_logged).map({True: " (%)", False: ""})
    reading = (
        "Each past estimate less the figure that followed"
        f"{', as a percentage of it' if result.logged.all() else ''}. Nearer to zero is better."
    )
    errors = _menu(
        "replay",
        "Errors in the replay",
        frame.drop(columns="actual"),
        labels,
        _error_chart,
        reading,
    )
    return Section("Where the accuracy comes from", [_error_table(result), errors])


def _gains(result: NowcastResult) -> Section | None:
    if result.replay.empty:
        return None
    unit = period_unit(result.targets.index)
    lead = (
        f"Every past {unit} was estimated again from only what came before it, once with the "
        "searches and once without."
    )
    return Section("What the searches add", [lead, _gain_table(result)])


def _error_chart(rows: pd.DataFrame) -> Chart:
    lines = {"estimate": "With searches", "without_searches": "Without"}
    return TimeChart(rows, lines, dashed=["without_searches"], zero_line=True)


def _gain_table(result: NowcastResult) -> Table:
    unit, rows = period_unit(result.targets.index), result.gains
    rows = rows.assign(series=rows["series"].astype(str))
    if result.overall_gain is not None:
        rows = pd.concat(
            [result.overall_gain.assign(series="All together"), rows], ignore_index=True
        )
    spans = [
        None if pd.isna(row.gain) else f"{signed(-row.upper)}{_TO}{signed(-row.lower)}"
        for row in rows.itertuples()
    ]
    shown = pd.DataFrame(
        {
            "Target": rows["series"],
            f"{unit.capitalize()}s ahead": rows["ahead"],
            "Share seen": rows["share_seen"],
            "Indicators": rows["indicators"] if result.gains["indicators"].nunique() > 1 else None,
            "The searches": rows["verdict"],
            "Change in error": -rows["gain"],
            "90% range": spans,
            "When calm": -rows["gain_when_calm"],
            "When unusual": -rows["gain_when_unusual"],
        }
    )
    formats = dict.fromkeys(("Change in error", "When calm", "When unusual"), "+z.0%")
    note = (
        f"A fall in the error is a gain. A {unit} is unusual if the searches were {UNUSUAL} times "
        "as surprising as usual. A verdict allows for the number of targets, which the ranges "
        "do not."
    )
    formats |= {"Share seen": ".0%", "Indicators": ",.0f", f"{unit.capitalize()}s ahead": ".0f"}
    return Table("The gain from the searches", shown.dropna(axis=1, how="all"), note, formats)


def _error_table(result: NowcastResult) -> Table:
    rows = first_rows(result.gains)
    headings = {
        "error_simple": "Simple rule",
        "error_alone": "Own past and calendar",
        "error_with": "With searches",
    }
    shown = pd.DataFrame({"Target": rows.index.astype(str), "Periods": rows["periods"]})
    for column, heading in headings.items():
        shown[heading] = [
            None if pd.isna(error) else format(error, ".1%" if is_logged else ",.3g")
            for error, is_logged in zip(rows[column], result.logged, strict=True)
        ]
    shown["Inside the 90% range"] = rows["coverage"]
    note = (
        "The mean size of an error. The simple rule is the better of two: the last figure, or that "
        "of a year earlier plus the latest yearly change. Only the last step is the searches'."
    )
    return Table("", shown, note, {"Inside the 90% range": ".0%"})


def _method(result: NowcastResult) -> Section:
    unit = period_unit(result.targets.index)
    text = (
        "Each target is first forecast from its own level, season, weekdays and holidays. Each "
        "indicator is reduced to its surprise, the part that its own past did not foretell. The "
        "surprises are pooled, and move the forecast only as far as they have improved it before. "
        f"A part {unit} is judged by how the same part did in the past. The replay uses the "
        "figures as they stand today; if they were revised, estimates made at the time would "
        "have been somewhat worse."
    )
    return Section("How it was done", [text])


def _featured(rows: pd.DataFrame) -> pd.DataFrame:
    """Each target's first period, then each one's latest."""
    ends = [rows.drop_duplicates("series", keep=keep) for keep in ("first", "last")]
    return pd.concat(ends).drop_duplicates(["series", "period"])


def _amounts(rows: pd.DataFrame, column: str) -> list[str]:
    return [amount(row[column], row) for row in rows.to_dict("records")]


def _ranges(rows: pd.DataFrame) -> list[str]:
    return [
        f"{low}{_TO}{high}"
        for low, high in zip(*(_amounts(rows, end) for end in _RANGE), strict=True)
    ]


def _labels(rows: pd.DataFrame) -> pd.Series:
    periods = {period: when(period) for period in rows["period"].unique()}
    return rows["series"].astype(str) + ", " + rows["period"].map(periods).astype(str)


def _menu(
    name: str,
    title: str,
    frame: pd.DataFrame,
    labels: pd.Series,
    draw: Callable[[pd.DataFrame], Chart],
    reading: str,
) -> Picture:
    """One chart, with a menu if there is more than one to show."""
    entries = labels.astype(str).unique()
    if len(entries) == 1:
        return Figure(name, f"{title}: {entries[0]}", draw(frame), reading)
    if len(entries) > _MOST_CHARTED:
        reading += f" The menu has the first {_MOST_CHARTED}."
    frame = frame.assign(entry=labels.astype(str))
    return Picker(
        name, title, frame[frame["entry"].isin(entries[:_MOST_CHARTED])], "entry", draw, reading
    )
