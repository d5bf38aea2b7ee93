"""What a tracker keeps of its waves. It holds no respondent's row, so it can be saved."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.kinds import saved

# The average of one answer is that answer, and of two it shows each respondent the other's.
FEWEST_ANSWERS = 3
_SMALLEST_EIGENVALUE = 1e-4
_SMALLEST_DESIGN_EFFECT = 0.2
_MOST_PERSISTING = 0.95
LAGS = 12

# The fields that have a row for each wave: their value where nothing was asked, and how many of
# their last axes are measures.
_BY_WAVE = {
    "interviews": (0, 0),
    "sizes": (0.0, 0),
    "counts": (0, 1),
    "effective_counts": (0.0, 1),
    "sample_means": (np.nan, 1),
    "means": (np.nan, 1),
    "inflation": (1.0, 1),
    "excess": (0.0, 2),
}
_DESIGN_BY_WAVE = {
    "excess": (0.0, 2),
    "degrees": (0.0, 0),
    "crowding": (0.0, 0),
    "echoes": (np.nan, 1),
}


@saved("tracking.Design")
@dataclass(frozen=True, eq=False)
class Design:
    """What each wave shows of the effects of clusters, strata and a panel."""

    excess: Floats  # [T, M, M] the covariance of its means, less that of a simple random sample
    degrees: Floats  # [T]
    crowding: Floats  # [T] the others in a typical respondent's cluster; 1 with strata alone
    echoes: Floats  # [T, LAGS, M] its errors' correlation with those 1, 2, ... waves before


@saved("tracking.Waves")
@dataclass(frozen=True, eq=False)
class Waves:
    """Statistics of T waves of M measures, in the measures' own units.

    A wave's `means` have the sampling covariance `covariance / size + excess`, with each
    measure's variance then multiplied by its `inflation`. A `design` adds to `covariance`.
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
    design: Design | None = None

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

    @functools.cached_property
    def sampling_covariances(self) -> Floats:
        """[T, M, M]. Entries for measures that a wave did not ask mean nothing."""
        covariances = self._design_covariances()
        sizes = np.where(self.sizes > 0, self.sizes, 1.0)
        return scaled(covariances / sizes[:, None, None] + self.excess, np.sqrt(self.inflation))

    @functools.cached_property
    def design_effects(self) -> Floats:
        """[T, M]: a mean's variance over that from a simple random sample of the effective size."""
        variances = np.diagonal(self._design_covariances(), axis1=-2, axis2=-1)
        usual = np.where(self.deviations > 0, self.deviations**2, 1.0)
        return np.ones_like(self.means) * (1.0 if self.design is None else variances / usual)

    @property
    def average_variances(self) -> Floats:
        """[T, M]: the sampling variance of `sample_means`, but for any inflation."""
        counts = np.where(self.asked, self.effective_counts, 1)
        return self.deviations**2 * self.design_effects / counts

    @functools.cached_property
    def persistence(self) -> tuple[Floats, float]:
        """Errors k waves apart have correlation `shares * carry**k`, with a share by measure."""
        if self.design is None:
            return np.zeros(len(self.covariance)), 1.0
        # Near lags count for more, as the changes between neighbouring waves depend on them.
        lags = np.arange(1.0, LAGS + 1)
        weights = np.isfinite(self.design.echoes).sum(axis=0) / lags[:, None]
        totals = np.nansum(self.design.echoes, axis=0) / lags[:, None]
        carries = np.linspace(1, 0.05, 96)
        curves = carries[:, None] ** lags
        crosses, squares = curves @ totals, np.maximum(curves**2 @ weights, 1e-300)
        shares = np.clip(crosses / squares, 0, _MOST_PERSISTING)
        best = (shares * (2 * crosses - shares * squares)).sum(axis=1).argmax()
        return shares[best], float(carries[best])

    def _design_covariances(self) -> Floats:
        """The covariance of one effective interview. One wave's clusters are few, so all count."""
        design, covariance = self.design, well_conditioned(self.covariance, self.degrees.max())
        if design is None or not (design.degrees * design.crowding).any():
            return covariance
        loads = (self.asked.T * design.degrees * design.crowding) @ self.asked
        between = np.tensordot(design.degrees * self.sizes, design.excess, 1) / loads.clip(1e-300)
        covariances = covariance + design.crowding[:, None, None] * between
        variances = np.einsum("tmm->tm", covariances)  # A view.
        variances[:] = np.maximum(variances, _SMALLEST_DESIGN_EFFECT * covariance.diagonal())
        return np.array([well_conditioned(each, design.degrees.sum()) for each in covariances])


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

    def take(blank: Any, axes: int, values: Any) -> Any:
        for axis in range(values.ndim - axes, values.ndim):
            padding = [(0, int(each == axis)) for each in range(values.ndim)]
            values = np.pad(values, padding, constant_values=blank).take(columns, axis=axis)
        return values

    return replace(
        _rebuilt(take, waves),
        covariance=take(0.0, 2, waves.covariance),
        degrees=take(0.0, 2, waves.degrees),
        floors=take(np.inf, 1, waves.floors),
        ceilings=take(-np.inf, 1, waves.ceilings),
        is_share=take(True, 1, waves.is_share),
    )


def place_waves(waves: Waves, rows: Integers, length: int) -> Waves:
    """Put the waves at the given rows of a longer calendar whose other waves are empty."""

    def place(blank: Any, _axes: int, values: Any) -> Any:
        placed = np.full((length, *values.shape[1:]), blank, dtype=values.dtype)
        placed[rows] = values[: len(rows)]
        return placed

    return _rebuilt(place, waves)


def merge_waves(old: Waves, new: Waves) -> Waves:
    """Join two sets of the same waves and measures. Where both have interviews, `new` stands."""
    renewed = new.interviews > 0

    def choose(_blank: Any, _axes: int, before: Any, after: Any) -> Any:
        return np.where(renewed, after.T, before.T).T

    kept = old.degrees * (old.sizes[~renewed].sum() / (old.sizes.sum() or 1.0))
    degrees = kept + new.degrees
    scatter = kept * old.covariance + new.degrees * new.covariance
    floors, ceilings = np.minimum(old.floors, new.floors), np.maximum(old.ceilings, new.ceilings)
    is_share = old.is_share & new.is_share
    for part in (old, new):
        for end in (part.floors, part.ceilings):
            is_share &= (end == floors) | (end == ceilings) | np.isinf(end)
    return replace(
        _rebuilt(choose, old, new),
        covariance=np.divide(scatter, degrees, out=np.zeros_like(scatter), where=degrees > 0),
        degrees=degrees,
        floors=floors,
        ceilings=ceilings,
        is_share=is_share,
    )


def _rebuilt(build: Callable[..., Any], *parts: Waves) -> Waves:
    """The first part, with `build(blank, axes, *values)` for each field that goes by wave."""

    def fields(table: dict[str, tuple[Any, int]], holders: Any) -> dict[str, Any]:
        return {
            name: build(*about, *(getattr(holder, name) for holder in holders))
            for name, about in table.items()
        }

    designs = [part.design for part in parts]
    design = None if None in designs else Design(**fields(_DESIGN_BY_WAVE, designs))
    return replace(parts[0], **fields(_BY_WAVE, parts), design=design)
