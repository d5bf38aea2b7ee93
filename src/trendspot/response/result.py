"""The result of a response analysis."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from trendspot.core.declarations import recast
from trendspot.core.kinds import saved
from trendspot.data import Table
from trendspot.response import findings
from trendspot.response.estimates import Estimates
from trendspot.response.update import updated
from trendspot.response.validation import rivals_beaten
from trendspot.results import Result, Title


@saved("response.Result")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ResponseResult(Estimates, Result):
    """What drives sales. docs/response.md describes each table."""

    method: ClassVar[str] = "response"
    title = Title("What drives sales")

    def update(self, frame: Table | None = None, searches: Table | None = None) -> "ResponseResult":
        """The same analysis, fitted again with new rows or new searches added."""
        return recast(updated(self, frame, searches), ResponseResult)

    def findings(self) -> list[str]:
        return findings.findings(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "parameters": self.parameters,
            "product_parameters": self.product_parameters,
            "importance": self.importance,
            "importance_changes": self.importance_changes,
            "attractiveness": self.attractiveness,
            "contributions": self.contributions,
            "lifts": self.lifts,
            "delays": self.delays,
            "forecast": self._usual_forecast,
            "fit": self.fit,
            "comparison": self.comparison,
            "backtests": self.backtests,
            "instrument_tests": self.instrument_tests,
            "uncorrected_parameters": self._predictive.parameters if self._corrected else None,
            **self._answers,
        }
        return {name: table for name, table in tables.items() if table is not None and len(table)}

    def facts(self) -> dict[str, Any]:
        mixing = pd.concat([self._predictive.diagnostics, self._causal.diagnostics])
        facts = {
            "products": len(self.fit),
            "periods": self._market.history,
            "unit": self._market.unit,
            "rows": int(self.fit["rows"].sum()),
            "preset": self.options.preset,
            "chains": self.options.chains,
            "draws": self._causal.chains.shape[2],
            "worst_r_hat": float(mixing["r_hat"].max()),
            "least_ess": float(mixing["ess"].min()),
            "estimates": self.parameters["estimate"].to_dict(),
        }
        if self.comparison is not None:
            facts["holdout_errors"] = self.comparison["holdout_error"].to_dict()
        if beaten := rivals_beaten(self.backtests):
            facts["searches_beat"] = beaten
        return facts
