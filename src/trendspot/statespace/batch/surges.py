"""Large shocks: spikes, passing waves and lasting shifts.

Each is given a variance of its own, so that it tells the model nothing about ordinary periods.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from trendspot.core.arrays import Floats
from trendspot.core.robust import spread
from trendspot.statespace.batch import kernels
from trendspot.statespace.batch.model import LEVEL, NOISE, PASSING, SLOPE, Batch

_LARGE = 3.7  # Robust standard deviations.
_NEIGHBOURHOOD = 5  # Periods. A shock shows in its neighbours too, so only the largest is taken.
# Where this share of the series is struck together, the others are taken to be struck as well.
_STRUCK, _EPISODE_SHARE, _FEWEST_FOR_EPISODE = 3.0, 0.2, 4
_ROOM, _MOST_ROOM = 25.0, 1e3  # A freed shock's variance, over its square; and at most.
_UNDONE = 0.5  # The share of a move that may be left, for it to count as undone.


def shock_statistics(batch: Batch, values: Floats) -> Floats:
    """[part, period, series]: the t statistic of a shock there (de Jong and Penzer 1998)."""
    statistics = batch.scores(values) / np.sqrt(batch.information.clip(1e-12)) * batch.observed
    statistics[:NOISE, 0] = 0
    return statistics


def with_surges(batch: Batch, values: Floats, episodes: bool = True) -> Batch:
    """The batch with its most outstanding shocks freed. Repeat this to find those they hid."""
    surges = np.zeros_like(batch.information) if batch.surges is None else batch.surges.copy()
    statistics = np.abs(shock_statistics(batch, values)) * (surges == 0)
    statistics[SLOPE] = 0
    statistics[PASSING] *= 1 + 1e-6  # With nothing after it, a shock could be of any kind.
    sizes = statistics / _scales(statistics, batch)[:, np.newaxis]

    struck = (sizes > _STRUCK).sum(axis=2)
    needed = np.maximum(_EPISODE_SHARE * batch.observed.sum(axis=1), _FEWEST_FOR_EPISODE)
    is_episode = episodes & (struck >= needed) & _is_peak((statistics**2).mean(axis=2))
    claims = statistics * (sizes > _LARGE) + 1e3 * is_episode[..., np.newaxis] * (statistics > 0)
    where = np.nonzero((claims > 0) & _is_peak(claims))
    squares = (statistics[where] ** 2 + 4) / batch.information[where].clip(1e-12)
    surges[where] = np.minimum(_ROOM * squares, _MOST_ROOM)
    return replace(batch, surges=surges)


def with_dips_passing(batch: Batch, values: Floats, longest: int) -> Batch:
    """Where a large shock is undone by another within `longest` periods, all between is spikes."""
    assert batch.surges is not None
    surges, states = batch.surges.copy(), batch.smooth(values)
    signal, room = states[LEVEL] + states[PASSING], surges[LEVEL] + surges[PASSING]
    for first, series in zip(*np.nonzero(room), strict=True):
        away = signal[first : first + longest + 1, series] - signal[first - 1, series]
        is_end = room[first : first + len(away), series] > 0
        is_back = is_end & (np.abs(away) < _UNDONE * np.maximum.accumulate(np.abs(away)))
        if is_end[0] and is_back.any():
            last = first + int(is_back.argmax())
            surges[NOISE, first:last, series] = room[first : last + 1, series].max()
            surges[:NOISE, first : last + 1, series] = room[first : last + 1, series] = 0
    return replace(batch, surges=surges)


def passing_waves(batch: Batch, values: Floats) -> Floats:
    """[period, series]: what the large passing shocks add to the values, as they fade."""
    assert batch.surges is not None
    shocks = batch.surges[:NOISE] * batch.scores(values)[:NOISE]
    return kernels.pile_up(shocks, np.array(batch.fades, order="C"))[PASSING]


def _scales(statistics: Floats, batch: Batch) -> Floats:
    """[part, series]. Large shocks inflate the variances, which makes every statistic small."""
    robust = np.nan_to_num(spread(np.where(batch.observed, statistics, np.nan).swapaxes(0, 1)))
    # Coarse data has runs of no change at all, and so no robust spread.
    plain = np.sqrt((statistics[NOISE] ** 2).sum(axis=0) / batch.observed.sum(axis=0).clip(1))
    return np.maximum(robust, np.maximum(robust[NOISE], plain / 2)) + 1e-9


def _is_peak(sizes: Floats) -> np.ndarray:
    """For [part, period, ...]: the largest of any part in its neighbourhood."""
    return sizes == maximum_filter1d(sizes.max(axis=0), _NEIGHBOURHOOD, axis=0)
