"""Which series and periods of a panel can be used."""

import numpy as np
import pandas as pd

from trendspot.data import period_unit
from trendspot.errors import InputError
from trendspot.text import counted, listed, quoted
from trendspot.trends.options import FEWEST_PERIODS

_FEWEST_VALUES = 12
_TWIN_DIGITS = 8


def screen(panel: pd.DataFrame, transform: str) -> tuple[pd.DataFrame, list[str]]:
    """The usable part of the panel, with a warning for whatever was left out."""
    panel = _trimmed(panel)
    if len(panel) < FEWEST_PERIODS:
        raise InputError(
            f"There are too few periods: {counted(len(panel), period_unit(panel.index))} with data, "
            f"and a trend needs at least {FEWEST_PERIODS}. Give a longer span."
        )
    warnings = []
    for reason, unusable in _faults(panel, transform).items():
        if len(names := panel.columns.intersection(unusable.index[unusable], sort=False)):
            warnings.append(f"Left out, {reason}: {quoted(names, 20)}.")
            panel = panel.drop(columns=names)
    if twins := _twins(panel):
        pairs = (f"'{copy}' (a copy of '{original}')" for copy, original in twins.items())
        warnings.append(
            f"Left out, being identical to another series but for units: {listed(pairs, 20)}."
        )
        panel = panel.drop(columns=list(twins))
    if panel.shape[1] < 2:
        found = f"only {quoted(panel.columns)} is usable" if panel.shape[1] else "none is usable"
        raise InputError(
            " ".join([f"Common trends need at least 2 series, and {found}.", *warnings])
            + " Add more series that vary over the same periods."
        )
    return _trimmed(panel), warnings


def _trimmed(panel: pd.DataFrame) -> pd.DataFrame:
    filled = np.flatnonzero(panel.notna().any(axis=1))
    return panel.iloc[filled[0] : filled[-1] + 1] if len(filled) else panel.iloc[:0]


def _faults(panel: pd.DataFrame, transform: str) -> dict[str, pd.Series]:
    counts = panel.count()
    fewest = min(_FEWEST_VALUES, max(len(panel) // 2, FEWEST_PERIODS - 2))
    faults = {
        "being empty": counts == 0,
        f"having fewer than {fewest} values": counts < fewest,
        "being constant": _is_constant(panel),
    }
    if transform != "none":
        is_unsigned, nonzero = ~(panel < 0).any(), panel.where(panel != 0)
        is_sparse = (2 * nonzero.count() < counts) | (nonzero.count() < fewest)
        reason = "being mostly zero or only on and off (--transform none would keep such series)"
        faults[reason] = is_unsigned & (is_sparse | _is_constant(nonzero))
    return faults


def _is_constant(panel: pd.DataFrame) -> pd.Series:
    return panel.max() - panel.min() <= 1e-12 * panel.abs().max()


def _twins(panel: pd.DataFrame) -> dict[object, object]:
    """Each copy with its original. A factor would be spent on fitting such a pair exactly."""
    values = panel.to_numpy() / panel.abs().max().to_numpy()
    shapes = np.nan_to_num(values.round(_TWIN_DIGITS) + 0.0, nan=np.inf)
    originals: dict[bytes, object] = {}
    twins = {}
    for position in np.argsort(panel.columns.map(str)):
        name = panel.columns[position]
        original = originals.setdefault(shapes[:, position].tobytes(), name)
        if original is not name:
            twins[name] = original
    return twins
