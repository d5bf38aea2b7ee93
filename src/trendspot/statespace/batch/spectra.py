"""A batch's models by frequency, where a long series' cosines are nearly independent."""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats, Integers
from trendspot.statespace.batch.model import Batch

_BIN_RATIO = 1.26  # Three bins an octave, within each of which a spectrum is taken as flat.


@dataclass(frozen=True, eq=False)
class Bins:
    """The cosines of orders 1 to periods - 1, grouped by frequency."""

    of_cosine: Integers
    counts: Integers
    frequencies: Floats

    @classmethod
    def of(cls, periods: int) -> "Bins":
        orders = np.arange(1, periods)
        steps = np.floor(np.log(orders) / np.log(_BIN_RATIO) + 1e-9)
        bins = np.unique(steps, return_inverse=True)[1]
        counts = np.bincount(bins)
        return cls(bins, counts, np.pi * np.bincount(bins, orders) / counts / periods)


def fading_spectrum(frequencies: Floats, fade: float | Floats = 1.0) -> Floats:
    """Of a state that takes unit shocks and keeps `fade` of itself. At 1, a random walk's."""
    return 1 / (1 + fade**2 - 2 * fade * np.cos(frequencies))


def part_spectra(batch: Batch, frequencies: Floats) -> Floats:
    """[part, frequency, series]: what each part adds to the spectrum of the values."""
    column = frequencies[:, np.newaxis]
    walk, (slope_fade, passing_fade) = fading_spectrum(column), batch.fades
    shapes = walk, walk * fading_spectrum(column, slope_fade), fading_spectrum(column, passing_fade)
    return np.array(np.broadcast_arrays(*shapes, 1.0)) * batch.variances[:, np.newaxis]
