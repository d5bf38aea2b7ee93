"""Small moves of a forecast toward what its models leave out. Each is [step, series].

`adjusted` is [period, series], free of season and with NaN for gaps.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from trendspot.core.arrays import Floats
from trendspot.core.robust import median
from trendspot.forecasting.levels import fit_roughly, forecast_levels
from trendspot.statespace.batch.model import Ahead

_ECHO_WEIGHT, _ECHO_GROWTH, _ECHO_WIDTH = 0.25, 0.75, 3.0
_PAIRS_WEIGHT, _FEWEST_PAIRS = 0.6, 13
_FEWEST_MOVES = 24  # With fewer, a series' skew is mostly taken from the panel.


def toward_median(adjusted: Floats, levels: Ahead, pace: float) -> Floats:
    """The models give means, but a series that leaps up and ebbs away mostly ends below its mean.

    The gap, in standard deviations, is that of its monthly moves, pooled with the panel's.
    """
    month = round(pace)
    moves = adjusted[month:] - adjusted[:-month]
    is_known = np.isfinite(moves)
    if not is_known.any():
        return np.zeros_like(levels.means)
    counts = is_known.sum(axis=0)
    moves = np.nan_to_num(moves - median(moves))
    means = moves.sum(axis=0) / counts.clip(1)
    deviations = np.sqrt((is_known * (moves - means) ** 2).sum(axis=0) / counts.clip(1))
    gaps, own = -means / (deviations + 1e-9), (counts / month / _FEWEST_MOVES).clip(max=1) / 2
    usual = own @ gaps / max(own.sum(), 0.5)
    return (usual + own * (gaps - usual)) * np.sqrt(levels.variances)


def toward_pairs(adjusted: Floats, levels: Ahead, pace: float) -> Floats:
    """Toward the forecast from pairs of weeks or days (Kourentzes, Petropoulos and Trapero 2014).

    The models are weighted by their next step, which says little about the months after it.
    """
    count, steps = len(adjusted) // 2, np.arange(len(levels.means))
    if pace < 4 or count < _FEWEST_PAIRS:
        return np.zeros_like(levels.means)
    first, second = adjusted[-2 * count :: 2], adjusted[1 - 2 * count :: 2]
    pairs = (np.fmin(first, second) + np.fmax(first, second)) / 2  # Of one, if the other is a gap.
    ahead = forecast_levels(pairs, fit_roughly(pairs, pace / 2), pace / 2, len(steps) // 2 + 1)
    reach = np.sqrt(levels.variances)
    gap = (ahead.means[steps // 2] - levels.means).clip(-reach, reach)
    return _PAIRS_WEIGHT * ((steps[:, np.newaxis] + 1) / pace).clip(max=1) * gap


def toward_last_year(adjusted: Floats, lasting: Floats, levels: Ahead, year: int) -> Floats:
    """Toward last year's path plus the recent growth, for weeks. `lasting` is the smoothed level.

    Five years of weeks are too few to be sure that what the season left out will not recur.
    """
    steps = len(levels.means)
    if not 24 < year < 60 or len(adjusted) < 2 * year:
        return np.zeros_like(levels.means)
    left = np.nan_to_num(adjusted - lasting)
    calm = lasting + left.clip(-3 * left.std(axis=0), 3 * left.std(axis=0))
    growth = (calm[-year // 4 :] - calm[-year // 4 - year : -year]).mean(axis=0)
    path = gaussian_filter1d(calm, _ECHO_WIDTH, axis=0, mode="nearest")[-year:]
    gap = path[:steps] + _ECHO_GROWTH * growth - levels.means[:year]
    is_known = np.isfinite(adjusted[-year - year // 4 :]).mean(axis=0) > 0.9
    return _ECHO_WEIGHT * is_known * np.pad(gap, ((0, steps - len(gap)), (0, 0)), mode="edge")
