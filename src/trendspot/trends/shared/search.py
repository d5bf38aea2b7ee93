"""Adding factors for as long as what is left is tied more closely than chance would tie it."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from trendspot.core import progress
from trendspot.core.arrays import Floats
from trendspot.core.text import counted
from trendspot.statespace.batch.estimation import fit_batch
from trendspot.statespace.batch.model import LEVEL
from trendspot.trends.shared.chance import (
    SHARED_CHANCE,
    Tie,
    chance_of_gain,
    closest_tie,
    seasonal_waves,
)
from trendspot.trends.shared.factors import Factors, fit_factors

_ROUGHLY = 0.3  # Standard errors. Near enough to the mode to test what is left.
_MOST_ROUGH_SWEEPS = 30
_LEADING_COURSES = 3  # Only the first few factors can hold a course that large.
_CLEAR_GAIN = 0.25  # In log-likelihood per series. The two starts often reach the same fit.


@dataclass(frozen=True, eq=False)
class Step:
    factors: Factors
    chance: float  # That unrelated series would call for its last factor as strongly.


@dataclass(frozen=True, eq=False)
class Search:
    values: Floats  # Free of season, with NaN for gaps.
    season_lengths: tuple[float, ...]
    pace: float
    max_sweeps: int | None = None

    def run(self, fewest: int, most: int, start: Floats | None = None) -> list[Step]:
        """A step for each count tried, the last one settled. `start` has loadings to begin with."""
        factors, steps = Factors.none(self.values, fit_batch(self.values, self.pace)), []
        if start is not None:
            factors = self._roughly(factors.with_more(start))
            steps.append(Step(factors, np.nan))
        while factors.count < most:
            tie = self.next_tie(factors)
            if tie.chance >= SHARED_CHANCE and factors.count >= max(fewest, _LEADING_COURSES):
                break
            progress.announce(f"Fitting {counted(factors.count + 1, 'trend')}")
            step = self._one_more(factors, tie)
            if step.chance >= SHARED_CHANCE and factors.count >= fewest:
                break
            factors = step.factors
            steps.append(step)
        settled = fit_factors(factors, max_sweeps=self.max_sweeps)
        return [*steps[:-1], replace(steps[-1], factors=settled)]

    def next_tie(self, factors: Factors) -> Tie:
        return closest_tie(factors, self._waves)

    @property
    def slow_cosines(self) -> int:
        """How many have waves of four months or longer."""
        return round(len(self.values) / self.pace / 2)

    @functools.cached_property
    def _waves(self) -> Floats:
        return seasonal_waves(len(self.values), self.season_lengths)

    def _roughly(self, factors: Factors) -> Factors:
        return fit_factors(
            factors, _ROUGHLY, min(self.max_sweeps or _MOST_ROUGH_SWEEPS, _MOST_ROUGH_SWEEPS)
        )

    def _one_more(self, factors: Factors, tie: Tie) -> Step:
        """Own slopes may keep a course that the series plainly share. Then it shows as no tie, or
        a fit from the tie's start misses it, so the course is tried as a start too."""
        series = len(tie.loadings)
        if tie.chance >= SHARED_CHANCE:
            by_course = self._roughly(self._with_course(factors))
            gain = by_course.loglikelihood() - factors.loglikelihood()
            return Step(by_course, min(tie.chance, chance_of_gain(gain, series)))
        best = self._roughly(factors.with_more(tie.loadings[:, np.newaxis]))
        if factors.count < _LEADING_COURSES:
            by_course = self._roughly(self._with_course(factors))
            if by_course.loglikelihood() - best.loglikelihood() > _CLEAR_GAIN * series:
                best = by_course
        return Step(best, tie.chance)

    def _with_course(self, factors: Factors) -> Factors:
        """With a factor for the first principal component of what is left of the levels.

        The series' own models start afresh without it, or their own slopes would keep it.
        """
        observed = factors.batch.observed
        levels = factors.batch.smooth(factors.residuals)[LEVEL] * observed
        levels -= observed * levels.sum(axis=0) / observed.sum(axis=0)
        paths, sizes, axes = np.linalg.svd(levels, full_matrices=False)
        left = factors.residuals - sizes[0] * np.outer(paths[:, 0], axes[0])
        own = fit_batch(np.where(observed, left, np.nan), self.pace)
        change = sizes[0] * np.sqrt((np.diff(paths[:, 0]) ** 2).mean()) + 1e-3
        return replace(factors, own=own).with_more(change * axes[:1].T)
