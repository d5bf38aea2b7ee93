"""From the model's standard deviations to the series' own percent."""

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.core.robust import median
from trendspot.trends.model import Model


def series_rates(model: Model) -> Floats:
    """Each series' log change per standard deviation. One with negative values has no percent."""
    panel, scaling = model.panel, model.scaling
    recent = panel.ffill().tail(12).mean()
    levels = recent.where((panel.min() >= 0) & (recent > 0))
    return scaling.scales / np.where(scaling.logged, 1, levels)


def followers_of(loadings: Floats, members: Flags) -> np.ndarray:
    """The members that rise with a trend or, with none, the series that comes nearest."""
    along = np.flatnonzero(members & (loadings > 0))
    return along if len(along) else np.array([loadings.argmax()])


def trend_rate(model: Model, followers: np.ndarray, trend: int) -> float:
    """The median follower's log change per unit of the trend."""
    return float(median((model.effects[:, trend] * series_rates(model))[followers]))
