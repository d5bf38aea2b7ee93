"""A fitted life cycle: its forecast, its stages, and what it says of indicators and the market."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from trendspot.core.declarations import recast
from trendspot.core.kinds import saved
from trendspot.data import Table, period_labels
from trendspot.lifecycle import findings
from trendspot.lifecycle.estimates import Estimates
from trendspot.lifecycle.estimation.curves import Curve
from trendspot.lifecycle.inputs import Given
from trendspot.lifecycle.model import Forecaster
from trendspot.lifecycle.portfolio.estimates import Portfolio
from trendspot.lifecycle.portfolio.findings import portfolio_findings
from trendspot.lifecycle.portfolio.update import updated_portfolio
from trendspot.lifecycle.update import updated
from trendspot.results import Result, Title


@saved("lifecycle.Result")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LifecycleResult(Estimates, Result):
    """A forecast with its record. docs/lifecycle.md describes each table."""

    method: ClassVar[str] = "lifecycle"
    title = Title("Life-cycle forecast")

    def update(
        self,
        demand: Table | None,
        indicators: Table | None = None,
        *,
        earlier: Table | None = None,
        models: Sequence[Curve | Forecaster] = (),
    ) -> "LifecycleResult":
        """Refit with new periods, which may repeat or revise old ones.

        `demand` may be a frame that holds the indicators too, or None if only they are new. A
        result keeps no code, so any `models` of your own must be passed again. `earlier` replaces
        the saved earlier products.
        """
        return recast(updated(self, Given(demand, indicators, earlier), models), LifecycleResult)

    def findings(self) -> list[str]:
        return findings.findings(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "forecast": self.forecast(),
            "outlook": self._outlook_table(),
            "accuracy": self.accuracy,
            "models": self.models,
            "stages": self.stages,
        }
        if self.totals is not None:
            tables["totals"] = self.totals
        if self.episodes is not None and len(self.episodes):
            tables["episodes"] = self.episodes
        if self.learned:
            tables["earlier_products"] = self.learned.products
            tables["earlier_views"] = self.learned.views
            tables["earlier_periods"] = self.learned.periods.iloc[: self._horizon]
        if len(self.scores):
            tables["indicators"] = self.scores
        if self.backtest:
            tables |= {f"backtest_{name}": table for name, table in vars(self.backtest).items()}
        return tables

    def facts(self) -> dict[str, Any]:
        forecast = self.forecast()
        first, last = (
            period_labels(self.demand.index[[0, -1]]) if len(self.demand) else [None, None]
        )
        return {
            "series": self.demand.name,
            "preset": self.options.preset,
            "first_period": first,
            "last_period": last,
            "horizon": len(forecast),
            "forecast_total": float(forecast["forecast"].sum()),
            "forecast_total_range": self.total()[["lower", "upper"]].tolist(),
            "ended": self._has_ended,
            "sold": self.sold,
            **self._outlook(),
            "indicators_used": self.scores.index[self.scores["weight"] > 0].tolist(),
        }

    def _outlook(self) -> dict[str, dict[str, Any] | None]:
        peak = self.peak
        if peak is not None:
            peak = pd.Series(period_labels(peak), peak.index)
        figures = {"peak": peak, "market_size": self.market_size, "remaining": self.remaining}
        return {name: None if each is None else each.to_dict() for name, each in figures.items()}

    def _outlook_table(self) -> pd.DataFrame:
        rows = [
            {"quantity": name, "status": "identified" if figure else "not identified yet"}
            | (figure or {})
            for name, figure in self._outlook().items()
        ]
        return pd.DataFrame(rows, columns=["quantity", "status", "estimate", "lower", "upper"])


@saved("lifecycle.PortfolioResult")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PortfolioResult(Portfolio, Result):
    """A forecast of each of many products. docs/lifecycle-launches.md describes each table."""

    method: ClassVar[str] = "lifecycle"
    title = Title("Life-cycle forecasts of a portfolio")

    def update(self, demand: Table, *, earlier: Table | None = None) -> "PortfolioResult":
        """Refit with new periods, which may revise old ones and bring new products."""
        return recast(updated_portfolio(self, demand, earlier), PortfolioResult)

    def findings(self) -> list[str]:
        return portfolio_findings(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"products": self.products, "forecast": self.forecast(), "totals": self.totals}

    def facts(self) -> dict[str, Any]:
        first, last = period_labels(self.demand.index[[0, -1]])
        return {
            "preset": self.options.preset,
            "first_period": first,
            "last_period": last,
            "horizon": self._horizon,
            "forecast_total": float(self.products["forecast"].sum()),
            "products": self.products["status"].value_counts().to_dict(),
        }
