"""From the input's units to the standardised values that the model sees, and back."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.core.text import counted, quoted

_MOST_SIGNED_SHARE = 0.1  # With more signed series than this, the others are positive by chance.
_ROUNDING_STEPS = 3
_LARGEST_LOG = 700.0


@saved("trends.Scaling")
@dataclass(frozen=True, eq=False)
class Scaling:
    """standardised = (log or plain value + steps - centre) / scale, series by series.

    `steps` [period, series] lift the periods before each removed break to today's level.
    """

    logged: Flags
    centres: Floats
    scales: Floats
    steps: Floats

    @classmethod
    def of(cls, transformed: Floats, logged: Flags, steps: Floats | None = None) -> "Scaling":
        adjusted = transformed if steps is None else transformed + steps
        steps = np.zeros_like(transformed[:0]) if steps is None else steps
        centres, scales = np.nanmean(adjusted, axis=0), np.nanstd(adjusted, axis=0)
        is_constant = scales <= 1e-12 * np.abs(centres)
        return cls(
            logged, centres, np.where(is_constant, 1e-6 * (np.abs(centres) + 1e-6), scales), steps
        )

    def standardise(self, transformed: Floats) -> Floats:
        return (transformed + self._steps_for(len(transformed)) - self.centres) / self.scales

    def restore(self, standardised: Floats) -> Floats:
        """Values from the first period on, in the input's units."""
        values = standardised * self.scales + self.centres - self._steps_for(len(standardised))
        return np.where(self.logged, np.exp(values.clip(max=_LARGEST_LOG)), values)

    def restore_future(self, standardised: Floats) -> Floats:
        return self.without_steps().restore(standardised)

    def without_steps(self) -> "Scaling":
        return replace(self, steps=self.steps[:0])

    def _steps_for(self, periods: int) -> Floats:
        steps = self.steps[:periods]
        return np.pad(steps, ((0, periods - len(steps)), (0, 0)))


def choose_logs(panel: pd.DataFrame, transform: str) -> tuple[Flags, list[str]]:
    """Which series to take logs of, with warnings."""
    is_signed = (panel < 0).any().to_numpy()
    signed = quoted(panel.columns[is_signed])
    if transform == "none" or not is_signed.any():
        return np.full(len(is_signed), transform != "none"), []
    if transform == "log":
        raise InputError(
            f"There are negative values in {signed}, and these have no logarithm. "
            "Use transform 'auto' or 'none', or leave those series out."
        )
    if is_signed.mean() > _MOST_SIGNED_SHARE:
        return np.zeros_like(is_signed), [
            f"No logs were taken: there are negative values in {signed}."
        ]
    return ~is_signed, [f"No logs were taken of {signed}, where there are negative values."]


def transformed(panel: pd.DataFrame, logged: Flags) -> Floats:
    """The panel with its logs taken."""
    values = panel.to_numpy(dtype=float, copy=True)
    for column in np.flatnonzero(logged & (values == 0).any(axis=0) & (values > 0).any(axis=0)):
        values[:, column] = _without_zeros(values[:, column])
    # Only a backtest can meet a negative value here, in the future of a series logged till then.
    values[:, logged] = np.log(np.where(values[:, logged] > 0, values[:, logged], np.nan))
    return values


def zero_warnings(panel: pd.DataFrame, logged: Flags, values: Floats) -> list[str]:
    """What became of the panel's zeros, in its transformed `values`."""
    is_zero = (panel.to_numpy() == 0) & logged
    fates = {
        "became gaps, being beside clearly positive values: Google writes 0 for no data. If they "
        "are real, use --transform none": is_zero & np.isnan(values),
        "counted as half the smallest step, being among very small values": is_zero
        & np.isfinite(values),
    }
    return [
        f"{counted(cells.sum(), 'zero')} in {quoted(panel.columns[cells.any(axis=0)])} {fate}."
        for fate, cells in fates.items()
        if cells.any()
    ]


def _without_zeros(values: Floats) -> Floats:
    """A zero is a rounded small value if its neighbours are a step or two above it, else a gap."""
    levels = np.unique(values[values >= 0])
    step = np.diff(levels).min()
    positive = np.flatnonzero(values > 0)
    nearby = np.interp(np.arange(len(values)), positive, values[positive])
    is_rounded = nearby <= (_ROUNDING_STEPS + 1e-6) * step
    return np.where(values == 0, np.where(is_rounded, step / 2, np.nan), values)
