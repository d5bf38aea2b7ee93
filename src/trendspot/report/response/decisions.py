"""The forecast, the what-if run and the budget split."""

import numpy as np
import pandas as pd

from trendspot.core.text import quoted
from trendspot.report.charts import RangeChart, TimeChart, times
from trendspot.report.page import Block, Chart, Figure, Picker, Table
from trendspot.report.response.parts import (
    Tables,
    for_menu,
    menu_note,
)
from trendspot.response import ResponseResult
from trendspot.response.design.terms import term

_MOST_DRAWN = 8
_CHANGES = {"change": "Change", "lower": "90% from", "upper": "90% to"}
_PERCENTAGES = dict.fromkeys(_CHANGES.values(), "+.1%")


def forecast_blocks(
    result: ResponseResult, tables: Tables, sales: pd.Series, largest: pd.Index
) -> list[Block]:
    if "forecast" not in tables:
        return []
    ahead = tables["forecast"].rename(columns={"series": "product"})
    shown = largest[largest.isin(ahead["product"])]
    if shown.empty:
        return []
    rows = for_menu(pd.concat([sales.rename("sales").reset_index(), ahead]), shown)
    rows = rows.assign(period=times(rows["period"]))

    def draw(frame: pd.DataFrame) -> Chart:
        lines = {"sales": "Sales", "forecast": "Forecast"}
        bands = {("lower", "upper"): "forecast"}
        return TimeChart(frame, lines, bands=bands, dashed=["forecast"], y_title="Sales")

    reading = (
        "Sales should fall in the band nine times in ten, if marketing and features go as planned. "
        "Where the table holds no plan, marketing repeats the last season's and features stay as "
        f"they are.{menu_note(result)}"
    )
    return [Picker("forecast", "Sales by product", rows, "product", draw, reading)]


def _by_product(title: str, frame: pd.DataFrame, amounts: dict[str, str], note: str) -> Table:
    """The total first, so that a long table cannot lose it."""
    headings = {name: text for name, text in (amounts | _CHANGES).items() if name in frame}
    rows = frame.iloc[np.roll(np.arange(len(frame)), 1)][list(headings)].rename(columns=headings)
    formats = {
        text: ",.0f" if frame[name].abs().median() >= 100 else ",.2f"
        for name, text in amounts.items()
        if name in frame
    }
    rows = rows.rename_axis("Product").reset_index().astype({"Product": str})
    return Table(title, rows, note, formats | _PERCENTAGES)


def answer_figure(tables: Tables) -> Figure | None:
    """The change in sales from the what-if run or else the budget, where that moves them."""
    titles = {
        "what_if": "What the change does to sales",
        "budget": "What the new split does to sales",
    }
    name = next((name for name in titles if "change" in tables.get(name, ())), None)
    if name is None:
        return None
    rows = tables[name].rename(columns={"change": "estimate"})
    products = rows.iloc[:-1].sort_values("estimate", key=abs, ascending=False).head(_MOST_DRAWN)
    rows = pd.concat([rows.tail(1), products.sort_values("estimate", ascending=False)])
    chart = RangeChart(rows.assign(clear=rows["lower"] * rows["upper"] > 0), "", "+,~%")
    reading = "The total and the products most affected, with 90% intervals, grey if unclear."
    return Figure(name, titles[name], chart, reading)


def what_if_blocks(result: ResponseResult, tables: Tables) -> list[Block]:
    if result.scenario is None:
        return []
    note = "Sales over the forecast horizon."
    if not tables["what_if"]["chosen"].all():
        note += " Rivals that feel the change are listed too, but are not in the total."
    amounts = {"baseline": "As planned", "scenario": "With the change"}
    return [_by_product(f"With {result.scenario.describe()}", tables["what_if"], amounts, note)]


def budget_blocks(result: ResponseResult, tables: Tables) -> list[Block]:
    if result.budget is None:
        return []
    amounts = {"planned_spend": "Planned spend", "spend": "Advised spend"}
    for name in result.budget.channels:
        amounts[term("planned_spend", name)] = f"Planned '{name}'"
        amounts[term("spend", name)] = f"Advised '{name}'"
    amounts |= {"planned_sales": "Planned sales", "sales": "Sales", "profit": "Profit"}
    note = (
        "Totals over the forecast horizon, with spend spread evenly over it. Each product stays "
        "between half the least and twice the most that it ever had in a period."
    )
    return [
        _by_product(
            f"Where {quoted(result.budget.channels)} should go", tables["budget"], amounts, note
        )
    ]
