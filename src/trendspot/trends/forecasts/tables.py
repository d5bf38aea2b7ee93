"""Forecasts of the series and of the trends, as tables."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.tables import long_table
from trendspot.data import future_periods
from trendspot.forecasting.ranges import half_width
from trendspot.trends.limits import judged_span
from trendspot.trends.model import Forecast, Model

FORECAST_LEVEL = 0.9
_OUTLOOK_COLUMNS = ["change", "lower", "upper", "probability"]


def series_forecast(model: Model, forecast: Forecast, level: float) -> pd.DataFrame:
    margins = forecast.margins(level)
    return long_table(
        future_periods(model.panel.index, len(margins)),
        model.panel.columns,
        forecast=forecast.amounts(),
        lower=forecast.amounts(-margins),
        upper=forecast.amounts(margins),
    )


def trend_forecast(model: Model, names: pd.Index, horizon: int, level: float) -> pd.DataFrame:
    path = model.project(horizon)
    centre, margin = path.means, half_width(level) * path.deviations
    future = future_periods(model.panel.index, horizon)
    return long_table(future, names, forecast=centre, lower=centre - margin, upper=centre + margin)


def outlook_table(model: Model, forecast: Forecast) -> pd.DataFrame:
    """Each forecast's total, as a change on the latest stretch at the same point of the cycle."""
    before = total_before(model.past_amounts(), len(forecast.centre), longest_cycle(model))
    is_comparable = (before > 0) & ~(model.panel < 0).any().to_numpy()
    if judged_span(model.panel.index) is None:
        is_comparable[:] = False
    before = np.where(is_comparable, before, 1)
    totals = np.array([forecast.amounts().sum(axis=0), *forecast.total_range(FORECAST_LEVEL)])
    columns = np.vstack([totals / before - 1, forecast.chance_above(before)]).T
    table = pd.DataFrame(columns, model.panel.columns, _OUTLOOK_COLUMNS)
    return table[is_comparable].sort_values("change", ascending=False)


def summed_outlook(model: Model, forecasts: pd.DataFrame) -> pd.DataFrame:
    """The outlook of a result that saved none: its bounds add up each period's."""
    totals = forecasts.groupby("series", sort=False)[["forecast", "lower", "upper"]].sum()
    before = total_before(model.past_amounts(), forecasts["period"].nunique(), longest_cycle(model))
    changes = (totals.div(before, axis=0) - 1)[model.scaling.logged & (before > 0)]
    return changes.rename(columns={"forecast": "change"}).sort_values("change", ascending=False)


def longest_cycle(model: Model) -> float:
    return max((season.length for season in model.seasons), default=1)


def comparable_lag(horizon: int, cycle: float) -> int:
    """The fewest whole cycles back, in periods, at which a stretch of `horizon` is all history."""
    return round(float(np.ceil(horizon / cycle) * cycle))


def total_before(amounts: Floats, horizon: int, cycle: float) -> Floats:
    back = comparable_lag(horizon, cycle)
    return amounts[-back:][:horizon].sum(axis=0) * (1 if back <= len(amounts) else np.nan)
