"""A panel beside its standardised values and its calendar."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.kinds import saved
from trendspot.data import future_periods, usual_horizon
from trendspot.forecasting.drafts import Draft, History
from trendspot.forecasting.patterns import Calendar
from trendspot.statespace import Season
from trendspot.trends.scales import Scaling
from trendspot.trends.zeros import closed_periods

USUAL_UNIT = 0.3  # What one deviation of an unlogged series counts for, in logs.


@saved("trends.ScaledPanel")
@dataclass(frozen=True, eq=False)
class ScaledPanel:
    panel: pd.DataFrame  # In the input's units.
    scaling: Scaling
    values: Floats  # Standardised, with NaN for gaps.
    seasons: tuple[Season, ...]
    country: str | None

    def calendar(self, horizon: int = 0) -> Calendar:
        periods = len(self.panel) + horizon
        usual = self._usual_calendar
        return usual.cut(0, periods) if periods <= usual.periods else self._calendar(horizon)

    def history(self, horizon: int) -> History:
        units = np.where(self.scaling.logged, self.scaling.scales.clip(0.01), USUAL_UNIT)
        return History(self.values, units, self.calendar(horizon))

    def closed(self, origin: int, horizon: int = 0) -> Flags:
        """[period, series]: where in any cycle a series is zero, as known at `origin`."""
        amounts = self.panel.to_numpy()[:origin]
        closed = np.zeros((origin + horizon, amounts.shape[1]), bool)
        if (has_zeros := (amounts == 0).any(axis=0) & ~(amounts < 0).any(axis=0)).any():
            for cycle in self.calendar(horizon).cut(0, len(closed)).cycles:
                closed[:, has_zeros] |= closed_periods(amounts[:, has_zeros], cycle)
        return closed

    @functools.cached_property
    def usual_draft(self) -> Draft:
        horizon = usual_horizon(self.panel.index)
        return Draft.at(self.history(horizon), len(self.values), horizon)

    @functools.cached_property
    def _usual_calendar(self) -> Calendar:
        return self._calendar(usual_horizon(self.panel.index))

    def _calendar(self, horizon: int) -> Calendar:
        index = self.panel.index.append(future_periods(self.panel.index, horizon))
        return Calendar.of(index, tuple(season.length for season in self.seasons), self.country)
