"""How good forecasts were. Only the values that are known count; with none, a score is NaN."""

import numpy as np

from trendspot.core.arrays import Floats


def absolute_error(forecasts: Floats, actual: Floats) -> float:
    return _mean(np.abs(forecasts - actual)[np.isfinite(actual)])


def percentage_error(forecasts: Floats, actual: Floats) -> float:
    """For [origin, step] arrays: the mean over steps, then over origins. Zeros are not scored."""
    is_scored = actual > 0
    misses = np.where(is_scored, np.abs(forecasts / np.where(is_scored, actual, 1) - 1), 0)
    counts = is_scored.sum(axis=1)
    return _mean(misses.sum(axis=1)[counts > 0] / counts[counts > 0])


def coverage(lower: Floats, upper: Floats, actual: Floats) -> float:
    return _mean(((lower <= actual) & (actual <= upper))[np.isfinite(actual)])


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else np.nan
