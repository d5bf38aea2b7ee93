"""The result of a tracker analysis."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from trendspot.core.declarations import recast
from trendspot.core.kinds import saved
from trendspot.data import Table
from trendspot.results import Result, Title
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
    title = Title("Survey tracker")

    @classmethod
    def _of(cls, found: Estimates) -> "TrackerResult":
        segments = {k: v if isinstance(v, str) else cls._of(v) for k, v in found._segments.items()}
        return replace(recast(found, cls), _segments=dict(segments))

    @property
    def segments(self) -> "dict[str, TrackerResult]":
        """With `by`, each segment's own result. This one is the total's."""
        return {name: one for name, one in self._segments.items() if isinstance(one, TrackerResult)}

    def update(self, frame: Table) -> "TrackerResult":
        """The analysis with new waves added. The earlier respondents are not needed."""
        return self._of(updated(self, frame))

    def findings(self) -> list[str]:
        return findings.findings(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "estimates": self.estimates,
            "changes": self.changes,
            "overall_changes": self.overall_changes,
            "chosen_changes": self.change(*self.options.compare) if self.options.compare else None,
            "sudden_moves": self.sudden_moves,
            "event_tests": self.event_tests,
            "source_effects": self.source_effects,
            "differences": self.differences,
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
        return {name: self._named(table) for name, table in tables.items() if table is not None}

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

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        """With a column `wave`, where the periods have names."""
        periods = table.index if table.index.name == "period" else table.get("period")
        if periods is None or not self._survey.names:
            return table
        return table.assign(wave=[*map(self._survey.label, periods)])
