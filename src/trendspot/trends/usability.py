"""Which series and periods of a panel can be used, and for what."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_unit, usual_horizon
from trendspot.data.calendar.aggregation import trimmed
from trendspot.statespace import Season
from trendspot.trends.limits import FEWEST_PERIODS

NO_PART = -1
_FEWEST_VALUES, _FEWEST_TO_FORECAST = 12, 3
_TWIN_DIGITS = 8


@dataclass(frozen=True, eq=False)
class Screened:
    panel: pd.DataFrame
    # For each series, the one whose loadings it has: itself, its twin, or `NO_PART`.
    sources: Integers
    warnings: list[str]


def screen(panel: pd.DataFrame, transform: str, forecast_all: bool) -> Screened:
    """With `forecast_all`, a series that can take no part in the trends stays to be forecast."""
    panel = trimmed(panel)
    if len(panel) < FEWEST_PERIODS:
        raise InputError(
            f"There are too few periods: {counted(len(panel), period_unit(panel.index))} with "
            f"data, and a trend needs at least {FEWEST_PERIODS}. Give a longer span."
        )
    values, names, warnings = panel.to_numpy(), panel.columns, []
    is_kept = forecast_all & (np.isfinite(values).sum(axis=0) >= _FEWEST_TO_FORECAST)
    sources = np.arange(len(names))
    fates = {"Left out": ~is_kept, "Forecast, but given no part in the trends": is_kept}
    for reason, is_faulty in _faults(values, transform, forecast_all).items():
        for fate, is_so in fates.items():
            if (is_named := is_faulty & is_so & (sources != NO_PART)).any():
                warnings.append(f"{fate}, {reason}: {quoted(names[is_named], 20)}.")
        sources[is_faulty] = NO_PART
    if twins := _twins(values, [n for n in np.argsort(names.map(str)) if sources[n] != NO_PART]):
        pairs = (f"'{names[copy]}' (a copy of '{names[first]}')" for copy, first in twins.items())
        fate = "Counted once in the trends" if forecast_all else "Left out"
        warnings.append(f"{fate}, being identical to another but for units: {listed(pairs, 20)}.")
        sources[list(twins)] = list(twins.values())
    takes_part = sources == np.arange(len(names))
    if takes_part.sum() < 2:
        found = (
            f"only {quoted(names[takes_part])} is usable" if takes_part.any() else "none is usable"
        )
        reasons = (warning.replace(list(fates)[1], "Left out") for warning in warnings)
        raise InputError(
            " ".join([f"Common trends need at least 2 series, and {found}.", *reasons])
            + " Add more series that vary over the same periods."
        )
    is_kept |= takes_part
    sources = np.where(sources == NO_PART, NO_PART, is_kept.cumsum()[sources] - 1)[is_kept]
    panel = pd.DataFrame(values[:, is_kept], panel.index, names[is_kept])
    return Screened(trimmed(panel), sources, warnings)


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


def _faults(values: Floats, transform: str, allows_launches: bool) -> dict[str, Flags]:
    counts = np.isfinite(values).sum(axis=0)
    fewest = min(_FEWEST_VALUES, max(len(values) // 2, FEWEST_PERIODS - 2))
    faults = {
        "being empty": counts == 0,
        f"having fewer than {fewest} values": counts < fewest,
        "being constant": _is_constant(values),
    }
    if transform != "none":
        positives = (values > 0).sum(axis=0)
        since_launch = np.isfinite(values) & np.logical_or.accumulate(values > 0)
        spans = since_launch.sum(axis=0) if allows_launches else counts
        is_sparse = (2 * positives < spans) | (positives < fewest)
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
