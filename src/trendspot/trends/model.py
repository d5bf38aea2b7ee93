"""What an analysis asks of a model, be it the default or the published one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtr

from trendspot.core.arrays import Flags, Floats
from trendspot.forecasting.ranges import half_width
from trendspot.statespace import Season
from trendspot.trends.scales import Scaling


@dataclass(frozen=True, eq=False)
class Path:
    """Means and standard deviations, [period, trend], of the trends as they are shown."""

    means: Floats
    deviations: Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    """Standardised [step, series]. Errors are Student's t with `freedom`, or else normal."""

    centre: Floats
    scales: Floats
    total_scales: (
        Floats  # [series]: of an error shared by all the steps that moves their total as much.
    )
    freedom: float | None
    scaling: Scaling
    common_share: float = 0.0  # Of the movement, that which the trends make.
    uplifts: Floats | float = 1.0  # A total's median, over the sum of its periods' medians.
    floors: Floats | float = -np.inf  # In the input's units, as are the ceilings.
    ceilings: Floats | float = np.inf

    def margins(self, level: float) -> Floats:
        return half_width(level, self.freedom) * self.scales

    def amounts(self, shift: Floats | float = 0.0) -> Floats:
        """In the input's units. A logged series' centre is its median."""
        return self.scaling.restore_future(self.centre + shift).clip(self.floors, self.ceilings)

    def total_range(self, level: float) -> tuple[Floats, Floats]:
        margin = half_width(level, self.freedom) * self.total_scales
        lower, total, upper = (self.amounts(side * margin).sum(axis=0) for side in (-1, 0, 1))
        return np.minimum(lower * self.uplifts, total), np.maximum(upper * self.uplifts, total)

    def chance_above(self, totals: Floats) -> Floats:
        """That each series' total over the steps will be more than this."""
        expected = self.amounts().sum(axis=0) * self.uplifts
        in_logs = np.log(expected.clip(1e-300) / totals.clip(1e-300))
        excess = np.where(self.scaling.logged, in_logs, (expected - totals) / len(self.centre))
        z = excess / self.scaling.scales / self.total_scales.clip(1e-3)
        return ndtr(z) if self.freedom is None else stdtr(self.freedom, z)


@dataclass(frozen=True, eq=False)
class Shocks:
    """Standardised, [period, trend or series]."""

    shifts: Floats
    spikes: Floats
    own: Floats


@dataclass(frozen=True, eq=False)
class Description:
    """A fitted model's figures. Arrays are [series, trend] or [period, series]."""

    loadings: Floats
    loading_errors: Floats
    shares: Floats
    fitted: Floats
    components: dict[str, Path]
    verdicts: pd.DataFrame  # A row for each trend.
    shocks: Shocks
    members: Flags


@dataclass(frozen=True, eq=False)
class Optimised:
    """How the estimation went."""

    converged: bool
    iterations: int
    loglikelihood: float
    selection: pd.DataFrame
    warnings: list[str]


class Model(Protocol):
    """Values are standardised, and trends are in the units in which they are shown."""

    @property
    def panel(self) -> pd.DataFrame: ...

    @property
    def scaling(self) -> Scaling: ...

    @property
    def seasons(self) -> tuple[Season, ...]: ...

    @property
    def values(self) -> Floats:
        """[period, series], with NaN for gaps."""

    @property
    def effects(self) -> Floats:
        """[series, trend]: how far a series moves when a trend rises by one."""

    @property
    def weights(self) -> Floats:
        """[series, trend]: the least-squares reading of each trend from the series."""

    @property
    def levels(self) -> Floats:
        """[period, trend]: each trend, without its season, spikes or noise."""

    @property
    def signals(self) -> Floats:
        """[period, trend]: the same with any spikes and noise."""

    @property
    def seasonals(self) -> Floats:
        """[period, trend]."""

    @property
    def residuals(self) -> Floats:
        """[period, series]: what neither the trends nor the season explain."""

    @property
    def has_own_drift(self) -> bool:
        """Whether those residuals may wander."""

    def past_amounts(self) -> Floats:
        """The panel on today's side of any break, with its gaps filled."""

    def forecast(self, horizon: int) -> Forecast: ...

    def project(self, horizon: int) -> Path:
        """The trends' levels in the periods to come."""

    def read(self, panel: pd.DataFrame) -> Floats:
        """The trends with their seasons in a longer panel, each new period as it was then known."""


def share_of(part: Floats, moves: Floats) -> float:
    """How much of some moves a part of them makes, from 0 to 1."""
    return float(np.clip((part * moves).sum() / ((moves**2).sum() + 1e-300), 0, 1))


# The same kind of model with as many trends, fitted afresh to part of a panel, if that can be done.
Refit = Callable[[pd.DataFrame], Model | None]
