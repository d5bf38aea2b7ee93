"""The report of a portfolio."""

import pandas as pd

from trendspot.core.text import counted
from trendspot.data import period_labels
from trendspot.lifecycle import PortfolioResult
from trendspot.lifecycle.portfolio.estimates import FAILED, SELLING, STOPPED, UNLAUNCHED
from trendspot.report.charts import over_time
from trendspot.report.lifecycle.plans import amounts_table, forecast_chart, with_past
from trendspot.report.page import Block, Page, Picker, Section, first_picture

_MOST_CHARTED = 200


def compose(result: PortfolioResult) -> Page:
    products = result.products.sort_values(["forecast", "sold"], ascending=False, kind="stable")
    live = products[products["status"].isin([SELLING, UNLAUNCHED])]
    rest = products[products["status"].isin([STOPPED, FAILED])]
    forecasts = _forecasts(result, live) if len(live) else []
    sections = [Section("Forecasts", forecasts)]
    if len(rest):
        labels = pd.DataFrame({"Product": rest.index, "Status": rest["status"].str.capitalize()})
        table = amounts_table("", labels, rest[["sold"]].rename(columns=str.capitalize), "")
        sections.append(Section("Other products", [table]))
    first, last = period_labels(result.demand.index[[0, -1]])
    return Page(
        f"{counted(len(products), 'product')}, {first} to {last}",
        sections,
        picture=first_picture(forecasts),
    )


def _forecasts(result: PortfolioResult, live: pd.DataFrame) -> list[Block]:
    unit, level = result._plans[0].unit, f"{100 * result.options.service_level:g}%"
    headings = {
        "sold": "Sold", "forecast": "Forecast", "lower": "Low", "upper": "High",
        "quantity": f"To meet {level}", "remaining": "Rest of life",
    }  # fmt: skip
    amounts = live[list(headings)].rename(columns=headings).dropna(axis="columns", how="all")
    labels = pd.DataFrame({"Product": live.index, "Leans most on": live["leans_on"]})
    labels = labels.loc[:, (labels != "").any()]
    note = (
        "Low and high bound the 90% range of each product's total; do not add them up. 'To meet "
        f"{level}' is the supply that has that chance of meeting all its demand."
    )
    if (result.products["status"] == STOPPED).any():
        note += " Low allows for the product being withdrawn, as others were."
    forecasts, rows = result.forecast().groupby("series"), []
    for name in live.index[:_MOST_CHARTED]:
        sales = result.demand[name]
        sales = sales[(sales > 0).cummax() & sales.bfill().notna()]
        rows.append(over_time(with_past(sales, forecasts.get_group(name))).assign(product=name))
    reading = (
        f"The dashed line is the middle forecast. While the product is on sale, nine {unit}s in "
        "ten should fall in the band, whose top is cut off where it would flatten the lines."
    )
    return [
        amounts_table(f"The next {counted(result._horizon, unit)}", labels, amounts, note),
        Picker("forecast", "Each product", pd.concat(rows), "product", forecast_chart, reading),
    ]
