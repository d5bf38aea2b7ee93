"""Finding an indicator that is a target under another name."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats

_FEWEST_SHARED = 8
_UNEXPLAINED = 2e-4  # The share of the variance of changes that may differ between twins.
_ROUNDING, _FEWEST_STEPS = 0.33, 4  # Rounding leaves errors of 0.29; the series must vary by more.


def twins_of(targets: pd.DataFrame, indicators: pd.DataFrame) -> dict[str, object]:
    """Each indicator that is a target on another scale, in logs or rounded, with that target."""
    if indicators.index.dtype != targets.index.dtype:
        return {}
    values = indicators.reindex(targets.index).to_numpy()
    found: dict[str, object] = {}
    for name, column in targets.items():
        target = column.to_numpy()[:, np.newaxis]
        is_twin = _is_copy(target, values)
        if column.min() > 0:
            is_twin |= _is_copy(np.log(target), values)
        found |= dict.fromkeys(indicators.columns[is_twin], name)
    return found


def _is_copy(target: Floats, values: Floats) -> Flags:
    """Levels that trend together prove nothing, so it is the changes that must agree."""
    changes, left = _variances(np.diff(target, axis=0), np.diff(values, axis=0))
    levels, off_line = _variances(target, values)
    is_whole = (np.nan_to_num(values) % 1 == 0).all(axis=0)
    is_rounded = is_whole & (off_line < _ROUNDING**2) & (levels > _FEWEST_STEPS**2)
    return (left < _UNEXPLAINED * changes) | (is_rounded & (left < changes / 2))


def _variances(target: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each column's variance, and what a line on the target leaves of it; NaN on too few rows."""
    is_shared = np.isfinite(target + values)
    count = np.where(is_shared.sum(axis=0) >= _FEWEST_SHARED, is_shared.sum(axis=0), np.nan)
    x, y = (np.where(is_shared, one, 0) for one in (target, values))
    x, y = ((one - one.sum(axis=0) / count) * is_shared for one in (x, y))
    total = (y**2).sum(axis=0)
    explained = (x * y).sum(axis=0) ** 2 / ((x**2).sum(axis=0) + 1e-300)
    return total / count, (total - explained) / count
