"""What a trends analysis found."""

from dataclasses import dataclass

import pandas as pd

from trendspot.core.errors import check_level
from trendspot.parallel import one_blas_thread
from trendspot.results import Caveats
from trendspot.trends.basis import Basis
from trendspot.trends.context import Context
from trendspot.trends.explain.drivers import Drivers
from trendspot.trends.explain.events import event_effects, event_indicator
from trendspot.trends.explain.shocks import large_shocks
from trendspot.trends.fitted import FittedModel
from trendspot.trends.forecasts.blend import VIEWS, Blend
from trendspot.trends.forecasts.tables import (
    outlook_table,
    series_forecast,
    standardised_forecast,
    trend_forecast,
)
from trendspot.trends.options import Options, check_horizon
from trendspot.trends.validation.evidence import Validation

FORECAST_LEVEL = 0.9


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Caveats):
    """Common trends, each of which has mean 0 and, with its season, standard deviation 1.

    docs/trends.md describes each table.
    """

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

    def test_event(self, when: str | pd.Period) -> pd.DataFrame:
        """What moved in '2010-02', during '2009-07..2009-08', or lastingly from '2015-09..'."""
        residuals = pd.DataFrame(self._model.residuals, columns=self.panel.columns)
        return event_effects(self.trends, residuals, event_indicator(when, self.panel.index))
