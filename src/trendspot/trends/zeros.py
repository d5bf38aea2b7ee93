"""Zeros that are real: a closed season, the time before a launch, or the end of a life."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.forecasting.seasons import Cycle

_OPEN_SHARE = 0.25  # Of the latest peak, which a cycle must have reached for its zeros to count.
_CLOSED_SHARE, _CYCLES_HEEDED = 0.6, 4
_SPARSE_SHARE = 0.5


def closed_periods(amounts: Floats, cycle: Cycle) -> Flags:
    """[period, series], as far as the clock runs: zero last cycle, and in most of those before."""
    length = int(np.ceil(cycle.length))
    peaks = pd.DataFrame(amounts).rolling(length + 1, min_periods=1).max().to_numpy(copy=True)
    peaks[: length - 1] = peaks[min(length, len(peaks)) - 1]
    is_open = (peaks >= _OPEN_SHARE * np.nan_to_num(peaks[-1])) & (peaks > 0)
    zeros = np.where(np.isfinite(amounts), (amounts == 0) & is_open, np.nan)
    peers, distances = cycle.peers(zeros)
    earlier = peers[(distances < 0) & (distances >= -_CYCLES_HEEDED)]
    counts = np.nansum(earlier, axis=0)
    is_usual = counts >= np.maximum(2, _CLOSED_SHARE * np.isfinite(earlier).sum(axis=0))
    return is_usual & (earlier[-1] != 0)


def is_mostly_zero(amounts: Floats, recent: int) -> Flags:
    """Of late, and since any launch. The logs of such a series' other values would mislead."""
    is_counted = (np.isfinite(amounts) & np.logical_or.accumulate(amounts > 0))[-recent:]
    zeros = (is_counted & (amounts[-recent:] == 0)).sum(axis=0)
    return zeros >= _SPARSE_SHARE * is_counted.sum(axis=0)


def endings(amounts: Floats, closed: Flags, fewest: int) -> Flags:
    """The zeros that a series ends on, where there are `fewest` outside any closed season."""
    is_last = (amounts == 0) & ~np.logical_or.accumulate(amounts[::-1] > 0)[::-1] & ~closed
    return is_last & (is_last.sum(axis=0) >= fewest)
