"""Filling gaps, for the few calculations that cannot take them."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats


def interpolated(values: Floats) -> Floats:
    """Each column's gaps on a straight line, and its ends held level. An empty column is zero."""
    if values.ndim == 1:
        return interpolated(values[:, np.newaxis])[:, 0]
    seen, periods = np.isfinite(values), np.arange(len(values))
    filled = np.where(seen, values, 0.0)
    for column in np.flatnonzero(seen.any(axis=0) & ~seen.all(axis=0)):
        known = seen[:, column]
        filled[:, column] = np.interp(periods, periods[known], values[known, column])
    return filled


def carried_forward(values: Floats) -> Floats:
    """Each column's gaps given the last known value, or failing that the next."""
    return pd.DataFrame(values).ffill().bfill().to_numpy().reshape(values.shape)
