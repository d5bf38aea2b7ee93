"""From respondents to wave statistics, by EM over the questions that each one skipped.

Equation 6 makes a respondent's answers normal around their wave's means. Those means, their
precision and the pooled covariance then say all that the rows do about the population's course.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.compiling import compiled
from trendspot.tracking.waves import FEWEST_ANSWERS, Waves, scaled, well_conditioned

_TOLERANCE = 2e-4  # in standard deviations between respondents
_MAX_ITERATIONS = 1000
_ROUNDING = 1e-20  # A smaller share of a measure's variance is the arithmetic's, not the answers'.
# A wave's own variance is noisy and rises with its mean, so it counts only when far from usual.
_USUAL_VARIANCE_RATIO = 3.0
_FEWEST_FOR_OWN_VARIANCE = 30
_FEWEST_EFFECTIVE = 1.5  # Below this, one weight is so heavy that the average is one answer.


class Respondents(NamedTuple):
    """The rows behind a survey. They are never saved."""

    answers: Floats  # [row, measure]
    positions: Integers
    weights: Floats
    # Each row's code, where the column was named.
    members: Integers | None = None
    clusters: Integers | None = None
    strata: Integers | None = None

    def among(self, chosen: Flags) -> "Respondents":
        columns: list[Any] = [None if column is None else column[chosen] for column in self]
        return Respondents(*columns)


@dataclass(frozen=True)
class _Wave:
    """One wave's usable answers, standardised."""

    position: int
    asked: Integers
    answers: Floats  # [respondents, asked]
    # Scaled so that both they and their squares add up to Kish's effective size. Means take
    # the weights, and covariances the squares, as a weighted mean's sampling variance does.
    weights: Floats

    @property
    def size(self) -> float:
        return float(self.weights.sum())

    @property
    def block(self) -> tuple[Integers, ...]:
        return np.ix_(self.asked, self.asked)


def summarise(
    answers: Floats, positions: Integers, weights: Floats, length: int
) -> tuple[Waves, bool]:
    """Reduce [respondents, measures] answers to `length` waves, and say whether EM converged.

    `positions` gives each respondent's wave. Gaps are NaN. Weights are positive wherever there
    is an answer.
    """
    width = answers.shape[1]
    floors, ceilings, is_share, centres, units = map(
        np.array, zip(*map(_describe_scale, answers.T), strict=True)
    )
    interviews, counts = np.zeros(length, dtype=np.int64), np.zeros((length, width), dtype=np.int64)
    waves = []
    for position, rows in enumerate(rows_by_wave(positions, length)):
        standardised = (answers[rows] - centres) / units
        given = np.isfinite(standardised)
        interviews[position], counts[position] = given.any(axis=1).sum(), given.sum(axis=0)
        asked = np.flatnonzero(_hides_respondents(given, weights[rows]))
        if asked.size:
            waves.append(_usable_wave(position, asked, standardised[:, asked], weights[rows]))

    sample_means, effective_counts, variances = _averages(waves, counts.shape)
    start, degrees = _pairwise_covariance(waves, sample_means)
    means, covariance, converged = _maximise_likelihood(waves, sample_means, start, degrees.max())
    # Maximum likelihood forgets the degree of freedom that each wave's mean uses up.
    answered = effective_counts.sum(axis=0)
    covariance = scaled(covariance, np.sqrt(answered / np.maximum(np.diag(degrees), 1e-9)))

    # Where only one or two people skipped a question, the adjustment for them would give away
    # their other answers, and it is too small to matter.
    means = np.where(interviews[:, None] - counts < FEWEST_ANSWERS, sample_means, means)
    sizes, excess = np.zeros(length), np.zeros((length, width, width))
    usable = well_conditioned(covariance, degrees.max())
    for wave in waves:
        sizes[wave.position] = wave.size
        excess[wave.position][wave.block] = _excess(wave, usable[wave.block])
    usual = _USUAL_VARIANCE_RATIO * np.maximum(np.diag(covariance), 1e-12)
    trusted = (counts >= _FEWEST_FOR_OWN_VARIANCE) & ~is_share
    return Waves(
        interviews=interviews,
        sizes=sizes,
        counts=counts,
        effective_counts=effective_counts,
        sample_means=np.clip(centres + units * sample_means, floors, ceilings),
        means=np.clip(centres + units * means, floors, ceilings),
        inflation=np.where(trusted, np.maximum(variances / usual, 1.0), 1.0),
        excess=scaled(excess, units),
        covariance=scaled(covariance, units),
        degrees=degrees,
        floors=floors,
        ceilings=ceilings,
        is_share=is_share,
    ), converged


def rows_by_wave(positions: Integers, length: int) -> list[Integers]:
    order = np.argsort(positions, kind="stable")
    return np.split(order, np.searchsorted(positions[order], np.arange(1, length)))


def source_means(
    rows: Respondents, sources: Integers, waves: Waves
) -> Iterator[tuple[int, int, Floats, Floats]]:
    """Wave, source, its means and its part of each one's effective answers. NaN if too few."""
    for wave, members in enumerate(rows_by_wave(rows.positions, len(waves.means))):
        for source in np.unique(sources[members]):
            own = members[sources[members] == source]
            given, weights = np.isfinite(rows.answers[own]), np.nan_to_num(rows.weights[own])
            totals = np.where(_hides_respondents(given, weights), weights @ given, np.nan)
            means = weights @ np.nan_to_num(rows.answers[own]) / totals
            counts = totals**2 / (weights**2 @ given)
            skipping = waves.means[wave] - waves.sample_means[wave]
            yield wave, source, means + skipping, counts / waves.effective_counts[wave].clip(1e-9)


def _describe_scale(column: Floats) -> tuple[float, float, bool, float, float]:
    """Floor, ceiling, whether those are the only answers, and a centre and unit to work in."""
    values = column[np.isfinite(column)]
    if not values.size:
        return np.inf, -np.inf, True, 0.0, 1.0
    low, high = values.min(), values.max()
    at_low, at_high = np.sum(values == low), np.sum(values == high)
    is_share = bool(at_low + at_high >= values.size)
    # An extreme that few people gave is somebody's answer rather than the end of a scale.
    floor = low if is_share or at_low >= FEWEST_ANSWERS else -np.inf
    ceiling = high if is_share or at_high >= FEWEST_ANSWERS else np.inf
    if low == high:
        return floor, ceiling, True, low, 1.0
    return floor, ceiling, is_share, values.mean(), values.std()


def _hides_respondents(given: Flags, weights: Floats) -> Flags:
    """Which of a wave's questions have enough answers that their average is nobody's own."""
    relative = np.nan_to_num(weights)
    relative = relative / (relative.max(initial=0) or 1.0)
    is_shared = (relative @ given) ** 2 > _FEWEST_EFFECTIVE * relative**2 @ given
    return (given.sum(axis=0) >= FEWEST_ANSWERS) & is_shared


def _usable_wave(position: int, asked: Integers, answers: Floats, weights: Floats) -> _Wave:
    answered = np.isfinite(answers).any(axis=1)
    relative = weights[answered] / weights[answered].max()
    return _Wave(
        position,
        asked,
        np.ascontiguousarray(answers[answered]),
        relative * relative.sum() / (relative @ relative),
    )


def _averages(waves: list[_Wave], shape: tuple[int, ...]) -> tuple[Floats, Floats, Floats]:
    """Mean, effective count and variance of the answers given, by wave and measure."""
    means, counts, variances = np.full(shape, np.nan), np.zeros(shape), np.zeros(shape)
    for wave in waves:
        cells, given = (wave.position, wave.asked), np.isfinite(wave.answers)
        total, squares = wave.weights @ given, wave.weights**2 @ given
        means[cells] = wave.weights @ np.nan_to_num(wave.answers) / total
        counts[cells] = total**2 / squares
        residuals = np.nan_to_num(wave.answers - means[cells])
        variances[cells] = wave.weights**2 @ residuals**2 / squares
    return means, counts, variances


def _pairwise_covariance(waves: list[_Wave], means: Floats) -> tuple[Floats, Floats]:
    """Each covariance from those who answered both questions, and its degrees of freedom."""
    scatter, totals, degrees = np.zeros((3, means.shape[1], means.shape[1]))
    for wave in waves:
        weights = wave.weights[:, None]
        residuals = weights * np.nan_to_num(wave.answers - means[wave.position, wave.asked])
        given = np.isfinite(wave.answers).astype(float)
        total, squares = (weights * given).T @ given, (weights**2 * given).T @ given
        scatter[wave.block] += residuals.T @ residuals
        totals[wave.block] += squares
        degrees[wave.block] += np.maximum(total**2 / np.maximum(squares, 1e-300) - 1, 0)
    return scatter / np.maximum(totals, 1e-300), degrees


def _maximise_likelihood(
    waves: list[_Wave], sample_means: Floats, covariance: Floats, degrees: float
) -> tuple[Floats, Floats, bool]:
    """Alternate exact generalised least squares for the means with EM for the covariance."""
    means, varies = sample_means.copy(), np.diag(covariance) > _ROUNDING
    for _ in range(_MAX_ITERATIONS):
        usable = well_conditioned(covariance, degrees)
        scatter, largest_step = np.zeros_like(covariance), 0.0
        for wave in waves:
            cells = (wave.position, wave.asked)
            step, wave_scatter = _expectations(wave, means[cells], usable)
            means[cells] += step * varies[wave.asked]
            scatter += wave_scatter
            largest_step = max(largest_step, np.abs(step * varies[wave.asked]).max())
        previous = covariance
        covariance = scaled(scatter, varies * 1.0) / max(sum(wave.size for wave in waves), 1.0)
        if max(largest_step, np.abs(covariance - previous).max()) < _TOLERANCE:
            return means, covariance, True
    return means, covariance, False


def _expectations(wave: _Wave, means: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The step to the wave's best means, and its expected scatter over all the measures."""
    precision = np.linalg.inv(covariance[wave.block])
    residuals = wave.answers - means
    hidden, hidden_scatter = _fill_gaps(residuals, wave.weights, precision)
    information = wave.size * precision - precision @ hidden @ precision
    step = np.linalg.solve(information, precision @ (wave.weights @ residuals))

    residuals *= wave.weights[:, None]
    # Questions that the whole wave lacks are filled in at once, by regression on the rest.
    regression = covariance[:, wave.asked] @ precision
    explained = regression @ (residuals.T @ residuals + hidden_scatter) @ regression.T
    return step, explained + wave.size * (covariance - regression @ covariance[wave.asked])


def _excess(wave: _Wave, covariance: Floats) -> Floats:
    """How far the covariance of the wave's means exceeds that of a complete sample."""
    hidden, _ = _fill_gaps(wave.answers.copy(), wave.weights, np.linalg.inv(covariance))
    return covariance @ np.linalg.solve(wave.size * covariance - hidden, hidden) / wave.size


@compiled
def _fill_gaps(residuals: Floats, weights: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """Replace each gap by its expectation given the respondent's other answers.

    Returns the gaps' conditional covariance summed with the weights, and with their squares.
    Working from the precision means inverting a matrix only as large as a row's number of gaps.
    """
    width = residuals.shape[1]
    hidden, hidden_scatter = np.zeros((width, width)), np.zeros((width, width))
    gaps, pull, conditional = np.empty(width, np.int64), np.empty(width), np.empty((width, width))
    for row in range(len(residuals)):
        count = 0
        for column in range(width):
            if np.isnan(residuals[row, column]):
                residuals[row, column] = 0.0
                gaps[count] = column
                count += 1
        for i in range(count):
            pull[i] = 0.0
            for column in range(width):
                pull[i] += precision[gaps[i], column] * residuals[row, column]
            for j in range(count):
                conditional[i, j] = precision[gaps[i], gaps[j]]
        _invert_corner(conditional, count)
        for i in range(count):
            for j in range(count):
                residuals[row, gaps[i]] -= conditional[i, j] * pull[j]
                hidden[gaps[i], gaps[j]] += weights[row] * conditional[i, j]
                hidden_scatter[gaps[i], gaps[j]] += weights[row] ** 2 * conditional[i, j]
    return hidden, hidden_scatter


@compiled
def _invert_corner(matrix: Floats, size: int) -> None:
    """Gauss-Jordan in place on a positive definite corner: LAPACK is slow on tiny matrices."""
    for pivot in range(size):
        reciprocal = 1.0 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1.0
        for j in range(size):
            matrix[pivot, j] *= reciprocal
        for i in range(size):
            if i != pivot:
                multiple = matrix[i, pivot]
                matrix[i, pivot] = 0.0
                for j in range(size):
                    matrix[i, j] -= multiple * matrix[pivot, j]
