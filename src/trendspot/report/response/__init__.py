"""The report of a market response model."""

from trendspot.core.text import counted
from trendspot.report.page import Page, Section
from trendspot.report.response.decisions import budget_blocks, forecast_blocks, what_if_blocks
from trendspot.report.response.effects import (
    attractiveness_blocks,
    features_blocks,
    marketing_blocks,
)
from trendspot.report.response.parts import MOST_PRODUCTS_CHARTED
from trendspot.report.response.trust import checks_of, trust_blocks
from trendspot.response import ResponseResult


def compose(result: ResponseResult) -> Page:
    tables, facts = result.tables(), result.facts()
    sales = result.inputs.table[result.options.sales].dropna()
    largest = sales.groupby(level="product").sum()[result.fit.index].nlargest(MOST_PRODUCTS_CHARTED)
    sections = {
        "Which features are gaining weight": features_blocks(result),
        "What that does to each product": attractiveness_blocks(result, largest.index),
        "What marketing does": marketing_blocks(result),
        "Sales forecast": forecast_blocks(result, tables, sales, largest.index),
        "What if": what_if_blocks(result, tables),
        "Budget split": budget_blocks(result, tables),
        "How far to trust it": trust_blocks(result),
    }
    return Page(
        subtitle=f"{counted(facts['products'], 'product')} over "
        f"{counted(facts['periods'], facts['unit'])}",
        sections=[Section(title, blocks) for title, blocks in sections.items() if blocks],
        checks=checks_of(result),
    )
