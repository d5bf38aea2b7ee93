"""Centres and spreads that a few wild values do not move. NaN is a gap."""

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.compiling import compiled

_NORMAL_SCALE = 1.4826
_FEW, _MANY = 32, 100_000  # For so many short columns, NumPy's sort is mostly overhead.


def median(values: Floats) -> Floats:
    """Along the first axis, and NaN with no values. `np.nanmedian` is far slower, and warns."""
    if 0 < len(values) <= _FEW and values.size >= _MANY:
        columns = np.require(values, float, ["C", "W"]).reshape(len(values), -1)
        return _short_medians(columns).reshape(values.shape[1:])
    ordered, counts = np.sort(values, axis=0), np.isfinite(values).sum(axis=0, keepdims=True)
    lower, upper = (np.take_along_axis(ordered, n // 2, 0) for n in (counts - 1, counts))
    return (lower[0] + upper[0]) / 2


def spread(values: Floats) -> Floats:
    """The standard deviation about zero that the median size implies."""
    return _NORMAL_SCALE * median(np.abs(values))


@compiled
def _short_medians(columns: Floats) -> Floats:
    medians, ordered = np.full(columns.shape[1], np.nan), np.empty(len(columns))
    for column in range(len(medians)):
        count = 0
        for value in columns[:, column]:
            if not np.isnan(value):
                place, count = count, count + 1
                while place and ordered[place - 1] > value:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = value
        if count:
            medians[column] = (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    return medians
