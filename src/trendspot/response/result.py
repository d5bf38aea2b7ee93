"""What `fit_response` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from trendspot.core.errors import InputError, check_count, check_level
from trendspot.core.kinds import saved
from trendspot.response import findings
from trendspot.response.budget import Budget, budget_table, check_budget, sales_curve
from trendspot.response.forecast import forecast_table, median_sales
from trendspot.response.importance import (
    attractiveness_table,
    contributions_table,
    importance_changes,
    importance_table,
)
from trendspot.response.inputs import Inputs
from trendspot.response.market import Market, lay_out
from trendspot.response.marketing import lifts_table
from trendspot.response.options import LONGEST_HORIZON, Options, as_names
from trendspot.response.outlook import Outlook, look_ahead
from trendspot.response.posterior import Posterior
from trendspot.response.scenario import Scenario, scenario_table
from trendspot.response.updating import extend
from trendspot.results import NOT_CONVERGED, Result

LEVEL = 0.9
LONGEST_USUAL_HORIZON = 52


@saved("response.Result")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ResponseResult(Result):
    """Forecasts come from the plain model. Effects, importance, what-if runs and budgets
    come from the corrected one where there is one.

    `scenario` and `budget` are questions whose answers join the tables and the report.
    """

    method: ClassVar[str] = "response"
    title: ClassVar[str] = "What drives sales"

    options: Options
    inputs: Inputs
    _predictive: Posterior
    _corrected: Posterior | None
    _projections: pd.DataFrame
    fit: pd.DataFrame
    instrument_tests: pd.DataFrame | None
    comparison: pd.DataFrame | None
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
        return importance_table(self._causal, self._usual_outlook, self.options)

    @cached_property
    def importance_changes(self) -> pd.DataFrame:
        """How each feature's searches and weight changed, since the previous year and the first."""
        return importance_changes(self._causal, self._market, self.options)

    @cached_property
    def attractiveness(self) -> pd.DataFrame:
        """Each product's baseline attractiveness by period, its first year being 100."""
        return attractiveness_table(self._causal, self._usual_outlook, self.options)

    @cached_property
    def contributions(self) -> pd.DataFrame:
        """What moved each product's attractiveness from its first year to its latest."""
        return contributions_table(self._causal, self._market, self.options)

    @cached_property
    def lifts(self) -> pd.DataFrame:
        """The average product's change in sales from more of each marketing column (95%)."""
        return lifts_table(self._causal)

    def forecast(self, horizon: int | None = None, level: float = LEVEL) -> pd.DataFrame:
        """`period, series, forecast, lower, upper` for each product on sale, given the plan."""
        check_level(level)
        outlook = self._outlook(horizon)
        return self._marked(forecast_table(self._predictive, outlook, self.options, level))

    def what_if(
        self,
        *,
        scale: Mapping[str, Any] | None = None,
        values: Mapping[str, Any] | None = None,
        searches: Mapping[str, Any] | None = None,
        products: Sequence[Any] | None = None,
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
        column: str,
        *,
        budget: float | None = None,
        target: float | None = None,
        margins: Mapping[Any, float] | None = None,
        products: Sequence[Any] | None = None,
        horizon: int | None = None,
        level: float = LEVEL,
    ) -> pd.DataFrame:
        """Split a marketing column across `products` (by default those with `margins`, or all).

        The `budget` for the whole horizon, by default the planned one, goes where it earns most,
        given each product's margin per unit. A sales `target` is instead met at the least cost.
        """
        by_product = {} if margins is None else dict(margins)
        question = Budget(
            column=column,
            total=budget,
            target=target,
            margins={str(name): margin for name, margin in by_product.items()},
            products=as_names(products),
        )
        return self._split(question, self._outlook(horizon), level)

    def update(self, frame: Any = None, searches: Any = None) -> "ResponseResult":
        """The same analysis, fitted again with new rows or new searches added."""
        from trendspot.response.fit import analyse  # That module builds this class.

        inputs, notes = extend(self.inputs, frame, searches, self.options)
        refitted = replace(analyse(inputs, self.options, notes), _before_update=self.parameters)
        asked = replace(refitted, scenario=self.scenario, budget=self.budget)
        try:
            asked.findings()
        except InputError as error:
            dropped = f"The earlier what-if run or budget split no longer applies. {error}"
            return replace(refitted, warnings=(*refitted.warnings, dropped))
        return asked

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

    def findings(self) -> list[str]:
        market, answers = self._market, self._answers
        said = findings.on_update(self._before_update, self.parameters, market)
        said += findings.on_features(self.importance_changes, market)
        said += findings.on_attractiveness(self.contributions, self._predictive.design.features)
        said += findings.on_marketing(self.lifts, self.options)
        said += findings.on_forecast(self._usual_forecast, market)
        if self.scenario:
            said.append(findings.on_scenario(self.scenario, answers["what_if"]))
        if self.budget:
            said.append(findings.on_budget(self.budget, answers["budget"]))
        if self.comparison is not None:
            said.append(findings.on_holdout(self.comparison, market))
        return said

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "parameters": self.parameters,
            "product_parameters": self.product_parameters,
            "importance": self.importance,
            "importance_changes": self.importance_changes,
            "attractiveness": self.attractiveness,
            "contributions": self.contributions,
            "lifts": self.lifts,
            "forecast": self._usual_forecast,
            "fit": self.fit,
            "comparison": self.comparison,
            "instrument_tests": self.instrument_tests,
            "uncorrected_parameters": self._predictive.parameters if self._corrected else None,
            **self._answers,
        }
        return {name: table for name, table in tables.items() if table is not None and len(table)}

    def facts(self) -> dict[str, Any]:
        fits = [self._predictive, self._causal]
        facts = {
            "products": len(self.fit),
            "periods": self._market.history,
            "unit": self._market.unit,
            "rows": int(self.fit["rows"].sum()),
            "preset": self.options.preset,
            "chains": self.options.chains,
            "draws": self._causal.chains.shape[2],
            "worst_r_hat": max(fit.worst_r_hat for fit in fits),
            "least_ess": min(fit.least_ess for fit in fits),
            "estimates": self.parameters["estimate"].to_dict(),
        }
        if self.comparison is not None:
            facts["holdout_errors"] = self.comparison["holdout_error"].to_dict()
        return facts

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
        baseline = median_sales(self._predictive, outlook, self.options)
        return self._marked(scenario_table(self._causal, outlook, baseline, scenario, level))

    def _split(self, budget: Budget, outlook: Outlook, level: float) -> pd.DataFrame:
        check_level(level)
        check_budget(budget, self.options)
        curve = sales_curve(self._predictive, self._causal, outlook, self.options, budget)
        return self._marked(budget_table(curve, budget, level))

    def _marked(self, table: pd.DataFrame) -> pd.DataFrame:
        if not self.converged:
            table.attrs["warnings"] = [NOT_CONVERGED]
        return table
