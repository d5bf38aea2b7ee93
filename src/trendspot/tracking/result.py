"""The result of a tracker analysis."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from trendspot.core.declarations import recast
from trendspot.core.kinds import saved
from trendspot.data import Table
from trendspot.results import Result
from trendspot.tracking import changes, findings
from trendspot.tracking.estimates import Estimates
from trendspot.tracking.update import updated


@saved("tracking.Result")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TrackerResult(Estimates, Result):
    """Each measure's course in the population, with 95% intervals. It holds no respondent's row.

    docs/track.md describes each table.
    """

    method: ClassVar[str] = "tracking"
    title: ClassVar[str] = "Survey tracker"

    def update(self, frame: Table) -> "TrackerResult":
        """The analysis with new waves added. The earlier respondents are not needed."""
        return recast(updated(self, frame), TrackerResult)

    def findings(self) -> list[str]:
        return findings.findings(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "estimates": self.estimates,
            "changes": self.changes,
            "overall_changes": self.overall_changes,
            "chosen_changes": self.change(*self.options.compare) if self.options.compare else None,
            "revisions": self.revisions,
            "accuracy": self.accuracy,
            "waves": self.waves,
            "loadings": self.loadings,
            "path": self.path,
            "effects": self.effects if len(self.effects) else None,
            "respondent_covariance": self.respondent_covariance,
            "selection": self.selection,
            "comparison": self.comparison,
        }
        return {name: table for name, table in tables.items() if table is not None}

    def facts(self) -> dict[str, Any]:
        waves, latest = self.waves, changes.of_latest_wave(self.changes)
        return {
            "preset": self.options.preset,
            "measures": len(self.accuracy),
            "waves": len(waves),
            "first_period": waves.index[0],
            "last_period": waves.index[-1],
            "interviews": int(self._survey.waves.counts.any() and waves["interviews"].sum())
            or None,
            "factors": self.selection.loc[self.selection["chosen"], "factors"].iloc[0],
            "median_gain": self.accuracy["gain"].median(),
            "real_changes_in_last_wave": latest.loc[latest["real"], "measure"].tolist(),
        }
