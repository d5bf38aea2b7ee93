"""What a trends analysis found."""

import functools
from dataclasses import dataclass

import pandas as pd

from trendspot.core.errors import check_level
from trendspot.parallel import one_blas_thread
from trendspot.results import Caveats
from trendspot.trends.context import Context
from trendspot.trends.estimation import AnyModel
from trendspot.trends.explain.drivers import Drivers
from trendspot.trends.explain.events import event_effects, event_indicator
from trendspot.trends.explain.shocks import large_shocks
from trendspot.trends.forecasts.tables import (
    FORECAST_LEVEL,
    series_forecast,
    summed_outlook,
    trend_forecast,
)
from trendspot.trends.options import Options, check_horizon
from trendspot.trends.published.basis import Basis
from trendspot.trends.published.blend import VIEWS, Blend
from trendspot.trends.published.fitted import FittedModel
from trendspot.trends.published.view import Published
from trendspot.trends.radar.scan import Radar, scan_panel
from trendspot.trends.shared.model import TRENDS_WEIGHT, SharedModel
from trendspot.trends.validation.evidence import Validation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Caveats):
    """docs/trends.md describes each table."""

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
    members: pd.DataFrame | None = None
    events: pd.DataFrame | None = None
    drivers: Drivers | None = None
    outcomes: pd.DataFrame | None = None
    validation: Validation | None = None
    checks: pd.DataFrame | None = None
    changes: pd.DataFrame | None = None
    radar_changes: pd.DataFrame | None = None

    options: Options
    _model: SharedModel | FittedModel
    _basis: Basis | None  # For the published model, as is the blend.
    _blend: Blend | None
    _context: Context
    _outlook: pd.DataFrame | None = None
    _radar: Radar | None = None
    _place: str | None = None  # Where the searches were made, if the downloads showed it.

    @functools.cached_property
    def _view(self) -> AnyModel:
        if isinstance(self._model, SharedModel):
            return self._model
        assert self._basis is not None
        return Published(self._model, self._basis, self._blend, self.options)

    @functools.cached_property
    def _scanned(self) -> Radar:
        return self._radar or scan_panel(self.panel, self.options)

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
        if isinstance(self._model, SharedModel):
            return pd.Series([1 - TRENDS_WEIGHT, 0, TRENDS_WEIGHT], VIEWS, name="weight")
        return None if self._blend is None else pd.Series(self._blend.weights, VIEWS, name="weight")

    @property
    def r_squared(self) -> pd.Series:
        """The share of each series' variance, beyond its season, that the trends explain."""
        return self.variance_shares.sum(axis=1).rename("r_squared")

    @property
    def variance_explained(self) -> float:
        return float(self.r_squared.mean())

    @property
    def outlook(self) -> pd.DataFrame:
        """Each forecast's total against the latest comparable stretch, with its 90% range."""
        return (
            summed_outlook(self._view, self.forecasts) if self._outlook is None else self._outlook
        )

    @property
    def radar(self) -> pd.DataFrame:
        """Each series' stage, its last year's growth, and the chance that the next is higher."""
        return self._scanned.table

    @property
    def radar_record(self) -> pd.DataFrame:
        """What followed each stage and each sure call, when the radar was replayed on this data."""
        return self._scanned.record

    @property
    def shocks(self) -> pd.DataFrame:
        """The large shocks to trends and to series, by date."""
        return large_shocks(self.trend_shocks, self.trend_spikes, self.series_shocks)

    @one_blas_thread()
    def forecast(self, horizon: int, level: float = FORECAST_LEVEL) -> pd.DataFrame:
        """`period, series, forecast, lower, upper`, in the input's units."""
        check_horizon(horizon)
        check_level(level)
        return series_forecast(self._view, self._view.forecast(horizon), level)

    @one_blas_thread()
    def forecast_trends(self, horizon: int, level: float = FORECAST_LEVEL) -> pd.DataFrame:
        """`period, trend, forecast, lower, upper`, without the seasons."""
        check_horizon(horizon)
        check_level(level)
        return trend_forecast(self._view, self.trends.columns, horizon, level)

    def test_event(self, when: str | pd.Period) -> pd.DataFrame:
        """What moved in '2010-02', during '2009-07..2009-08', or lastingly from '2015-09..'."""
        during = event_indicator(when, self.panel.index)
        return event_effects(self._view, self.trends.columns, during)
