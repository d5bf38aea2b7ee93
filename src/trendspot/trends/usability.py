"""Which series and periods of a panel can be used."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_unit, usual_horizon
from trendspot.data.calendar.aggregation import trimmed
from trendspot.statespace import Season
from trendspot.trends.limits import FEWEST_PERIODS

_FEWEST_VALUES = 12
_TWIN_DIGITS = 8


def screen(panel: pd.DataFrame, transform: str) -> tuple[pd.DataFrame, list[str]]:
    """The usable part of the panel, with a warning for whatever was left out."""
    panel = trimmed(panel)
    if len(panel) < FEWEST_PERIODS:
        raise InputError(
            f"There are too few periods: {counted(len(panel), period_unit(panel.index))} with "
            f"data, and a trend needs at least {FEWEST_PERIODS}. Give a longer span."
        )
    values, names, warnings = panel.to_numpy(), panel.columns, []
    is_usable = np.ones(len(names), bool)
    for reason, is_faulty in _faults(values, transform).items():
        if (is_usable & is_faulty).any():
            warnings.append(f"Left out, {reason}: {quoted(names[is_usable & is_faulty], 20)}.")
            is_usable &= ~is_faulty
    if twins := _twins(values, [n for n in np.argsort(names.map(str)) if is_usable[n]]):
        pairs = (f"'{names[copy]}' (a copy of '{names[first]}')" for copy, first in twins.items())
        warnings.append(f"Left out, being identical to another but for units: {listed(pairs, 20)}.")
        is_usable[list(twins)] = False
    panel = pd.DataFrame(values[:, is_usable], panel.index, names[is_usable])
    if panel.shape[1] < 2:
        found = f"only {quoted(panel.columns)} is usable" if panel.shape[1] else "none is usable"
        raise InputError(
            " ".join([f"Common trends need at least 2 series, and {found}.", *warnings])
            + " Add more series that vary over the same periods."
        )
    return trimmed(panel), warnings


def coverage_warnings(
    panel: pd.DataFrame, observed: Flags, seasons: tuple[Season, ...]
) -> list[str]:
    """Forecasts that rest on little or no data of their own."""
    warnings, unit = [], period_unit(panel.index)
    recent = usual_horizon(panel.index) // 2 + 1
    if len(stopped := panel.columns[~observed[-recent:].any(axis=0)]):
        warnings.append(
            f"There is no usable value in the last {counted(recent, unit)} for {quoted(stopped)}. "
            "Their forecasts assume that they still follow the trends; leave out any that has "
            "ended."
        )
    filled = np.flatnonzero(observed.any(axis=1))
    for length in (int(season.length) for season in seasons if season.harmonics is None):
        if never := length - len(np.unique(filled % length)):
            warnings.append(
                f"{never} of every {counted(length, unit)} never have data. Ignore the fit and the "
                "forecasts for those."
            )
    return warnings


def _faults(values: Floats, transform: str) -> dict[str, Flags]:
    counts = np.isfinite(values).sum(axis=0)
    fewest = min(_FEWEST_VALUES, max(len(values) // 2, FEWEST_PERIODS - 2))
    faults = {
        "being empty": counts == 0,
        f"having fewer than {fewest} values": counts < fewest,
        "being constant": _is_constant(values),
    }
    if transform != "none":
        positives = (values > 0).sum(axis=0)
        is_sparse = (2 * positives < counts) | (positives < fewest)
        is_switch = _is_constant(np.where(values > 0, values, np.nan))
        reason = "being mostly zero or only on and off (--transform none keeps such series)"
        faults[reason] = ~(values < 0).any(axis=0) & (is_sparse | is_switch)
    return faults


def _is_constant(values: Floats) -> Flags:
    highest, lowest = np.fmax.reduce(values), np.fmin.reduce(values)
    return highest - lowest <= 1e-12 * np.abs(highest)


def _twins(values: Floats, columns: list[int]) -> dict[int, int]:
    """Each copy with the first of its kind. A factor would be spent on fitting the pair exactly."""
    firsts: dict[bytes, int] = {}
    twins = {}
    for column in columns:
        shape = (values[:, column] / np.nanmax(np.abs(values[:, column]))).round(_TWIN_DIGITS)
        first = firsts.setdefault(np.nan_to_num(shape + 0.0, nan=np.inf).tobytes(), column)
        if first != column:
            twins[column] = first
    return twins
