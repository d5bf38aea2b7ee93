"""What a life-cycle analysis found."""

from dataclasses import dataclass

import pandas as pd

from trendspot.core.errors import InputError, check_count, check_level
from trendspot.forecasting.combination import Normal
from trendspot.lifecycle.options import Options
from trendspot.lifecycle.replay.backtests import Backtest
from trendspot.lifecycle.replay.stages import LEVEL, forecast_range
from trendspot.results import Caveats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Caveats):
    """`peak`, `market_size` and `remaining` hold an estimate and its 90% range, or are None while
    the data does not identify them. `changes` says what an update altered."""

    options: Options
    demand: pd.Series
    indicators: pd.DataFrame | None
    stages: pd.DataFrame
    models: pd.DataFrame
    scores: pd.DataFrame
    accuracy: pd.DataFrame
    backtest: Backtest | None
    sold: float
    peak: pd.Series | None
    market_size: pd.Series | None
    remaining: pd.Series | None
    changes: tuple[str, ...] = ()
    _projection: pd.DataFrame
    _freedom: float | None

    def forecast(self, horizon: int | None = None, level: float = LEVEL) -> pd.DataFrame:
        """`period, series, forecast, lower, upper`, by default as far as the fit's own horizon."""
        horizon = self.stages["period"].nunique() if horizon is None else horizon
        check_count("horizon", horizon)
        check_level(level)
        if horizon > len(self._projection):
            raise InputError(
                f"This result holds {len(self._projection)} periods ahead. To go further, fit "
                f"again with horizon={horizon}."
            )
        ahead = self._projection.iloc[:horizon]
        centre, spread = ahead.to_numpy().T
        values = forecast_range(
            Normal(centre, spread**2), self._freedom, level, self.demand.to_numpy()
        )
        columns = dict(zip(("forecast", "lower", "upper"), values, strict=True))
        return pd.DataFrame({"period": ahead.index, "series": self.demand.name, **columns})
