"""Forecasts of the series and of the trends, as long tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.tables import long_table
from trendspot.forecasting.ranges import half_width
from trendspot.trends.basis import Basis
from trendspot.trends.fitted import FittedModel
from trendspot.trends.forecasts.blend import Blend, Views, forecast_views
from trendspot.trends.forecasts.projection import fade_of, project


@dataclass(frozen=True, eq=False)
class Forecast:
    """Standardised [horizon, series], with the share of its movement that the trends make."""

    centre: Floats
    margin: Floats
    common_share: float


def standardised_forecast(
    model: FittedModel, blend: Blend | None, horizon: int, level: float
) -> Forecast:
    """With no blend, the paper's projection (Equation A3) with the model's own intervals."""
    if blend is None:
        projection = project(model, horizon)
        variances = model.series_variances(projection.factor_covariances)
        margin = half_width(level) * np.sqrt(variances + model.parameters.noise_variances)
        return Forecast(model.series_from(projection.levels + projection.seasons), margin, 1.0)
    views = forecast_views(model, horizon)
    centre = np.tensordot(blend.weights, views.means, axes=1)
    share = _common_share(views, blend.weights, centre)
    return Forecast(centre, blend.margin(level) * views.deviations, share)


def series_forecast(model: FittedModel, forecast: Forecast) -> pd.DataFrame:
    """In the input's units. The forecast of a logged series is its median."""
    restore = model.scaling.restore_future
    return long_table(
        model.future(len(forecast.centre)),
        model.panel.columns,
        forecast=restore(forecast.centre),
        lower=restore(forecast.centre - forecast.margin),
        upper=restore(forecast.centre + forecast.margin),
    )


def trend_forecast(
    model: FittedModel, basis: Basis, names: pd.Index, fading: bool, horizon: int, level: float
) -> pd.DataFrame:
    """A faded path's error is the model's own plus its distance from the model's path."""
    projection = project(model, horizon)
    levels = projection.faded_levels(fade_of(model.panel.index)) if fading else projection.levels
    distance = (levels - projection.levels) @ basis.matrix
    margin = half_width(level) * np.hypot(basis.deviations(projection.level_covariances), distance)
    centre = (levels - basis.centre) @ basis.matrix
    future = model.future(horizon)
    return long_table(future, names, forecast=centre, lower=centre - margin, upper=centre + margin)


def outlook_table(forecasts: pd.DataFrame, history: pd.DataFrame, cycle: float) -> pd.DataFrame:
    """Forecast totals as changes on the latest stretch of history at the same point of the cycle.

    The bounds add up each period's, as if all errors went the same way, so they are cautious.
    """
    horizon = forecasts["period"].nunique()
    back = comparable_lag(horizon, cycle)
    before = history.iloc[-back:].head(horizon).sum()
    before = before[(before > 0) & (back <= len(history))]
    totals = forecasts.groupby("series", sort=False)[["forecast", "lower", "upper"]].sum()
    changes = totals.loc[before.index].div(before, axis=0) - 1
    return changes.rename(columns={"forecast": "change"}).sort_values("change", ascending=False)


def comparable_lag(horizon: int, cycle: float) -> int:
    """The fewest whole cycles back, in periods, at which a stretch of `horizon` is all history."""
    return round(float(np.ceil(horizon / cycle) * cycle))


def _common_share(views: Views, weights: Floats, centre: Floats) -> float:
    moves = centre - views.last_values
    common = np.tensordot(weights, views.common_moves, axes=1)
    return float(np.clip((common * moves).sum() / ((moves**2).sum() + 1e-300), 0, 1))
