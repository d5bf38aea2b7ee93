"""Rank-normalised R-hat and effective sample size (Vehtari and others 2021).

Every function takes draws shaped parameter x chain x draw and treats the parameters at once.
"""

import numpy as np
from scipy import fft, special, stats

from trendspot.core.arrays import Floats

LARGEST_R_HAT = 1.01
LEAST_EFFECTIVE_SIZE = 400
PARAMETERS_AT_ONCE = 128


def diagnose(draws: Floats) -> tuple[Floats, Floats]:
    """R-hat (the worse of bulk and folded) and bulk effective sample size."""
    r_hats, sizes = [], []
    for start in range(0, len(draws), PARAMETERS_AT_ONCE):
        halves = _split(draws[start : start + PARAMETERS_AT_ONCE].astype(float))
        bulk = _normal_scores(halves)
        folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
        r_hats.append(np.maximum(_r_hat(bulk), _r_hat(folded)))
        sizes.append(_effective_size(bulk))
    return np.concatenate(r_hats), np.concatenate(sizes)


def _split(draws: Floats) -> Floats:
    half = draws.shape[2] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=1)


def _normal_scores(draws: Floats) -> Floats:
    ranks = stats.rankdata(draws.reshape(len(draws), -1), axis=1)
    return special.ndtri((ranks - 3 / 8) / (ranks.shape[1] + 1 / 4)).reshape(draws.shape)


def _variances(draws: Floats) -> tuple[Floats, Floats]:
    """The variance within chains, and the estimate that adds the variance between them."""
    length = draws.shape[2]
    inside = draws.var(axis=2, ddof=1).mean(axis=1)
    return inside, inside * (length - 1) / length + draws.mean(axis=2).var(axis=1, ddof=1)


def _r_hat(draws: Floats) -> Floats:
    inside, pooled = _variances(draws)
    return np.sqrt(pooled / inside)


def _autocorrelations(draws: Floats) -> Floats:
    length = draws.shape[2]
    padded = fft.next_fast_len(2 * length)
    power = np.abs(fft.rfft(draws - draws.mean(axis=2, keepdims=True), padded)) ** 2
    autocovariances = fft.irfft(power.mean(axis=1), padded)[:, :length] / length
    inside, pooled = _variances(draws)
    correlations = 1 - (inside[:, None] - autocovariances) / pooled[:, None]
    correlations[:, 0] = 1.0
    return correlations


def _effective_size(draws: Floats) -> Floats:
    """By Geyer's rule: sum pairs of autocorrelations while they stay positive and falling."""
    total, pair_count = draws[0].size, (draws.shape[2] - 1) // 2
    correlations = _autocorrelations(draws)
    even, odd = correlations[:, 0 : 2 * pair_count : 2], correlations[:, 1 : 2 * pair_count : 2]
    pairs = even + odd
    counted = np.logical_and.accumulate(pairs > 0, axis=1)
    counted[:, -1] = False
    summed = (np.minimum.accumulate(pairs, axis=1) * counted).sum(axis=1)
    next_even = even[np.arange(len(draws)), counted.sum(axis=1)]
    time = 2 * summed - 1 + np.maximum(next_even, 0.0)
    return total / np.maximum(time, 1 / np.log10(total))
