"""What a tracker analysis found."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.data import parse_period, period_labels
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
        ends = [np.full((1, len(self.accuracy)), self._position(wave)) for wave in (start, end)]
        return changes.change_table(self._survey, self._means, self._covariances, *ends)

    @property
    def _means(self) -> Floats:
        return self.estimates["estimate"].to_numpy().reshape(len(self._survey.periods), -1)

    def _position(self, wave: Any) -> int:
        periods = self._survey.periods
        first, last = parse_period(wave, periods), parse_period(wave, periods, end=True)
        # A week is named by any of its days, and a longer span by the one wave inside it.
        found = np.flatnonzero((periods >= first) & (periods <= last))
        if len(found) != 1:
            raise InputError(
                f"'{wave}' is not one of the waves, which run from {label(periods[0])} to "
                f"{label(periods[-1])}. Name a single wave as they are written here."
            )
        return int(found[0])


def label(period: Any) -> str:
    return period_labels([period])[0]
