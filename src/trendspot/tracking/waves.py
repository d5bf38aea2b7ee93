"""What a tracker keeps of its waves. It holds no respondent's row, so it can be saved."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.kinds import saved

# The average of one answer is that answer, and of two it shows each respondent the other's.
FEWEST_ANSWERS = 3
_SMALLEST_EIGENVALUE = 1e-4

# The fields that have a row for each wave, with their value where nothing was asked.
_BY_WAVE = {
    "interviews": 0,
    "sizes": 0.0,
    "counts": 0,
    "effective_counts": 0.0,
    "sample_means": np.nan,
    "means": np.nan,
    "inflation": 1.0,
    "excess": 0.0,
}


@saved("tracking.Waves")
@dataclass(frozen=True, eq=False)
class Waves:
    """Statistics of T waves of M measures, in the measures' own units.

    A wave's `means` have the sampling covariance `covariance / size + excess`, with each
    measure's variance then multiplied by its `inflation`.
    """

    interviews: Integers  # [T]
    sizes: Floats  # [T] Kish's effective number of interviews
    counts: Integers  # [T, M] answers
    effective_counts: Floats  # [T, M]
    sample_means: Floats  # [T, M] weighted averages of the answers given
    means: Floats  # [T, M] the same, allowing for who skipped each question
    inflation: Floats  # [T, M]
    excess: Floats  # [T, M, M] the uncertainty that skipped questions add
    covariance: Floats  # [M, M] between respondents of one wave
    degrees: Floats  # [M, M] the degrees of freedom behind each covariance
    floors: Floats  # [M] the ends of each scale; infinite where not known
    ceilings: Floats  # [M]
    is_share: Flags  # [M] every answer is the floor or the ceiling

    @property
    def asked(self) -> Flags:
        return np.isfinite(self.means)

    @property
    def surveyed(self) -> Flags:
        return np.asarray(self.asked.any(axis=1))

    @property
    def deviations(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def typical_size(self) -> float:
        return float(np.median(self.sizes[self.surveyed]))

    @property
    def overall_means(self) -> Floats:
        weights = np.where(self.asked, self.sizes[:, None] / self.inflation, 0.0)
        return np.nansum(self.means * weights, axis=0) / weights.sum(axis=0)

    def sampling_covariances(self) -> Floats:
        """[T, M, M]. Entries for measures that a wave did not ask mean nothing."""
        covariance = well_conditioned(self.covariance, self.degrees.max())
        sizes = np.where(self.sizes > 0, self.sizes, 1.0)
        return scaled(covariance / sizes[:, None, None] + self.excess, np.sqrt(self.inflation))


def scaled(matrices: Floats, factors: Floats) -> Floats:
    """D A D for D = diag(factors), over any leading axes."""
    return matrices * factors[..., :, None] * factors[..., None, :]


def inverse_where(matrices: Floats, known: Flags) -> Floats:
    """Invert each matrix's block of known rows and columns, leaving zeros elsewhere."""
    both = known[..., :, None] & known[..., None, :]
    return np.linalg.inv(np.where(both, matrices, np.eye(known.shape[-1]))) * both


def well_conditioned(covariance: Floats, degrees: float) -> Floats:
    """Keep the variances, and ease the correlations away from singularity.

    Shares that add up to one, or fewer respondents than measures, would otherwise claim that
    some combination of the measures has no sampling error at all.
    """
    deviations = np.sqrt(np.diag(covariance))
    deviations = np.where(deviations > 0, deviations, 1.0)
    values, vectors = np.linalg.eigh(scaled(covariance, 1 / deviations))
    least = max(_SMALLEST_EIGENVALUE, len(values) / (len(values) + degrees))
    correlation = (vectors * np.maximum(values, least)) @ vectors.T
    return scaled(correlation, deviations / np.sqrt(np.diag(correlation)))


def select_measures(waves: Waves, columns: Integers) -> Waves:
    """Reorder or drop measures. A column of -1 stands for a measure never asked."""

    def take(values: Any, blank: Any, axes: int = 1) -> Any:
        for axis in range(values.ndim - axes, values.ndim):
            padding = [(0, int(each == axis)) for each in range(values.ndim)]
            values = np.pad(values, padding, constant_values=blank).take(columns, axis=axis)
        return values

    by_wave = {
        name: take(getattr(waves, name), blank, getattr(waves, name).ndim - 1)
        for name, blank in _BY_WAVE.items()
    }
    return Waves(
        **by_wave,
        covariance=take(waves.covariance, 0.0, axes=2),
        degrees=take(waves.degrees, 0.0, axes=2),
        floors=take(waves.floors, np.inf),
        ceilings=take(waves.ceilings, -np.inf),
        is_share=take(waves.is_share, True),
    )


def place_waves(waves: Waves, rows: Integers, length: int) -> Waves:
    """Put the waves at the given rows of a longer calendar whose other waves are empty."""
    placed = {}
    for name, blank in _BY_WAVE.items():
        values = getattr(waves, name)
        placed[name] = np.full((length, *values.shape[1:]), blank, dtype=values.dtype)
        placed[name][rows] = values
    return replace(waves, **placed)


def merge_waves(old: Waves, new: Waves) -> Waves:
    """Join two sets of the same waves and measures. Where both have interviews, `new` stands."""
    renewed = new.interviews > 0
    by_wave = {name: getattr(old, name).copy() for name in _BY_WAVE}
    for name, values in by_wave.items():
        values[renewed] = getattr(new, name)[renewed]

    kept = old.degrees * (old.sizes[~renewed].sum() / old.sizes.sum())
    degrees = kept + new.degrees
    scatter = kept * old.covariance + new.degrees * new.covariance
    floors, ceilings = np.minimum(old.floors, new.floors), np.maximum(old.ceilings, new.ceilings)
    is_share = old.is_share & new.is_share
    for part in (old, new):
        for end in (part.floors, part.ceilings):
            is_share &= (end == floors) | (end == ceilings) | np.isinf(end)
    return Waves(
        **by_wave,
        covariance=np.divide(scatter, degrees, out=np.zeros_like(scatter), where=degrees > 0),
        degrees=degrees,
        floors=floors,
        ceilings=ceilings,
        is_share=is_share,
    )
