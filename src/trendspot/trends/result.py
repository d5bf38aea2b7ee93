"""The result of a trends analysis."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from trendspot.errors import check_level
from trendspot.parallel import one_blas_thread
from trendspot.results import Result
from trendspot.storage import saved
from trendspot.trends import wording
from trendspot.trends.basis import Basis
from trendspot.trends.context import Context
from trendspot.trends.explaining.drivers import Drivers
from trendspot.trends.explaining.events import event_effects, event_indicator
from trendspot.trends.explaining.shocks import large_shocks
from trendspot.trends.fitted import FittedModel
from trendspot.trends.forecasting.blend import VIEWS, Blend
from trendspot.trends.forecasting.tables import (
    outlook_table,
    series_forecast,
    standardised_forecast,
    trend_forecast,
)
from trendspot.trends.options import Options, check_horizon
from trendspot.trends.validation import Validation

FORECAST_LEVEL = 0.9


@saved("trends.Result")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TrendsResult(Result):
    """Common trends, each of which has mean 0 and, with its season, standard deviation 1.

    docs/trends.md describes each table.
    """

    method: ClassVar[str] = "trends"
    title: ClassVar[str] = "Common trends"

    loadings: pd.DataFrame
    loading_intervals: pd.DataFrame
    trends: pd.DataFrame
    seasonals: pd.DataFrame
    components: pd.DataFrame
    verdicts: pd.DataFrame
    variance_shares: pd.DataFrame
    fitted: pd.DataFrame
    selection: pd.DataFrame
    loglikelihood: float
    iterations: int

    forecasts: pd.DataFrame
    trend_forecasts: pd.DataFrame
    common_share: float

    trend_shocks: pd.DataFrame
    trend_spikes: pd.DataFrame
    series_shocks: pd.DataFrame
    breaks: pd.DataFrame
    events: pd.DataFrame | None = None
    drivers: Drivers | None = None
    outcomes: pd.DataFrame | None = None
    validation: Validation | None = None
    checks: pd.DataFrame | None = None
    changes: pd.DataFrame | None = None

    options: Options
    _model: FittedModel
    _basis: Basis
    _blend: Blend | None
    _context: Context

    @property
    def panel(self) -> pd.DataFrame:
        """The series that were analysed, in the input's units."""
        return self._model.panel

    @property
    def logged(self) -> pd.Series:
        """Which series were analysed in logs."""
        return pd.Series(self._model.scaling.logged, self.panel.columns, name="logged")

    @property
    def season_lengths(self) -> tuple[float, ...]:
        return tuple(season.length for season in self._model.seasons)

    @property
    def forecast_weights(self) -> pd.Series | None:
        """The weight of each view in the forecast; None for the paper's plain projection."""
        return None if self._blend is None else pd.Series(self._blend.weights, VIEWS, name="weight")

    @property
    def r_squared(self) -> pd.Series:
        """The share of each series' variance that the trends and their seasons explain."""
        return self.variance_shares.sum(axis=1).rename("r_squared")

    @property
    def variance_explained(self) -> float:
        return float(self.r_squared.mean())

    @property
    def outlook(self) -> pd.DataFrame:
        """The forecast change in each logged series, against the same stretch a cycle earlier."""
        model = self._model
        # As the forecast sees it: gaps and false zeros filled, and on today's side of any break.
        values = model.scaling.restore_future(model.completed)
        history = pd.DataFrame(values, columns=self.panel.columns).loc[:, self.logged]
        return outlook_table(self.forecasts, history, max(self.season_lengths, default=1))

    @property
    def shocks(self) -> pd.DataFrame:
        """The large shocks to trends and to series, by date."""
        return large_shocks(self.trend_shocks, self.trend_spikes, self.series_shocks)

    @one_blas_thread()
    def forecast(self, horizon: int, level: float = FORECAST_LEVEL) -> pd.DataFrame:
        """`period, series, forecast, lower, upper`, in the input's units."""
        check_horizon(horizon)
        check_level(level)
        forecast = standardised_forecast(self._model, self._blend, horizon, level)
        return series_forecast(self._model, forecast)

    @one_blas_thread()
    def forecast_trends(self, horizon: int, level: float = FORECAST_LEVEL) -> pd.DataFrame:
        """`period, trend, forecast, lower, upper`, without the seasons."""
        check_horizon(horizon)
        check_level(level)
        fading = self.options.preset != "paper"
        return trend_forecast(self._model, self._basis, self.trends.columns, fading, horizon, level)

    def test_event(self, when: Any) -> pd.DataFrame:
        """What moved in '2010-02', during '2009-07..2009-08', or lastingly from '2015-09..'."""
        residuals = pd.DataFrame(self._model.residuals, columns=self.panel.columns)
        return event_effects(self.trends, residuals, event_indicator(when, self.panel.index))

    def update(self, panel: Any, *, drivers: Any = None, outcomes: Any = None) -> "TrendsResult":
        """The analysis with new periods added, keeping the trends' names, signs and order.

        `drivers` and `outcomes` replace the saved ones, for when those end too soon.
        """
        from trendspot.trends.updating import update  # That module builds on this one.

        return update(self, panel, drivers, outcomes)

    def findings(self) -> list[str]:
        return wording.findings(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "verdicts": self.verdicts,
            "loadings": self.loadings,
            "loading_intervals": self.loading_intervals,
            "trends": self.trends,
            "seasonals": self.seasonals,
            "components": self.components,
            "fit": self.r_squared.to_frame(),
            "outlook": self.outlook,
            "variance_shares": self.variance_shares,
            "fitted": self.fitted,
            "selection": self.selection,
            "forecast": self.forecasts,
            "trend_forecast": self.trend_forecasts,
            "shocks": self.shocks,
            "trend_shocks": self.trend_shocks,
            "trend_spikes": self.trend_spikes,
            "series_shocks": self.series_shocks,
            "breaks": self.breaks,
            "event_tests": self.events,
            "outcome_fit": self.outcomes,
            "checks": self.checks,
            "changes": self.changes,
        }
        if self.drivers is not None:
            tables |= {f"driver_{name}": table for name, table in vars(self.drivers).items()}
        if self.validation is not None:
            tables |= vars(self.validation)
        return {name: table for name, table in tables.items() if table is not None}

    def facts(self) -> dict[str, Any]:
        facts = {
            "preset": self.options.preset,
            "series": self.panel.shape[1],
            "periods": len(self.panel),
            "first_period": self.panel.index[0],
            "last_period": self.panel.index[-1],
            "factors": self.trends.shape[1],
            "iterations": self.iterations,
            "loglikelihood": self.loglikelihood,
            "variance_explained": self.variance_explained,
            "median_r_squared": self.r_squared.median(),
            "forecast_common_share": self.common_share,
            "verdicts": self.verdicts["verdict"],
            "breaks": self.breaks["period"].tolist(),
        }
        return facts if self.checks is None else facts | {"checks": self.checks["status"]}
