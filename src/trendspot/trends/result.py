"""The result of a trends analysis."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from trendspot.core.declarations import recast
from trendspot.core.kinds import saved
from trendspot.data import Table
from trendspot.results import Result, Title
from trendspot.trends import findings
from trendspot.trends.estimates import Estimates
from trendspot.trends.update import updated


@saved("trends.Result")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TrendsResult(Estimates, Result):
    """Common trends and forecasts. docs/trends.md describes each table."""

    method: ClassVar[str] = "trends"
    title = Title("Common trends")

    def update(
        self, panel: Table, *, drivers: Table | None = None, outcomes: Table | None = None
    ) -> "TrendsResult":
        """The analysis with new periods added, keeping the trends' names, signs and order.

        `drivers` and `outcomes` replace the saved ones, for when those end too soon.
        """
        return recast(updated(self, panel, drivers, outcomes), TrendsResult)

    def findings(self) -> list[str]:
        return findings.findings(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "verdicts": self.verdicts,
            "radar": None if self._radar is None else self.radar,
            "radar_record": None if self._radar is None else self.radar_record,
            "members": self.members,
            "loadings": self.loadings,
            "loading_intervals": self.loading_intervals,
            "trends": self.trends,
            "seasonals": self.seasonals,
            "components": self.components,
            "fit": self.r_squared.to_frame(),
            "outlook": self.outlook,
            "variance_shares": self.variance_shares,
            "fitted": self.fitted,
            "selection": self.selection,
            "forecast": self.forecasts,
            "trend_forecast": self.trend_forecasts,
            "shocks": self.shocks,
            "trend_shocks": self.trend_shocks,
            "trend_spikes": self.trend_spikes,
            "series_shocks": self.series_shocks,
            "breaks": self.breaks,
            "event_tests": self.events,
            "outcome_fit": self.outcomes,
            "checks": self.checks,
            "changes": self.changes,
            "radar_changes": self.radar_changes,
        }
        if self.drivers is not None:
            tables |= {f"driver_{name}": table for name, table in vars(self.drivers).items()}
        if self.validation is not None:
            tables |= vars(self.validation)
        return {name: table for name, table in tables.items() if table is not None}

    def facts(self) -> dict[str, Any]:
        facts = {
            "preset": self.options.preset,
            "series": self.panel.shape[1],
            "periods": len(self.panel),
            "first_period": self.panel.index[0],
            "last_period": self.panel.index[-1],
            "factors": self.trends.shape[1],
            "iterations": self.iterations,
            "loglikelihood": self.loglikelihood,
            "variance_explained": self.variance_explained,
            "median_r_squared": self.r_squared.median(),
            "forecast_common_share": self.common_share,
            "verdicts": self.verdicts["verdict"],
            "breaks": self.breaks["period"].tolist(),
        }
        if self._radar is not None:
            facts["shared_trends"] = int(self.verdicts["shared"].sum())
            facts["stages"] = self.radar["stage"].value_counts()
        return facts if self.checks is None else facts | {"checks": self.checks["status"]}
