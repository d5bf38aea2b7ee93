"""The report on common trends."""

from trendspot.core.text import counted
from trendspot.data import period_labels, period_unit
from trendspot.report.page import Check, Page
from trendspot.report.trends import explanations, forecasts, model, validation
from trendspot.trends import TrendsResult


def compose(result: TrendsResult) -> Page:
    index = result.panel.index
    first, last = period_labels(index[[0, -1]])
    span = counted(len(index), period_unit(index))
    builders = (
        explanations.changes, model.trend_lines, model.loadings, model.seasons, forecasts.series,
        model.momentum, explanations.shocks, explanations.drivers, explanations.outcomes,
        validation.tests, model.method,
    )  # fmt: skip
    checks = () if result.checks is None else result.checks.itertuples()
    return Page(
        subtitle=f"{result.panel.shape[1]:,} series over {span}, {first} to {last}",
        sections=[section for build in builders if (section := build(result))],
        checks=[Check(row.status, row.Index, row.detail) for row in checks],
    )
