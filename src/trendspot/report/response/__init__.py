"""The report of a market response model."""

from trendspot.core.text import counted
from trendspot.report.page import Page, Section, first_picture
from trendspot.report.response.decisions import (
    answer_figure,
    budget_blocks,
    forecast_blocks,
    what_if_blocks,
)
from trendspot.report.response.effects import (
    attractiveness_blocks,
    causes_blocks,
    features_blocks,
    marketing_blocks,
)
from trendspot.report.response.parts import MOST_PRODUCTS_CHARTED
from trendspot.report.response.trust import checks_of, trust_blocks
from trendspot.response import ResponseResult
from trendspot.response.findings import marketing_leads


def compose(result: ResponseResult) -> Page:
    tables, facts = result.tables(), result.facts()
    sales = result.inputs.table[result.options.sales].dropna()
    largest = sales.groupby(level="product").sum()[result.fit.index].nlargest(MOST_PRODUCTS_CHARTED)
    features, marketing = features_blocks(result), marketing_blocks(result)
    forecast = forecast_blocks(result, tables, sales, largest.index)
    sections = {
        "What if": what_if_blocks(result, tables),
        "Budget split": budget_blocks(result, tables),
        "Which features are gaining weight": features,
        "What marketing does": marketing,
        "Sales forecast": forecast,
        "Each product's appeal": attractiveness_blocks(result, largest.index),
    }
    leading = marketing if marketing_leads(result) else [*features, *marketing, *forecast]
    return Page(
        subtitle=f"{counted(facts['products'], 'product')} over "
        f"{counted(facts['periods'], facts['unit'])}",
        sections=[Section(title, blocks) for title, blocks in sections.items()],
        checks=checks_of(result),
        picture=answer_figure(tables) or first_picture(leading),
        background=[
            Section("Why the weights moved", causes_blocks(result)),
            Section("How far to trust it", trust_blocks(result)),
        ],
    )
