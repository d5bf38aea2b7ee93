"""A fit of the published model, in the terms that an analysis asks of any model."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.statespace import Season, run_filter, smooth_readout
from trendspot.trends.model import Forecast, Path, share_of
from trendspot.trends.options import Options
from trendspot.trends.published.basis import Basis
from trendspot.trends.published.blend import Blend, forecast_views
from trendspot.trends.published.fitted import FittedModel
from trendspot.trends.published.projection import fade_of, project
from trendspot.trends.scales import Scaling


@dataclass(frozen=True, eq=False)
class Published:
    """With no `blend`, forecasts are the paper's projection (Equation A3)."""

    fitted: FittedModel
    basis: Basis
    blend: Blend | None
    options: Options
    has_own_drift = False

    @property
    def panel(self) -> pd.DataFrame:
        return self.fitted.panel

    @property
    def scaling(self) -> Scaling:
        return self.fitted.scaling

    @property
    def seasons(self) -> tuple[Season, ...]:
        return self.fitted.seasons

    @property
    def values(self) -> Floats:
        return self.fitted.data.values

    @property
    def effects(self) -> Floats:
        return self.basis.loadings(self.fitted.parameters.loadings)

    @property
    def weights(self) -> Floats:
        weighted = self.effects / self.fitted.parameters.noise_variances[:, np.newaxis]
        return weighted @ np.linalg.inv(weighted.T @ self.effects)

    @functools.cached_property
    def levels(self) -> Floats:
        structure = self.fitted.structure()
        readout = structure.trend_readout("level")
        return self._shown(smooth_readout(*self.fitted.state_space(structure), readout)[0])

    @property
    def signals(self) -> Floats:
        return self.levels

    @property
    def seasonals(self) -> Floats:
        return self._shown(self.fitted.smoothed.means) - self.levels

    @property
    def residuals(self) -> Floats:
        return self.fitted.residuals

    def past_amounts(self) -> Floats:
        return self.scaling.restore_future(self.fitted.completed)

    def forecast(self, horizon: int) -> Forecast:
        model, blend = self.fitted, self.blend
        if blend is None:
            projection = project(model, horizon)
            centre = model.series_from(projection.levels + projection.seasons)
            common = model.series_variances(projection.factor_covariances)
            noise = model.parameters.noise_variances
            totals = np.sqrt(_variance_of_mean(common) + noise / horizon)
            return Forecast(centre, np.sqrt(common + noise), totals, None, model.scaling, 1.0)
        views = forecast_views(model, horizon)
        centre = np.tensordot(blend.weights, views.means, axes=1)
        common = np.tensordot(blend.weights, views.common_moves, axes=1)
        scales, share = blend.width * views.deviations, share_of(common, centre - views.last_values)
        totals = np.sqrt(_variance_of_mean(scales**2))
        return Forecast(centre, scales, totals, blend.degrees_of_freedom, model.scaling, share)

    def project(self, horizon: int) -> Path:
        """A faded path's error is the model's own plus its distance from the model's path."""
        projection = project(self.fitted, horizon)
        faded = projection.faded_levels(fade_of(self.panel.index))
        levels = projection.levels if self.options.preset == "paper" else faded
        distance = (levels - projection.levels) @ self.basis.matrix
        deviations = np.hypot(self.basis.deviations(projection.level_covariances), distance)
        return Path(self._shown(levels), deviations)

    def read(self, panel: pd.DataFrame) -> Floats:
        onward = replace(self.fitted, panel=panel)
        factors = run_filter(*onward.state_space(onward.structure())).means
        factors[: len(self.panel)] = self.fitted.smoothed.means
        return self._shown(factors)

    def _shown(self, factors: Floats) -> Floats:
        return (factors - self.basis.centre) @ self.basis.matrix


def _variance_of_mean(variances: Floats) -> Floats:
    """Over the steps, if each error carries on into all later ones."""
    steps = np.arange(len(variances))
    return (2 * steps[::-1] + 1) @ variances / len(steps) ** 2
