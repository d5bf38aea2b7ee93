"""The usual size of errors, as it was known before each period, and the scale of a series."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.forecasting.ranges import SD_PER_MEAN_ABSOLUTE
from trendspot.nowcast.model import Timeline

_FEWEST_ERRORS = 3
_YOUNG_MEMORY, _YOUNG_MONTHS = 0.75, 6  # The large errors of the warm-up are soon forgotten.
# Shares of a series' usual value, below which logs give way to a straight line. Small values of a
# search index are mostly rounding.
_OFFSET, _KNEE = 0.1, 0.5


@saved("nowcast.Scale")
@dataclass(frozen=True)
class Scale:
    """A target is modelled as log(value + offset), or as it is."""

    is_logged: bool
    offset: float = 0.0

    @classmethod
    def of(cls, values: Floats, may_log: bool) -> "Scale":
        if not may_log or (values < 0).any():
            return cls(False)
        return cls(True, _OFFSET * float(values[values > 0].mean()) if (values == 0).any() else 0.0)

    def modelled(self, values: Floats) -> Floats:
        return np.log(values + self.offset) if self.is_logged else values

    def in_units(self, values: Floats) -> Floats:
        return (np.exp(values) - self.offset).clip(0) if self.is_logged else values

    def shared_out(self, start: float, moves: Floats) -> Floats:
        """Moves from `start` on the model's scale, in units, adding up to their joint effect."""
        total = moves.sum()
        half = max(abs(total) / 2, 1e-6)
        low, high = self.in_units(start + total / 2 + np.array([-half, half]))
        return moves * (high - low) / (2 * half)


def soft_logs(values: Floats, periods: int) -> Callable[[Floats], Floats]:
    """What takes these indicators to logs that can bear a zero, unless they have both signs.

    Each column is judged by its first `periods` values, so that no later one has a say.
    """
    early = np.where(np.isfinite(values).cumsum(axis=0) <= periods, np.nan_to_num(values), 0)
    knees = _KNEE * (np.abs(early).sum(axis=0) + 1e-100) / (early != 0).sum(axis=0).clip(1)
    is_signed = (early < 0).any(axis=0)
    return lambda given: np.where(is_signed, given, np.arcsinh(given / knees))


def usual_size(errors: Floats, timeline: Timeline, memory: float, largest: float = 4.0) -> Floats:
    """Before each period (a row), a robust standard deviation of earlier errors; at first NaN.

    `memory` is what a month leaves of the weight of the earlier ones. No error counts as more than
    `largest` usual sizes, so that one shock does not hide the next.
    """
    is_seen, sizes = np.isfinite(errors), SD_PER_MEAN_ABSOLUTE * np.abs(np.nan_to_num(errors))
    earlier = is_seen.cumsum(axis=0) - is_seen
    is_young = earlier < timeline.warm_up + _YOUNG_MONTHS * timeline.pace
    kept = np.where(is_young, min(memory, _YOUNG_MEMORY), memory) ** (is_seen / timeline.pace)
    usual = np.zeros_like(sizes)
    total = weight = np.zeros(errors.shape[1:])
    for period, size in enumerate(sizes):
        usual[period] = total / (weight + 1e-300)
        is_known = (earlier[period] >= _FEWEST_ERRORS) & (usual[period] > 1e-9 * size)
        size = np.where(is_known, np.minimum(size, largest * usual[period]), size)
        total, weight = kept[period] * total + size, kept[period] * weight + is_seen[period]
    return np.where((earlier >= _FEWEST_ERRORS) & (usual > 0), usual, np.nan)


def standardised(errors: Floats, sizes: Floats, timeline: Timeline) -> Floats:
    """Errors over their usual sizes, and NaN within each column's own warm-up."""
    is_warm = np.isfinite(errors).cumsum(axis=0) >= timeline.warm_up
    return np.where(is_warm, errors / sizes, np.nan)
