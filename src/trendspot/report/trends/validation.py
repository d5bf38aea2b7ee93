"""The section with the evidence behind the checks."""

import pandas as pd

from trendspot.data import period_labels
from trendspot.report.charts import TimeChart, times
from trendspot.report.page import Block, Chart, Picker, Section, Table
from trendspot.report.trends.labels import headed, numbered
from trendspot.trends import TrendsResult


def tests(result: TrendsResult) -> Section | None:
    if result.validation is None:
        return None
    blocks: list[Block] = []
    if len(result.validation.backtests):
        blocks.append(_backtests(result.validation.backtests))
    if len(projections := result.validation.projections):
        frame = projections[["projected", "final"]].assign(
            period=times(projections["period"]),
            trend=projections["trend"].map(numbered(result)),
        )
        reading = (
            "The orange line is each value as projected six periods before, from the data known "
            "then. The nearer it is to the blue one, the more the projections can be trusted."
        )
        blocks.append(
            Picker("projections", "Past projections", frame, "trend", _projection_chart, reading)
        )
    if len(result.validation.split_half):
        headings = {
            "trend": "Trend", "full_and_first": "Whole and first half",
            "full_and_second": "Whole and second half", "first_and_second": "The two halves",
            "congruence": "Congruence",
        }  # fmt: skip
        table = headed(result.validation.split_half, headings, result)
        note = "How alike the loadings are when fitted to each half of the data. 1 is identical."
        blocks.append(
            Table("Split-half reliability", table, note, dict.fromkeys(table.columns, ".2f"))
        )
    return Section("Validation", blocks or ["The panel is too short to validate."])


def _backtests(backtests: pd.DataFrame) -> Table:
    errors = backtests.pivot(index="method", columns="origin", values="error")
    errors.columns = [f"After {label}" for label in period_labels(errors.columns)]
    errors = errors.assign(Mean=errors.mean(axis=1)).sort_values("Mean")
    note = (
        f"Mean absolute error over the next {backtests['horizon'].iloc[0]} periods for "
        f"{backtests['series'].max()} series, in standard deviations; lower is better. Every "
        "method was fitted afresh to the data up to each date. The last date is the plain "
        "holdout."
    )
    table = errors.rename_axis("Method").reset_index()
    return Table("Backtests", table, note, dict.fromkeys(table.columns, ".3f"))


def _projection_chart(rows: pd.DataFrame) -> Chart:
    return TimeChart(rows, {"final": "Final estimate", "projected": "Projected"}, height=200)
