"""The report on common trends."""

from trendspot.core.text import counted
from trendspot.data import period_labels, period_unit
from trendspot.report.page import Check, Page
from trendspot.report.trends import courses, explanations, forecasts, model, radar, validation
from trendspot.trends import TrendsResult


def compose(result: TrendsResult) -> Page:
    index = result.panel.index
    first, last = period_labels(index[[0, -1]])
    span = counted(len(index), period_unit(index))
    sections = (
        explanations.changes, courses.overview, radar.radar, forecasts.series, explanations.events,
        explanations.drivers, explanations.outcomes,
    )  # fmt: skip
    background = (
        model.loadings, model.trend_lines, model.seasons, model.momentum, explanations.shocks,
        explanations.driver_models, validation.tests, model.method,
    )  # fmt: skip
    checks = () if result.checks is None else result.checks.itertuples()
    return Page(
        subtitle=f"{result.panel.shape[1]:,} series over {span}, {first} to {last}",
        picture=courses.main_trends(result) or radar.movers(result),
        sections=[section for build in sections if (section := build(result))],
        background=[section for build in background if (section := build(result))],
        checks=[Check(row.status, row.Index, row.detail) for row in checks],
    )
