"""Centres and spreads that a few wild values do not move. NaN is a gap."""

import numpy as np

from trendspot.core.arrays import Floats

_NORMAL_SCALE = 1.4826


def median(values: Floats) -> Floats:
    """Along the first axis, and NaN with no values. `np.nanmedian` is far slower, and warns."""
    ordered, counts = np.sort(values, axis=0), np.isfinite(values).sum(axis=0, keepdims=True)
    lower, upper = (np.take_along_axis(ordered, n // 2, 0) for n in (counts - 1, counts))
    return (lower[0] + upper[0]) / 2


def spread(values: Floats) -> Floats:
    """The standard deviation about zero that the median size implies."""
    return _NORMAL_SCALE * median(np.abs(values))
