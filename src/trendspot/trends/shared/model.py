"""A fit of the default model.

value = season + effects @ (level + passing moves of each trend) + own drift and noise
"""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.gaps import carried_forward
from trendspot.core.kinds import saved
from trendspot.data import periods_per_year, usual_horizon
from trendspot.forecasting.drafts import Draft
from trendspot.forecasting.lessons import Lessons
from trendspot.forecasting.levels import fit_roughly, forecast_levels
from trendspot.statespace import Season
from trendspot.statespace.batch.model import LEVEL, PASSING
from trendspot.trends.forecasts.replay import finished, past_amounts
from trendspot.trends.model import Forecast, Path, share_of
from trendspot.trends.scaled import ScaledPanel
from trendspot.trends.scales import Scaling, transformed
from trendspot.trends.shared.course import Course

TRENDS_WEIGHT = 0.5  # Of the forecast built on the common factors, beside each series' own.


@saved("trends.SharedModel")
@dataclass(frozen=True, eq=False)
class SharedModel:
    """There may be more factors than trends: a factor that only passes, or ties just two series,
    is allowed for but not shown."""

    series: ScaledPanel
    pattern: Floats  # [period, series]: seasons and holidays.
    factor_loadings: Floats  # [series, factor], as estimated.
    factor_paths: Floats  # [period, factor]: posterior means, which leave out the large shocks.
    simple_loadings: Floats  # [series, factor], rotated, with the trends first.
    readings: Floats  # [period, trend]: each trend as its series show it, noise and all.
    effects: Floats
    weights: Floats
    lessons: Lessons | None = None  # Without these, it cannot forecast its series.
    has_own_drift = True

    @property
    def panel(self) -> pd.DataFrame:
        return self.series.panel

    @property
    def scaling(self) -> Scaling:
        return self.series.scaling

    @property
    def seasons(self) -> tuple[Season, ...]:
        return self.series.seasons

    @property
    def values(self) -> Floats:
        return self.series.values

    @functools.cached_property
    def courses(self) -> list[Course]:
        return [Course.of(reading, month_of(self.panel.index)) for reading in self.readings.T]

    @functools.cached_property
    def states(self) -> Floats:
        """[state, period, trend]."""
        return np.stack([course.means for course in self.courses], axis=-1)

    @property
    def levels(self) -> Floats:
        return self.states[LEVEL] + self.states[PASSING]

    @property
    def signals(self) -> Floats:
        return np.where(np.isfinite(self.readings), self.readings, self.levels)

    @property
    def seasonals(self) -> Floats:
        return self.pattern @ self.weights

    @property
    def residuals(self) -> Floats:
        return self.values - self.pattern - self.signals @ self.effects.T

    def past_amounts(self) -> Floats:
        return past_amounts(self.series, self._draft(usual_horizon(self.panel.index)))

    def forecast(self, horizon: int) -> Forecast:
        assert self.lessons is not None
        draft = self._draft(horizon)
        forecast = finished(self.series, draft, self.lessons)
        paths = self.factor_paths[-len(draft.values) :]
        sizes = paths.std(axis=0) + 1e-9
        both = np.hstack([paths / sizes, draft.adjusted - paths @ self.factor_loadings.T])
        ahead = forecast_levels(both, fit_roughly(both, draft.pace), draft.pace, horizon).means
        factors, own = np.hsplit(ahead, [len(sizes)])
        on_trends = (factors * sizes) @ self.factor_loadings.T + own
        # A young series' loadings rest on few values, so the factors may not carry it far.
        reach = np.sqrt(draft.levels.variances)
        centre = forecast.centre + TRENDS_WEIGHT * (on_trends - draft.levels.means).clip(
            -reach, reach
        )
        common = TRENDS_WEIGHT * (factors * sizes - paths[-1]) @ self.factor_loadings.T
        moves = centre - np.nan_to_num(carried_forward(draft.values)[-1])
        return replace(forecast, centre=centre, common_share=share_of(common, moves))

    def project(self, horizon: int) -> Path:
        year = round(12 * month_of(self.panel.index))
        each = [course.ahead(horizon, year) for course in self.courses]
        return Path(
            np.hstack([one.means for one in each]), np.hstack([one.deviations for one in each])
        )

    def read(self, panel: pd.DataFrame) -> Floats:
        values = self.scaling.standardise(transformed(panel, self.scaling.logged))
        return np.nan_to_num(carried_forward(values)) @ self.weights

    def _draft(self, horizon: int) -> Draft:
        if horizon == usual_horizon(self.panel.index):
            return self.series.usual_draft
        return Draft.at(self.series.history(horizon), len(self.values), horizon)


def month_of(index: pd.Index) -> float:
    """Periods in a month, for a trend's own model. Coarser periods count as months."""
    return float(np.clip((periods_per_year(index) or 12) / 12, 1, 30.5))
