"""The result of a nowcast."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from trendspot.core.declarations import recast
from trendspot.core.kinds import saved
from trendspot.data import Table
from trendspot.nowcast import findings
from trendspot.nowcast.estimates import Estimates, first_rows
from trendspot.nowcast.update import updated
from trendspot.results import Result, Title


@saved("nowcast.Result")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NowcastResult(Estimates, Result):
    """Estimates of figures that are not yet published. docs/nowcast.md describes each table."""

    method: ClassVar[str] = "nowcast"
    title = Title("Nowcast")

    def update(
        self,
        target: Table | list[Table] | None = None,
        indicators: Table | list[Table] | None = None,
    ) -> "NowcastResult":
        """The nowcast with new or revised figures, new indicator values, or both.

        `revisions` then splits the change in each estimate by the new data that caused it.
        """
        return recast(updated(self, target, indicators), NowcastResult)

    def findings(self) -> list[str]:
        return findings.findings(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        reach = int(self.nowcasts["series"].value_counts().max())
        tables = {
            "nowcast": self.nowcasts,
            "forecast": self.forecast(self.options.horizon or reach),
            "path": self.path,
            "contributions": self.contributions,
            "gains": self.gains,
            "overall_gain": self.overall_gain,
            "replay": self.replay,
            "changes": self.changes,
            "revisions": self.revisions,
        }
        return {name: table for name, table in tables.items() if table is not None}

    def facts(self) -> dict[str, Any]:
        first, gains = (first_rows(table) for table in (self.nowcasts, self.gains))
        return {
            "targets": self.targets.shape[1],
            "indicators": len(self._inputs.indicator_names),
            "periods": len(self.targets),
            "first_period": self.targets.index[0],
            "last_period": self.targets.index[-1],
            "country": self.options.country,
            **{name: first[name] for name in ("period", "estimate", "lower", "upper")},
            "gain": gains["gain"],
            "verdicts": gains["verdict"],
        }
