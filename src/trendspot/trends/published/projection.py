"""The factors carried past the data: as published (Equation A4), or with the slope fading."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.data.calendar.seasons import pace_of
from trendspot.statespace import Evidence, StateSpace, Structure, run_filter
from trendspot.statespace.components import TREND_PARTS
from trendspot.trends.published.fitted import FittedModel

_MONTHLY_FADE = 0.9


@dataclass(frozen=True, eq=False)
class Projection:
    """The model's own projection. Arrays run over the horizon, then over the factors."""

    levels: Floats
    level_covariances: Floats
    seasons: Floats
    factor_covariances: Floats
    last_level: Floats
    last_slope: Floats

    def faded_levels(self, fade: float) -> Floats:
        """Levels if the slope shrinks by `fade` each period and the curvature is ignored."""
        travelled = np.cumsum(fade ** np.arange(1, len(self.levels) + 1))
        return self.last_level + np.outer(travelled, self.last_slope)


def project(model: FittedModel, horizon: int) -> Projection:
    """Projecting is filtering periods that hold no evidence."""
    now, count = len(model.panel), model.factors
    factors = run_filter(*model.state_space(model.structure(horizon)))

    last, trend = model.smoothed.filtered, slice(len(TREND_PARTS) * count)
    trend_alone = StateSpace(
        Structure(horizon + 1, copies=count).dynamics,
        model.parameters.shock_variances.ravel()[trend],
        last.last_state_mean[trend],
        last.last_state_covariance[trend, trend],
    )
    nothing = Evidence(np.zeros((horizon + 1, count, count)), np.zeros((horizon + 1, count)))
    levels = run_filter(trend_alone, nothing)
    return Projection(
        levels=levels.means[1:],
        level_covariances=levels.covariances[1:],
        seasons=factors.means[now:] - levels.means[1:],
        factor_covariances=factors.covariances[now:],
        last_level=levels.means[0],
        last_slope=last.last_state_mean[count : 2 * count],
    )


def fade_of(index: pd.Index) -> float:
    """The share of a slope that is left one period later."""
    return float(_MONTHLY_FADE ** (1 / pace_of(index)))
