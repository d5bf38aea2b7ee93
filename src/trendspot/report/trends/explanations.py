"""The sections on what moved the trends, and on what they move."""

import pandas as pd

from trendspot.data import period_unit
from trendspot.report import charts
from trendspot.report.page import Block, Chart, Figure, Picker, Section, Table
from trendspot.report.trends.labels import headed, numbered
from trendspot.trends import TrendsResult

_SHOCKS_LISTED = {"trend shift": 6, "trend spike": 6, "series": 12}
_EVENT_ROWS = 5
_MOST_RESPONSES = 12
_P_VALUE = ".3f"


def changes(result: TrendsResult) -> Section | None:
    if result.changes is None:
        return None
    headings = {
        "trend": "Trend", "verdict_before": "Before", "verdict_now": "Now", "move": "Moved",
        "surprise": "Against forecast", "caused_by": "Mostly because of",
    }  # fmt: skip
    note = "Moves over the new periods, in standard deviations of the trend."
    formats = dict.fromkeys(("Moved", "Against forecast"), "+z.2f")
    return Section(
        "What changed", [Table("", headed(result.changes, headings, result), note, formats)]
    )


def shocks(result: TrendsResult) -> Section:
    periods = charts.times(result.panel.index)
    frame = pd.concat(
        pd.DataFrame({"period": periods, "z": result.trend_shocks[name].to_numpy(), "trend": label})
        for name, label in numbered(result).items()
    )
    reading = (
        "Sudden moves in a trend's level, in standard deviations. About 1 in 80 passes ±2.5 by "
        "chance, so look for news around the dates that stand out."
    )
    blocks: list[Block] = [
        Picker("shocks", "Shocks to each trend", frame, "trend", _shock_chart, reading)
    ]
    if len(large := result.shocks):
        rank = large["z"].abs().groupby(large["kind"]).rank(ascending=False, method="first")
        largest = large[rank <= large["kind"].map(_SHOCKS_LISTED)]
        headings = {"period": "Date", "name": "In", "kind": "Kind", "z": "Size"}
        note = (
            "A shift lasts, and a spike is gone the next period. A series' shock is what the "
            f"trends do not explain. shocks.csv lists all {len(large):,}."
        )
        blocks.append(
            Table(
                "The largest shocks, by date",
                headed(largest, headings, result),
                note,
                {"Size": "+.1f"},
            )
        )
    if len(result.breaks):
        headings = {
            "period": "Date", "change": "Typical step", "share_of_series": "Series stepping",
            "google_date": "Google changed its method", "removed": "Removed",
        }  # fmt: skip
        formats = {"Typical step": "+.0%", "Series stepping": ".0%"}
        note = "A lasting step in nearly all series at once often means that the measuring changed."
        blocks.append(
            Table("Common breaks", headed(result.breaks, headings, result), note, formats)
        )
    if result.events is not None:
        headings = {
            "event": "Event", "name": "In", "kind": "Kind", "effect": "Effect",
            "standard_error": "Standard error", "adjusted_p_value": "p",
        }  # fmt: skip
        table = headed(result.events.groupby("event").head(_EVENT_ROWS), headings, result)
        note = (
            "The clearest moves during each event, in standard deviations. p allows for testing "
            "every trend and series; below 0.05 is more than chance."
        )
        formats = {"Effect": "+.2f", "Standard error": ".2f", "p": _P_VALUE}
        blocks.append(Table("Known events", table, note, formats))
    return Section("Shocks and breaks", blocks)


def _shock_chart(rows: pd.DataFrame) -> Chart:
    return charts.time_chart(rows, {"z": "Shock"}, zero_line=True, height=180)


def drivers(result: TrendsResult) -> Section | None:
    if result.drivers is None:
        return None
    kept = result.drivers.effects.query("kept").sort_values("adjusted_p_value")
    blocks: list[Block] = [
        "Every driver and event was tried against every trend, at several delays. A link is kept "
        "only if it beats chance after allowing for that search. It shows that two things moved "
        "together, which does not prove that one caused the other."
    ]
    if kept.empty:
        blocks.append("No link was kept.")
    else:
        headings = {
            "trend": "Trend", "driver": "Driver", "strongest_lag": "Lag", "effect": "Effect",
            "lower": "From", "upper": "To", "adjusted_p_value": "p",
        }  # fmt: skip
        note = "Standard deviations of the trend per unit of the driver, with 95% intervals."
        blocks.append(Table("Links found", headed(kept, headings, result), note, {"p": _P_VALUE}))
        blocks.append(_responses(result, result.drivers.responses, kept.head(_MOST_RESPONSES)))
    headings = {
        "trend": "Trend", "differences": "Differences", "autoregressive": "AR",
        "moving_average": "MA", "r_squared": "R²", "ljung_box_p_value": "Ljung-Box p",
    }  # fmt: skip
    note = (
        "A Ljung-Box p below 0.01 means that the model left a pattern behind: trust its links less."
    )
    table = headed(result.drivers.models, headings, result)
    blocks.append(Table("Each trend's model", table, note, {"R²": "z.2f", "Ljung-Box p": _P_VALUE}))
    return Section("Drivers", blocks)


def _responses(result: TrendsResult, responses: pd.DataFrame, kept: pd.DataFrame) -> Figure:
    groups = responses.rename(columns={"lag": "period"}).groupby(["trend", "driver"])
    panels = {
        f"{driver} → {numbered(result)[trend]}": charts.time_chart(
            groups.get_group((trend, driver))[["period", "response", "lower", "upper"]],
            {"response": "Response"},
            bands={("lower", "upper"): "response"},
            zero_line=True,
            height=140,
        )
        for trend, driver in zip(kept["trend"], kept["driver"], strict=True)
    }
    unit = period_unit(result.panel.index)
    reading = f"How a trend moves after one {unit} of its driver being 1 higher, with a 95% band."
    return Figure("responses", "Impulse responses", panels, reading)


def outcomes(result: TrendsResult) -> Section | None:
    if result.outcomes is None:
        return None
    headings = {
        "series": "Outcome", "r_squared_own_search": "R², own search",
        "r_squared_trends": "R², trends", "holdout_error_own_search": "Error, own search",
        "holdout_error_trends": "Error, trends",
    }  # fmt: skip
    table = headed(result.outcomes, headings, result).astype({"Outcome": str})
    note = (
        "Each outcome is regressed on its own search series, and on all the trends. More "
        "regressors always raise R², so judge by the errors: they are mean absolute errors on "
        "the last periods, which the fits did not see, in logs where the outcome is positive."
    )
    formats = dict.fromkeys(table.columns[1:3], ".0%")
    return Section("Outcomes", [Table("", table, note, formats)])
