"""The population's course as a model estimates it, and the scale that models work on."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.options import FactorCount
from trendspot.core.text import counted
from trendspot.statespace import Evidence
from trendspot.tracking.options import MOST_FACTORS
from trendspot.tracking.waves import Waves, inverse_where, scaled

LEVEL = 0.95
MARGIN = float(ndtri((1 + LEVEL) / 2))
_NEAREST_TO_AN_END = 1e-6
_LARGEST_UNIT = 0.5  # in logits


class Interval(NamedTuple):
    estimate: Floats
    lower: Floats
    upper: Floats


class Tested(NamedTuple):
    estimate: Floats
    lower: Floats
    upper: Floats
    p_value: Floats


class Candidate(NamedTuple):
    """One row of the search for the number of factors."""

    factors: int
    transient_factors: int
    loglikelihood: float
    bic: float


@dataclass(frozen=True, eq=False)
class Course:
    """Arrays are [wave, measure] in the measures' own units, unless marked."""

    revised: Interval
    at_the_time: Interval
    covariances: Floats  # [measure, wave, wave], of the revised estimates' errors
    levels: Floats  # The lasting part, in standard deviations between respondents.
    effects: Interval  # [regressor, measure]
    chosen: Candidate
    candidates: list[Candidate]
    converged: bool
    tested: Tested | None = None  # [event, then method change, then source, measure]
    shocks: Integers | None = None  # The kind of sudden shock, or -1.

    def adding_up(self, groups: list[Integers]) -> "Course":
        """With each group of shares scaled to add up to one, which their logits only nearly do."""

        def rescaled(interval: Interval) -> Interval:
            ends = np.array(interval)
            for group in groups:
                ends[..., group] = (ends[..., group] / ends[0][:, group].sum(1)[:, None]).clip(0, 1)
            return Interval(*ends)

        return replace(self, revised=rescaled(self.revised), at_the_time=rescaled(self.at_the_time))

    def reordered(self, measures: Integers) -> "Course":
        def take(arrays: Any) -> Any:
            return arrays and arrays._make(values[:, measures] for values in arrays)

        return replace(
            self,
            revised=take(self.revised),
            at_the_time=take(self.at_the_time),
            covariances=self.covariances[measures],
            levels=self.levels[:, measures],
            effects=take(self.effects),
            tested=take(self.tested),
            shocks=None if self.shocks is None else self.shocks[:, measures],
        )


@dataclass(frozen=True, eq=False)
class Scale:
    """Turns means into signals: centred, divided by `units`, and for `logits` made unbounded.

    A logit is scaled to have slope 1 / unit at the centre, like any other measure.
    """

    centres: Floats
    units: Floats
    floors: Floats
    ceilings: Floats
    logits: Flags

    @classmethod
    def of(cls, waves: Waves, units: Floats, logits: Flags) -> "Scale":
        scale = cls(waves.overall_means, units, waves.floors, waves.ceilings, logits)
        # A rare share's standard error spans many logits: too large a step to expect of a wave.
        largest = np.where(logits, _LARGEST_UNIT * scale._per_logit(scale.centres), np.inf)
        return replace(scale, units=np.minimum(units, largest))

    def shares(self, means: Floats) -> Floats:
        """How far each logit measure is from floor to ceiling; a half for the others."""
        shares = np.where(self.logits, (means - self._origins) / self._spans, 0.5)
        return np.clip(shares, _NEAREST_TO_AN_END, 1 - _NEAREST_TO_AN_END)

    def signals(self, means: Floats) -> Floats:
        odds = logit(self.shares(means)) - logit(self.shares(self.centres))
        moves = np.where(self.logits, odds * self._per_logit(self.centres), means - self.centres)
        return moves / self.units

    def means(self, signals: Floats) -> Floats:
        moves = signals * self.units
        shares = expit(logit(self.shares(self.centres)) + moves / self._per_logit(self.centres))
        means = np.where(self.logits, self._origins + self._spans * shares, self.centres + moves)
        return np.clip(means, self.floors, self.ceilings)

    def slopes(self, means: Floats) -> Floats:
        """The change in each mean per unit of signal."""
        return self.units * self._per_logit(means) / self._per_logit(self.centres)

    def interval(self, signals: Floats, variances: Floats) -> Interval:
        margins = MARGIN * np.sqrt(np.maximum(variances, 0))
        return Interval(*(self.means(signals + side * margins) for side in (0, -1, 1)))

    def covariances(self, signals: Floats, covariances: Floats) -> Floats:
        """[measure, wave, wave] in the measures' units, by the slope across each interval."""
        variances = np.maximum(np.einsum("mtt->tm", covariances), 1e-300)
        _, lower, upper = self.interval(signals, variances)
        slopes = np.where(self.logits, (upper - lower) / (2 * MARGIN * variances**0.5), self.units)
        return scaled(covariances, slopes.T)

    @property
    def _origins(self) -> Floats:
        return np.where(self.logits, self.floors, 0.0)

    @property
    def _spans(self) -> Floats:
        return np.where(self.logits, self.ceilings, 1.0) - self._origins

    def _per_logit(self, means: Floats) -> Floats:
        shares = self.shares(means)
        return self._spans * shares * (1 - shares)


def factor_counts(factors: FactorCount, waves: Waves) -> range:
    """The numbers of factors to try, in order."""
    surveyed, measures = int(waves.surveyed.sum()), waves.asked.shape[1]
    possible = min(measures, surveyed - 2)
    if factors == "auto":
        return range(1, min(possible, MOST_FACTORS) + 1)
    if factors > possible:
        raise InputError(
            f"{counted(factors, 'factor')} need {factors} measures and {factors + 2} waves, and "
            f"there are {measures} and {surveyed}. Ask for at most {possible}."
        )
    return range(factors, factors + 1)


def evidence_from(values: Floats, covariances: Floats) -> Evidence:
    """What normal [wave, measure] values say about their expectations. Gaps are NaN."""
    known = np.isfinite(values)
    values, precisions = np.nan_to_num(values), inverse_where(covariances, known)
    weighted = np.einsum("tij,tj->ti", precisions, values)
    volume = np.linalg.slogdet(precisions + np.eye(known.shape[1]) * ~known[:, None]).logabsdet
    constant = (volume.sum() - (weighted * values).sum() - known.sum() * np.log(2 * np.pi)) / 2
    return Evidence(precisions, weighted, constant)


def diagonals(matrices: Floats) -> Floats:
    return np.diagonal(matrices, axis1=-2, axis2=-1)
