"""Allowing for the number of tests made."""

import numpy as np

from trendspot.core.arrays import Floats


def holm(p_values: Floats) -> Floats:
    """Holm's adjustment along the last axis. NaN marks a test that was not made.

    statsmodels' version takes one row at a time, and collects garbage on every call.
    """
    order = np.argsort(p_values)  # NaN comes last.
    remaining = np.isfinite(p_values).sum(axis=-1, keepdims=True) - np.arange(p_values.shape[-1])
    stepped = np.maximum.accumulate(np.take_along_axis(p_values, order, -1) * remaining, axis=-1)
    return np.take_along_axis(np.minimum(stepped, 1), np.argsort(order), -1)
