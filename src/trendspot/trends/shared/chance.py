"""Whether series move together more than chance would have them.

Unrelated series that wander look alike in their levels (Onatski and Wang 2021), so the test is on
their one-step surprises. Flipping the signs of those at random keeps each series' gaps and wild
spells, and breaks every tie between series. The surprises are compared with such copies over
several bands of frequency, since a smooth trend shows only in the slowest.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.special import chdtrc, gammaincc

from trendspot.core.arrays import Floats
from trendspot.core.robust import median
from trendspot.statespace.batch.model import LEVEL
from trendspot.trends.shared.factors import Factors, to_cosines

SHARED_CHANCE = 0.03
_CUT = 2.5
_FEWEST_COPIES, _MOST_COPIES, _VALUES_IN_COPIES = 8, 60, 1_000_000
_SKEW_SHAPE = 30  # A gamma of this shape has about the tail of a largest eigenvalue.
# Fitted models whiten less than perfectly. In simulation the statistics spread this much more.
_ALLOWANCE = 1.2
_AFTER_FACTORS = 3  # Fitted factors are taken out only roughly, so a later tie must be surer.
_MISFIT = 0.05  # Of an eigenvalue. A larger panel has less sampling error, but no less misfit.
_COURSE = 2  # The slowest cosines, which show a series' general course.
_FEWEST_FREE = 7  # Cosines in a band, beyond those spent on other factors.
_MOST_HARMONICS = 26
_GAIN_BY_CHANCE, _MOST_SERIES_COUNTED, _SECOND_TRY = 1.2, 15, 3


@dataclass(frozen=True, eq=False)
class Tie:
    """The closest tie among some residuals."""

    chance: float  # That unrelated series would show as close a one.
    loadings: Floats


def seasonal_waves(periods: int, lengths: tuple[float, ...]) -> Floats:
    frequencies = [
        2 * np.pi * order / length
        for length in lengths
        for order in range(1, min(int(length // 2), _MOST_HARMONICS) + 1)
    ]
    if not frequencies:
        return np.zeros((periods, 0))
    angles = np.outer(np.arange(periods), frequencies)
    waves, sizes, _ = np.linalg.svd(np.hstack([np.cos(angles), np.sin(angles)]), False)
    return waves[:, sizes > 1e-6 * sizes[0]]


def closest_tie(factors: Factors, seasons: Floats) -> Tie:
    """Among what the factors leave. `seasons` are orthonormal waves, which prove no tie.

    Whatever was fitted has left a hole in the surprises, so it is taken out of the copies too.
    """
    batch, periods = factors.batch, len(factors.values)
    surprises, deviations = _surprises(factors)
    signs = _signs(surprises)
    across = np.linalg.qr(factors.loadings / deviations[:, np.newaxis]).Q
    spent = np.zeros_like(factors.paths)
    for number, path in enumerate(factors.paths.T):
        spent[:, number] = (batch.surprises(path[:, np.newaxis]) * deviations).mean(axis=1)
    copies = np.concatenate([surprises[np.newaxis], surprises * signs]).astype(np.float32)
    copies = _by_frequency(_without(copies.mT, across).mT, seasons)
    spent = _by_frequency(spent, seasons)

    fewest = min(factors.count + _FEWEST_FREE, periods)
    ties = [
        _band_tie(copies[:, :width], signs[:, :width], across, np.linalg.qr(spent[:width]).Q)
        for width in (periods, periods // 3, periods // 9, periods // 27)
        if width >= fewest
    ]
    courses = to_cosines(batch.smooth(factors.residuals)[LEVEL])[:_COURSE] / deviations
    band = copies[0, : max(periods // 3, fewest)]
    ties.append(_course_tie(band, _without(courses.T, across), across))
    closest = min(ties, key=lambda tie: tie.chance)
    tries = len(ties) * (_AFTER_FACTORS if factors.count else 1)
    return Tie(min(closest.chance * tries, 1.0), closest.loadings * deviations)


def _surprises(factors: Factors) -> tuple[Floats, Floats]:
    """Of the residuals, with the large ones cut back; and each series' usual one-step error."""
    batch = factors.batch
    surprises = batch.surprises(factors.residuals).clip(-_CUT, _CUT)
    surprises[batch.observed.argmax(axis=0), np.arange(surprises.shape[1])] = 0
    return surprises, median(np.where(batch.observed, batch.precisions, np.nan)) ** -0.5


def _by_frequency(stack: Floats, seasons: Floats) -> Floats:
    return dct(_without(stack, seasons), axis=-2, norm="ortho")


def _signs(surprises: Floats) -> Floats:
    """The same for each series whatever its name or place, so that the answer is too."""
    count = int(np.clip(_VALUES_IN_COPIES / surprises.size, _FEWEST_COPIES, _MOST_COPIES))
    signs = np.random.default_rng(0).integers(0, 2, (count, *surprises.shape), np.int8) * 2 - 1
    return signs[..., np.argsort(np.argsort((surprises**3).sum(axis=0)))]


def _without(stack: Floats, basis: Floats) -> Floats:
    """The columns of each matrix, less their parts along an orthonormal basis."""
    basis = basis.astype(stack.dtype)
    return stack - basis @ (basis.T @ stack)


def _band_tie(copies: Floats, signs: Floats, across: Floats, spent: Floats) -> Tie:
    """The largest eigenvalue of the band's correlations. The first of `copies` is the data.

    It must also beat copies flipped by frequency, which keep each series' spectrum: series that
    are all smoother than their models would otherwise seem tied.
    """
    copies = _without(copies, spent)
    lengths = np.linalg.norm(copies[0], axis=0)
    least = 0.3 * np.median(lengths) + 1e-9  # A series with few values must not be blown up.

    def normalised(stack: Floats) -> Floats:
        return stack / np.maximum(np.linalg.norm(stack, axis=-2, keepdims=True), least)

    def largest(stack: Floats) -> Floats:
        stack = normalised(stack)
        gram = stack.mT @ stack if stack.shape[-1] < stack.shape[-2] else stack @ stack.mT
        return np.linalg.eigvalsh(gram)[:, -1]

    data = normalised(copies[0])
    sizes, axes = np.linalg.svd(data, full_matrices=False)[1:]
    found = sizes[0] ** 2
    reflipped = _without(_without((copies[0] * signs).mT, across).mT, spent)
    excess = min(
        (found - null.mean())
        / max(null.std(ddof=1) * np.sqrt(1 + 3 / len(null)), _MISFIT * null.mean(), 1e-6)
        for null in (largest(copies[1:]), largest(reflipped))
    )
    chance = gammaincc(_SKEW_SHAPE, max(_SKEW_SHAPE + excess / _ALLOWANCE * _SKEW_SHAPE**0.5, 0))
    return Tie(float(chance), 2 * axes[0] * lengths / np.sqrt(len(data)))


def _course_tie(band: Floats, courses: Floats, across: Floats) -> Tie:
    """Whether the series that took a similar course also share their smaller turns.

    The course names the series, so no search among them has to be paid for. That is what finds a
    slow, smooth trend. Only the courses' sizes come from the levels; their signs come from the
    band's own first cosines, which are then left out of the test.
    """
    first = band[:_COURSE] / (np.linalg.norm(band[:_COURSE], axis=0) + 1e-9)
    named = _without((first * np.linalg.norm(courses, axis=1)).T, across)
    axis = np.linalg.svd(named, full_matrices=False).U[:, 0]
    rest, weights = band[_COURSE:], (np.arange(_COURSE, len(band)) + 3) ** -0.5
    expected = rest**2 @ axis**2 / (1 - across.shape[1] / len(axis))
    chance = chance_of_squares(weights * (rest @ axis) ** 2, weights * expected)
    return Tie(chance, 0.3 * np.sqrt(len(axis)) * axis)


def chance_of_gain(gain: float, series: int) -> float:
    """That a factor for the course of unrelated series would gain so much log-likelihood.

    In simulation the gain is about chi-squared, with 1.2 degrees of freedom a series. Misfit does
    not average out, so a large panel's gain per series is judged as a smaller panel's would be.
    """
    counted = min(series, _MOST_SERIES_COUNTED)
    chance = chdtrc(_GAIN_BY_CHANCE * counted, max(gain, 0) * counted / series)
    return min(_SECOND_TRY * float(chance), 1.0)


def chance_of_squares(squares: Floats, expected: Floats) -> float:
    """That independent normal squares with these means would add up to so much (Satterthwaite)."""
    mean, variance = expected.sum() + 1e-30, 2 * _ALLOWANCE**2 * (expected**2).sum() + 1e-30
    return float(gammaincc(mean**2 / variance, squares.sum() * mean / variance))
