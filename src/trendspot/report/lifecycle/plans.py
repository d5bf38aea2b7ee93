"""What a planner reads first: the forecast, its totals, and the rest of the life."""

import pandas as pd

from trendspot.data import period_labels
from trendspot.lifecycle import LifecycleResult
from trendspot.lifecycle.findings import of_outlook
from trendspot.report.charts import TimeChart, over_time
from trendspot.report.page import Block, Chart, Figure, Points, Table

# A band is drawn up to this multiple of the highest line, which it would otherwise flatten.
_HIGHEST_BAND = 3
_TREATMENT = {
    "pilot": "Counted as sold, but before the launch",
    "stock-out": "Demand unknown",
    "returns": "Taken off the total sold; demand unknown",
    "ended": "After the end of its life",
}


def with_past(demand: pd.Series, forecast: pd.DataFrame) -> pd.DataFrame:
    """`actual, forecast, lower, upper` by period, for a chart."""
    ahead = forecast.set_index("period")[["forecast", "lower", "upper"]]
    frame = pd.concat([demand.rename("actual").to_frame(), ahead])
    if len(demand):  # Joins the forecast to the past.
        frame.loc[demand.index[-1]] = demand.iloc[-1]
    return frame.clip(upper=_HIGHEST_BAND * frame[["actual", "forecast"]].max(axis=None))


def forecast_chart(rows: pd.DataFrame, height: int = 300) -> Chart:
    lines, bands = {"actual": "Actual", "forecast": "Forecast"}, {("lower", "upper"): "forecast"}
    return TimeChart(rows, lines, bands=bands, dashed=["forecast"], height=height)


def amounts_table(title: str, labels: pd.DataFrame, amounts: pd.DataFrame, note: str) -> Table:
    """The amounts to three significant figures, after their labels."""
    rounded = amounts.map(lambda value: float(f"{value:.3g}"))
    frame = pd.concat([labels, rounded], axis="columns")
    return Table(title, frame, note, dict.fromkeys(amounts, ",.15g"))


def forecast_blocks(result: LifecycleResult, unit: str) -> list[Block]:
    forecast = result.forecast()
    frame = with_past(result.demand, forecast)
    if result._has_ended:
        chart = TimeChart(
            over_time(frame[["actual"]].iloc[: len(result.demand)]), {"actual": "Actual"}
        )
        return [Figure("forecast", "Demand since launch", chart, "No more sales are forecast.")]
    recent = frame.iloc[-4 * max(len(forecast), 6) :]
    reading = (
        f"The dashed line is the middle forecast. Nine {unit}s in ten should fall in the band."
    )
    if frame["upper"].max() < forecast["upper"].max():
        reading += " Its top is cut off here: see the table."
    whole = len(frame) <= 2 * len(recent)
    shown = forecast_chart(over_time(frame if whole else recent))
    blocks: list[Block] = [Figure("forecast", "Demand and forecast", shown, reading)]
    if not whole:
        blocks.append(
            Figure("since_launch", "Since launch", forecast_chart(over_time(frame), 180), reading)
        )
    labels = pd.DataFrame({unit.capitalize(): period_labels(forecast["period"])})
    amounts = forecast[["forecast", "lower", "upper"]].set_axis(["Forecast", "Low", "High"], axis=1)
    note = f"Low and high bound each {unit}'s own 90% range; do not add them up."
    return [*blocks, amounts_table(f"Forecast by {unit}", labels, amounts, note)]


def total_blocks(result: LifecycleResult, unit: str) -> list[Block]:
    totals = result.totals
    if totals is None or result._has_ended:
        return []
    level = f"{100 * result.options.service_level:g}%"
    labels = pd.DataFrame({"From": totals["first"], "To": totals["last"].fillna("End of its life")})
    headings = {
        "estimate": "Total",
        "lower": "Low",
        "upper": "High",
        "quantity": f"To meet {level}",
    }
    note = (
        f"Low and high bound the total's 90% range, in which good and bad {unit}s partly cancel. "
        f"The last column is the supply that meets all that demand with a chance of {level}."
    )
    return [amounts_table("", labels, totals[list(headings)].rename(columns=headings), note)]


def outlook_blocks(result: LifecycleResult) -> list[Block]:
    if result._has_ended or (result.peak is None and result.remaining is None):
        return []  # The findings already say all there is.
    basis = (
        "These figures come from the life-cycle curves alone, and assume one peak with no "
        "relaunch or successor. The upper ends allow for a long, slow tail."
    )
    if result._plan.prospects.is_whole:
        basis = (
            "What remains is the forecast, carried on for as long as the earlier products lasted. "
            "If you know when this one will be withdrawn, ask for the total up to then instead."
        )
    return [Points(of_outlook(result)), basis]


def episode_blocks(result: LifecycleResult, unit: str) -> list[Block]:
    if result.episodes is None or result.episodes.empty:
        return []
    found = result.episodes.assign(label=period_labels(result.episodes.index))
    begins = (found["kind"] != found["kind"].shift()) | ~(found.index - 1).isin(found.index)
    runs = found.groupby(begins.cumsum()).agg(
        What=("kind", "first"),
        From=("label", "first"),
        To=("label", "last"),
        Sales=("sales", "sum"),
    )
    table = runs.assign(What=runs["What"].str.capitalize(), Treatment=runs["What"].map(_TREATMENT))
    return [Table("", table, f"In these {unit}s, sales are not plain demand.", {"Sales": ",.6g"})]
