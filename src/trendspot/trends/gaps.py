"""Filling gaps, for the few calculations that cannot take them."""

import numpy as np

from trendspot.arrays import Floats


def interpolated(values: Floats) -> Floats:
    """Each column's gaps on a straight line, and its ends held level. An empty column is zero."""
    seen, periods = np.isfinite(values), np.arange(len(values))
    filled = np.where(seen, values, 0.0)
    for column in np.flatnonzero(seen.any(axis=0) & ~seen.all(axis=0)):
        known = seen[:, column]
        filled[:, column] = np.interp(periods, periods[known], values[known, column])
    return filled
