"""A repeating pattern in the log demand of one or many products, as far as it does repeat."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from trendspot.core.arrays import Floats, Integers

# Changes in a launch's first periods, and beyond this size, say little about a season.
LAUNCH_PERIODS, LARGEST_CHANGE = 3, 1.5
# Neighbouring harmonics are judged together.
BAND = 5


def places(periods: Integers, length: float) -> Integers:
    """Where in a cycle of `length` periods each period falls."""
    return ((periods + 0.5) / length % 1 * round(length)).astype(int)


def shared_pattern(logs: Floats, periods: Integers, length: float) -> Floats:
    """The effect of each place in the cycle, from [product, age] arrays of logs and their periods.

    Changes from period to period, less their mean over the surrounding cycle, are averaged by
    place in odd and in even cycles. Each harmonic is kept as far as the two halves agree, so
    neither a life cycle nor one year's shock passes for a season.
    """
    size = round(length)
    changes = np.diff(logs, axis=1, prepend=np.nan).clip(-LARGEST_CHANGE, LARGEST_CHANGE)
    changes[:, :LAUNCH_PERIODS] = np.nan
    known = np.isfinite(changes)
    sums, counts = (
        uniform_filter1d(each, size, mode="constant")[known]
        for each in (np.nan_to_num(changes), known.astype(float))
    )
    cells = places(periods[known], length) + size * (periods[known] // length % 2).astype(int)
    totals = np.bincount(cells, changes[known] - sums / counts, 2 * size)
    means = totals / np.maximum(np.bincount(cells, minlength=2 * size), 1)
    odd, even = np.fft.rfft(means.reshape(2, size))[:, 1:]
    agreed, power = (
        uniform_filter1d(each, BAND, mode="nearest")
        for each in ((odd * even.conj()).real, np.abs(odd + even) ** 2 / 4)
    )
    kept = (agreed / (power + 1e-12)).clip(0, 1)
    summed = 1 / (1 - np.exp(-2j * np.pi * np.arange(1, len(kept) + 1) / size))
    return np.fft.irfft(np.append(0, kept * summed * (odd + even) / 2), size)
