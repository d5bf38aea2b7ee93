"""From a combined forecast's centre and spread to a range in the units of demand."""

import numpy as np
from scipy import special

from trendspot.core.arrays import Floats
from trendspot.lifecycle.model import LOG_REACH

# A zero counts as half the smallest sale, so anything nearer that than the sale itself means zero.
NEARER_ZERO = np.sqrt(0.5)


def forecast_range(
    centre: Floats, spread: Floats, freedom: float | None, level: float, demand: Floats
) -> Floats:
    """Rows of forecast, lower and upper, none below zero.

    With `freedom`, log demand has that t distribution; without, demand is normal, as published.
    """
    sides = np.array([[0.0], [-1.0], [1.0]])
    if freedom is None:
        return np.maximum(centre + sides * special.ndtri((1 + level) / 2) * spread, 0.0)
    logs = centre + sides * special.stdtrit(freedom, (1 + level) / 2) * spread
    values = np.exp(np.minimum(logs, np.log(np.nanmax(demand)) + 2 * LOG_REACH))
    if (demand == 0).any():
        values[values < NEARER_ZERO * demand[demand > 0].min()] = 0.0
    return values
