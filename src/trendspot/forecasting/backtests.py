"""Where a backtest stands, and what followed. An origin is the number of periods known."""

from collections.abc import Sequence

import numpy as np

from trendspot.core.arrays import Floats


def backtest_origins(periods: int, horizon: int, count: int, stride: float = 1.0) -> list[int]:
    """Oldest first, `stride` horizons apart. The last leaves just one horizon to score."""
    step = max(1, round(stride * horizon))
    return [periods - horizon - back * step for back in reversed(range(count))]


def what_followed(values: Floats, origins: Sequence[int], steps: int) -> Floats:
    """[origin, step, ...]: the values after each origin, with NaN past the last."""
    padded = np.concatenate([values, np.full((steps, *values.shape[1:]), np.nan)])
    return padded[np.array(origins, int)[:, np.newaxis] + np.arange(steps)]
