"""The sections on what moved the trends, and on what they move."""

import pandas as pd

from trendspot.data import period_unit
from trendspot.report.charts import TimeChart, times
from trendspot.report.page import Block, Chart, Figure, Picker, Section, Table
from trendspot.report.trends.labels import headed, numbered
from trendspot.trends import TrendsResult
from trendspot.trends.explain.identification import FAMILY_ERROR
from trendspot.trends.wording.changes import trend_changes
from trendspot.trends.wording.figures import change
from trendspot.trends.wording.sizes import in_percent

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
    rows = trend_changes(result).reset_index()
    rows, form, unit = _sized(result, rows, ["move", "surprise"], rows["trend"], "trend")
    formats = dict.fromkeys(("Moved", "Against forecast"), form)
    note = f"Each trend's move over the new periods, {unit}."
    blocks: list[Block] = []
    if len(rows):
        blocks.append(Table("", headed(rows, headings, result), note, formats))
    if result.radar_changes is not None and len(result.radar_changes):
        headings = {
            "series": "Series", "stage_before": "Before", "stage_now": "Now", "growth": "Growth",
        }  # fmt: skip
        table = headed(result.radar_changes, headings, result).astype({"Series": str})
        blocks.append(Table("Series in a new stage", table, formats={"Growth": change}))
    return Section("What the update changed", blocks) if blocks else None


def events(result: TrendsResult) -> Section | None:
    if result.events is None:
        return None
    rows = result.events.groupby("event", sort=False).head(_EVENT_ROWS)
    rows = rows.assign(is_clear=rows["adjusted_p_value"] < FAMILY_ERROR)
    rows, form, unit = _sized(result, rows, ["effect"], rows["name"], rows["kind"])
    headings = {
        "event": "Event", "name": "In", "kind": "Kind", "effect": "Effect",
        "is_clear": "Beyond chance", "adjusted_p_value": "p",
    }  # fmt: skip
    note = (
        f"The clearest moves during each event, {unit}. A series' move is what the trends do not "
        "explain. The call allows for testing every trend and series."
    )
    table = headed(rows, headings, result)
    return Section("Known events", [Table("", table, note, {"Effect": form, "p": _P_VALUE})])


def _sized(
    result: TrendsResult, rows: pd.DataFrame, columns: list[str], names: pd.Series, of: object
) -> tuple[pd.DataFrame, str, str]:
    """The moves in percent if all have one, with their format and the words for their unit."""
    shares = {name: in_percent(result, rows[name], names, of) for name in columns}
    if shares[columns[0]].isna().any():
        return rows, "+z.2f", "in standard deviations"
    return rows.assign(**shares), "+z,.1%", "in percent of the series"


def shocks(result: TrendsResult) -> Section:
    periods = times(result.panel.index)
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
    return Section("Shocks and breaks", blocks)


def _shock_chart(rows: pd.DataFrame) -> Chart:
    return TimeChart(rows, {"z": "Shock"}, zero_line=True, height=180)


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
        rows, form, unit = _sized(
            result, kept, ["effect", "lower", "upper"], kept["trend"], "trend"
        )
        note = f"The trend's move when the driver rises by 1, {unit}, with its 95% interval."
        formats = dict.fromkeys(("Effect", "From", "To"), form) | {"p": _P_VALUE}
        blocks.append(Table("Links found", headed(rows, headings, result), note, formats))
    return Section("Drivers", blocks)


def driver_models(result: TrendsResult) -> Section | None:
    if result.drivers is None:
        return None
    blocks: list[Block] = []
    if len(kept := result.drivers.effects.query("kept").sort_values("adjusted_p_value")):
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
    return Section("The drivers' models", blocks)


def _responses(result: TrendsResult, responses: pd.DataFrame, kept: pd.DataFrame) -> Figure:
    groups = responses.rename(columns={"lag": "period"}).groupby(["trend", "driver"])
    panels = {
        f"{driver} → {numbered(result)[trend]}": TimeChart(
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
