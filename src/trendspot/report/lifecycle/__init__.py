"""The life-cycle reports: of one product, and of a portfolio."""

from trendspot.core.text import counted
from trendspot.data import period_labels
from trendspot.lifecycle import LifecycleResult, PortfolioResult
from trendspot.report.lifecycle import earlier, plans, portfolio, record
from trendspot.report.page import Page, Section, first_picture


def compose(result: LifecycleResult | PortfolioResult) -> Page:
    if isinstance(result, PortfolioResult):
        return portfolio.compose(result)
    unit, span = result._plan.unit, f"from its launch in {period_labels(result._plan.periods)[0]}"
    if len(result.demand):
        first, last = period_labels(result.demand.index[[0, -1]])
        span = f"{counted(len(result.demand), unit)}, {first} to {last}"
    forecast = plans.forecast_blocks(result, unit)
    sections = [
        Section("Totals and quantities", plans.total_blocks(result, unit)),
        Section("Forecast", forecast),
        Section("Peak and market size", plans.outlook_blocks(result)),
        Section("Earlier products", earlier.blocks(result, unit)),
        Section("Unusual periods", plans.episode_blocks(result, unit)),
        Section("Indicators", record.indicators_blocks(result, unit)),
    ]
    background = []
    if not result._has_ended:
        background.append(Section("Accuracy", record.accuracy_blocks(result, unit)))
        background.append(Section("How the forecast was built", record.stages_blocks(result)))
    background.append(Section("Backtest of each stage", record.backtest_blocks(result, unit)))
    checks = [] if result._has_ended else record.checks(result)
    return Page(
        f"{result.demand.name}: {span}", sections, checks, first_picture(forecast), background
    )
