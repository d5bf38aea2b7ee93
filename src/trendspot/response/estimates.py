"""What a response analysis found, and the questions that it can answer."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from trendspot.core.errors import InputError, check_count, check_level
from trendspot.response.decisions.budget import Budget, budget_table, check_budget
from trendspot.response.decisions.curve import sales_curve
from trendspot.response.decisions.scenario import Scenario, scenario_table
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.explain.attractiveness import attractiveness_table, contributions_table
from trendspot.response.explain.importance import importance_changes, importance_table
from trendspot.response.explain.lifts import delays_table, lifts_table
from trendspot.response.forecasts.outlook import Outlook, look_ahead
from trendspot.response.forecasts.sales import forecast_table, median_sales
from trendspot.response.inputs import Inputs
from trendspot.response.market import Market, lay_out
from trendspot.response.options import LONGEST_HORIZON, Options, as_names
from trendspot.results import NOT_CONVERGED, Caveats

LEVEL = 0.9
LONGEST_USUAL_HORIZON = 52

Changes = Mapping[str, float | Sequence[float]]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Caveats):
    """Forecasts come from the plain model. Effects, importance, what-if runs and budgets
    come from the corrected one where there is one.

    `scenario` and `budget` are questions whose answers join the tables and the report.
    """

    options: Options
    inputs: Inputs
    _predictive: Posterior
    _corrected: Posterior | None
    _projections: pd.DataFrame
    fit: pd.DataFrame
    instrument_tests: pd.DataFrame | None
    comparison: pd.DataFrame | None
    backtests: pd.DataFrame | None = None
    scenario: Scenario | None = None
    budget: Budget | None = None
    _before_update: pd.DataFrame | None = None  # The earlier `parameters`.

    @property
    def parameters(self) -> pd.DataFrame:
        """`estimate, lower, upper` (95%), `r_hat` and `ess`, by names such as 'gamma[mpg]'."""
        return self._causal.parameters

    @property
    def product_parameters(self) -> pd.DataFrame:
        """The same for each product's own intercept, effects and noise."""
        return self._causal.product_parameters

    @cached_property
    def importance(self) -> pd.DataFrame:
        """Each feature's weight by period, past and projected, with 95% bands."""
        return importance_table(self._causal, self._usual_outlook)

    @cached_property
    def importance_changes(self) -> pd.DataFrame:
        """How each feature's searches and weight changed, since the previous year and the first."""
        return importance_changes(self._causal, self._market)

    @cached_property
    def attractiveness(self) -> pd.DataFrame:
        """Each product's baseline attractiveness by period, its first year being 100."""
        return attractiveness_table(self._causal, self._usual_outlook)

    @cached_property
    def contributions(self) -> pd.DataFrame:
        """What moved each product's attractiveness from its first year to its latest."""
        return contributions_table(self._causal, self._market)

    @cached_property
    def lifts(self) -> pd.DataFrame:
        """The average product's change in sales from more of each marketing column (95%)."""
        return lifts_table(self._causal)

    @cached_property
    def delays(self) -> pd.DataFrame:
        """How the effect unfolds, for marketing that was found to act in later periods (95%)."""
        return delays_table(self._causal, self._market.unit)

    def forecast(self, horizon: int | None = None, level: float = LEVEL) -> pd.DataFrame:
        """`period, series, forecast, lower, upper` for each product on sale, given the plan."""
        check_level(level)
        outlook = self._outlook(horizon)
        return self._marked(forecast_table(self._predictive, outlook, level))

    def what_if(
        self,
        *,
        scale: Changes | None = None,
        values: Changes | None = None,
        searches: Changes | None = None,
        products: Sequence[Hashable] | None = None,
        horizon: int | None = None,
        level: float = LEVEL,
    ) -> pd.DataFrame:
        """Sales over the horizon if marketing or features were multiplied (`scale`) or set
        (`values`) for some `products`, or projected `searches` were multiplied.

        Each change is one number, or one per period.
        """
        scenario = Scenario(
            scale=dict(scale or {}),
            values=dict(values or {}),
            searches=dict(searches or {}),
            products=as_names(products),
        )
        return self._run_scenario(scenario, self._outlook(horizon), level)

    def allocate(
        self,
        column: str | Sequence[str],
        *,
        budget: float | None = None,
        target: float | None = None,
        margins: Mapping[str, float] | pd.Series | None = None,
        products: Sequence[Hashable] | None = None,
        horizon: int | None = None,
        level: float = LEVEL,
    ) -> pd.DataFrame:
        """Split one budget over one or more marketing columns, and over `products` (by default
        those with `margins`, or all).

        The `budget` for the whole horizon, by default the planned one, goes where it earns most,
        given each product's margin per unit. A sales `target` is instead met at the least cost.
        """
        by_product = {} if margins is None else dict(margins)
        question = Budget(
            column=column if isinstance(column, str) else as_names(column),
            total=budget,
            target=target,
            margins={str(name): margin for name, margin in by_product.items()},
            products=as_names(products),
        )
        return self._split(question, self._outlook(horizon), level)

    def to_arviz(self) -> Any:
        """Every draw of `parameters`, by chain, for ArviZ."""
        try:
            import arviz
        except ImportError as error:
            raise InputError("to_arviz needs ArviZ. Install it: pip install arviz") from error
        draws = dict(zip(self.parameters.index, self._causal.chains, strict=True))
        if int(arviz.__version__.partition(".")[0]) < 1:
            return arviz.from_dict(posterior=draws)
        return arviz.from_dict({"posterior": draws})

    @property
    def _causal(self) -> Posterior:
        return self._corrected or self._predictive

    @cached_property
    def _market(self) -> Market:
        return lay_out(self.inputs, self.options)[0]

    @cached_property
    def _usual_outlook(self) -> Outlook:
        market = self._market
        usual = min(max(market.year, 3), LONGEST_USUAL_HORIZON)
        return self._outlook(self.options.horizon or usual)

    @cached_property
    def _usual_forecast(self) -> pd.DataFrame:
        return self.forecast()

    @cached_property
    def _answers(self) -> dict[str, pd.DataFrame]:
        answers = {}
        if self.scenario:
            answers["what_if"] = self._run_scenario(self.scenario, self._usual_outlook, LEVEL)
        if self.budget:
            answers["budget"] = self._split(self.budget, self._usual_outlook, LEVEL)
        return answers

    def _outlook(self, horizon: int | None) -> Outlook:
        if horizon is None:
            return self._usual_outlook
        check_count("horizon", horizon, 1, LONGEST_HORIZON)
        return look_ahead(self._market, self.options, self._predictive, self._projections, horizon)

    def _run_scenario(self, scenario: Scenario, outlook: Outlook, level: float) -> pd.DataFrame:
        check_level(level)
        baseline = median_sales(self._predictive, outlook)
        return self._marked(scenario_table(self._causal, outlook, baseline, scenario, level))

    def _split(self, budget: Budget, outlook: Outlook, level: float) -> pd.DataFrame:
        check_level(level)
        check_budget(budget, self.options)
        curve = sales_curve(
            self._predictive, self._causal, outlook, budget.channels, budget.chosen(outlook)
        )
        return self._marked(budget_table(curve, budget, level))

    def _marked(self, table: pd.DataFrame) -> pd.DataFrame:
        if not self.converged:
            table.attrs["warnings"] = [NOT_CONVERGED, *table.attrs.get("warnings", ())]
        return table


def with_questions(found: Estimates, scenario: Scenario | None, budget: Budget | None) -> Estimates:
    """With questions whose answers join its tables, and whose warnings join its own."""
    asked = replace(found, scenario=scenario, budget=budget)
    said = [text for table in asked._answers.values() for text in table.attrs.get("warnings", ())]
    return replace(asked, warnings=(*found.warnings, *(x for x in said if x != NOT_CONVERGED)))
