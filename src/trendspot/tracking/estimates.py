"""What a tracker analysis found."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.results import Caveats
from trendspot.tracking import changes
from trendspot.tracking.options import Options
from trendspot.tracking.survey import Survey


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Caveats):
    estimates: pd.DataFrame
    revisions: pd.DataFrame
    accuracy: pd.DataFrame
    loadings: pd.DataFrame
    path: pd.DataFrame
    effects: pd.DataFrame
    selection: pd.DataFrame
    comparison: pd.DataFrame | None = None
    event_tests: pd.DataFrame | None = None
    source_effects: pd.DataFrame | None = None
    differences: pd.DataFrame | None = None
    _segments: "dict[str, Estimates | str]" = field(default_factory=dict)  # Or why it has none.
    _shocks: Integers | None = None  # [wave, measure] the kind of sudden shock, or -1
    _news: str = ""  # The first finding, such as what an update added.

    options: Options
    _survey: Survey
    _covariances: Floats  # [measure, wave, wave], of the estimates' errors

    @property
    def changes(self) -> pd.DataFrame:
        """Each wave against the one before, in the form that `change` gives."""
        return changes.wave_on_wave(self._survey, self._means, self._covariances)

    @property
    def overall_changes(self) -> pd.DataFrame:
        """Each measure's last wave against its first."""
        return changes.first_to_last(self._survey, self._means, self._covariances)

    @property
    def sudden_moves(self) -> pd.DataFrame | None:
        """The real changes that the model took as a `jump`, a `spike`, or in the `latest` wave."""
        if self._shocks is None or (self._shocks < 0).all():
            return None
        return changes.sudden_ones(self.changes, self._survey, self._shocks)

    @property
    def waves(self) -> pd.DataFrame:
        """Each wave's interviews, and what they are worth once weighted."""
        waves = self._survey.waves
        columns = {"interviews": waves.interviews, "effective_n": waves.sizes}
        return pd.DataFrame(columns, self._survey.periods)

    @property
    def respondent_covariance(self) -> pd.DataFrame:
        """How the answers of one wave's respondents vary together."""
        measures = self._survey.measures
        return pd.DataFrame(self._survey.waves.covariance, measures, measures.rename(None))

    def change(self, start: Any, end: Any) -> pd.DataFrame:
        """`period, since, measure, change, lower, upper, p_value, real, sample_change`.

        The interval is for one measure; `p_value` and `real` allow for how many there are.
        """
        ends = [
            np.full((1, len(self.accuracy)), self._survey.position(wave)) for wave in (start, end)
        ]
        return changes.change_table(self._survey, self._means, self._covariances, *ends)

    @property
    def _means(self) -> Floats:
        return self.estimates["estimate"].to_numpy().reshape(len(self._survey.periods), -1)
