"""The rows of a table: which to use, and the period, name and values of each."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.notes import Concern, Notes, shown, shown_all
from trendspot.core.text import counted, listed
from trendspot.data import words
from trendspot.data.calendar.frequency import read_periods
from trendspot.data.calendar.spellings import recognise
from trendspot.data.reading.columns import readable_numbers
from trendspot.data.reading.spreading import NAMELESS


def row_names(table: pd.DataFrame, keys: list[Hashable]) -> list[str]:
    def part(key: Hashable, value: object) -> str:
        if pd.isna(value):
            return NAMELESS
        if not isinstance(value, int | float):
            return str(value)
        code = str(value).removesuffix(".0")
        return code if words.fold(key) in words.SERIES_NAME else f"{key} {code}"

    rows = zip(*(table[key].tolist() for key in keys), strict=True)
    return [" / ".join(map(part, keys, row)) for row in rows]


def where(rows: pd.Index) -> str:
    return f"{rows.name or 'row'}{'s' if len(rows) > 1 else ''} {listed(rows, 3)}"


def dated_rows(written: pd.Series, notes: Notes) -> Flags:
    """Rows with a period, less the yearly and quarterly totals that offices list among months."""
    keep = written.notna().to_numpy().copy()
    if (~keep).mean() > 0.2 and (~keep).sum() > 1:
        raise InputError(f"The period is empty in {where(written.index[~keep])}. Fill it in.")
    if not keep.all():
        notes.doubt(
            Concern.UNDATED_ROWS, f"Left out {where(written.index[~keep])}, with no period."
        )
    if pd.api.types.is_string_dtype(written):
        spellings = {text: recognise(text) for text in written.dropna().unique()}
        units = written.map({text: found and found.kind for text, found in spellings.items()})
        for unit, finer in (("Y", ["Q", "M"]), ("Q", ["M"])):
            is_total = (units == unit).to_numpy(dtype=bool, na_value=False)
            is_bare = ~written.str.contains(r"\d{4}[-/]\d\d", na=False).to_numpy(dtype=bool)
            if 0 < (is_total & is_bare).sum() < units.isin(finer).sum():
                keep &= ~is_total
                notes.changes.append(
                    f"Left out {counted(is_total.sum(), 'row')} for longer periods than the "
                    f"rest, such as {shown(written[is_total].iloc[0])}."
                )
    return keep


def finished_rows(table: pd.DataFrame, written: pd.Series, notes: Notes) -> Flags:
    """pytrends flags a period that is not over."""
    partial = np.zeros(len(table), dtype=bool)
    for name in table.columns:
        if words.PARTIAL.fullmatch(words.fold(name)):
            partial |= (readable_numbers(table[name])[0] == 1).to_numpy()
    if partial.any():
        notes.changes.append(
            f"Left out {listed(written[partial].unique(), 3)}, which the file flags as partial."
        )
    return ~partial


def located_periods(written: pd.Series, order: str | None, notes: Notes) -> pd.Index:
    """Periods, with the line added to an error that shows an entry."""
    try:
        return read_periods(written, order, notes)
    except InputError as error:
        entry = re.match(r"'(.*?)' is not", str(error))
        rows = written.index[written.astype(str) == entry[1]] if entry else []
        if not len(rows):
            raise
        raise InputError(f"In {where(rows[:1])}, {error}") from None


def row_values(
    table: pd.DataFrame, names: list[Hashable], notes: Notes, periods: pd.Index | None = None
) -> Floats:
    chosen = table[names]
    is_numeric = np.array([pd.api.types.is_numeric_dtype(dtype) for dtype in chosen.dtypes])
    values = np.empty(chosen.shape)
    values[:, is_numeric] = chosen.loc[:, is_numeric].to_numpy(dtype=float, na_value=np.nan)
    spoiled, is_spoiled = [], np.zeros(len(table), dtype=bool)
    for position in np.flatnonzero(~is_numeric):
        name = names[position]
        values[:, position], unreadable = readable_numbers(table[name])
        if len(unreadable):
            is_spoiled |= table.index.isin(unreadable.index)
            spoiled.append(
                f"{shown(unreadable.iloc[0])} in {shown(name)} ({where(unreadable.index)})"
            )
    if spoiled:
        notes.doubt(
            Concern.SPOILED_CELLS,
            f"Entries that are not numbers became gaps: {listed(spoiled, 3)}.",
            "Correct any that should be numbers.",
            periods=None if periods is None else periods[is_spoiled],
        )
    if (infinite := np.isinf(values)).any():
        raise InputError(
            f"There are infinite values in {shown_all(chosen.columns[infinite.any(axis=0)])} "
            f"({where(table.index[infinite.any(axis=1)])}). Replace them with numbers, or leave "
            "those cells empty."
        )
    return values
