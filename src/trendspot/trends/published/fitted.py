"""An estimated model together with its data, from which every table can be worked out."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.gaps import interpolated
from trendspot.core.kinds import saved
from trendspot.statespace import Evidence, Season, Smoothed, StateSpace, Structure, smooth
from trendspot.trends.published.model import Observations, Parameters
from trendspot.trends.scales import Scaling, transformed


@saved("trends.FittedModel")
@dataclass(frozen=True, eq=False)
class FittedModel:
    panel: pd.DataFrame
    scaling: Scaling
    seasons: tuple[Season, ...]
    parameters: Parameters

    @property
    def factors(self) -> int:
        return int(self.parameters.loadings.shape[1])

    @functools.cached_property
    def data(self) -> Observations:
        return self.observations(self.panel)

    @functools.cached_property
    def smoothed(self) -> Smoothed:
        return smooth(*self.state_space(self.structure()))

    @property
    def common(self) -> Floats:
        """The model's fit to each standardised value."""
        return self.series_from(self.smoothed.means)

    @property
    def residuals(self) -> Floats:
        return self.data.values - self.common

    @property
    def completed(self) -> Floats:
        """The standardised values, with each gap filled by the fit and the residuals around it."""
        return self.common + interpolated(self.residuals)

    def series_from(self, factors: Floats) -> Floats:
        return factors @ self.parameters.loadings.T + self.parameters.intercepts

    def series_variances(self, factor_covariances: Floats) -> Floats:
        """[period, series]: the uncertainty that the factors pass on to each series."""
        loadings = self.parameters.loadings
        products = (loadings[:, :, np.newaxis] * loadings[:, np.newaxis]).reshape(len(loadings), -1)
        return factor_covariances.reshape(len(factor_covariances), -1) @ products.T

    def observations(self, panel: pd.DataFrame) -> Observations:
        """Any panel that starts with this model's first period, standardised as its own was."""
        values = transformed(panel[self.panel.columns], self.scaling.logged)
        return Observations.of(self.scaling.standardise(values))

    def structure(self, horizon: int = 0) -> Structure:
        return Structure(len(self.panel) + horizon, seasons=self.seasons, copies=self.factors)

    def state_space(self, structure: Structure) -> tuple[StateSpace, Evidence]:
        """The model and its evidence, with empty periods where the structure runs past the data."""
        evidence = self.parameters.evidence(self.data)
        horizon = structure.periods - len(self.panel)
        return self.parameters.state_space(structure), evidence.extended(horizon)
