"""From a table of any shape (wide, long or on its side) to one column per series."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import NoSeriesError, Notes, shown, shown_all
from trendspot.core.text import counted, listed
from trendspot.data import limits, words
from trendspot.data.calendar.frequency import (
    check_for_stray,
    ordinals,
    period_labels,
    period_unit,
    read_periods,
    regular_index,
)
from trendspot.data.calendar.spellings import recognise
from trendspot.data.reading.column_roles import Roles, assign_roles
from trendspot.data.reading.columns import find_column, numbered, readable_numbers
from trendspot.data.reading.date_columns import find_periods, holds_dates, with_months_as_rows
from trendspot.data.reading.options import ReadingOptions
from trendspot.data.reading.trends_exports import RIGHT_DOWNLOAD

_NAMELESS = "NA"


@dataclass(frozen=True)
class Wide:
    frame: pd.DataFrame
    shape: str


def to_wide(table: pd.DataFrame, options: ReadingOptions, notes: Notes) -> list[Wide]:
    """The table's series on a regular index; several sets where tables stand side by side."""
    if options.period is not None:
        name = find_column(table, options.period)
        return [_from_rows(table, table[name], [name], options, notes)]
    if len(across := _periods_across(table)) >= 3:
        return [_from_columns(table, across, options, notes)]
    results = []
    for block in _side_by_side(with_months_as_rows(table)):
        found = find_periods(block)
        if found is None:
            raise NoSeriesError(
                f"No column holds dates or period numbers; the columns are "
                f"{shown_all(block.columns)}. {_advice_without_periods(block)}"
            )
        results.append(_from_rows(block, *found, options, notes))
    return results


def _advice_without_periods(table: pd.DataFrame) -> str:
    if words.fold(table.columns[0]) in words.PLACE:
        return f"It looks like a Google Trends map of interest by region. {RIGHT_DOWNLOAD}"
    return "Add a column of dates, or give the column of period numbers the header 'period'."


def _periods_across(table: pd.DataFrame) -> list[Hashable]:
    """The headers that are periods, if the table has one series to a row."""
    names = [name for name in table.columns if re.match(r"\D{0,10}\d", str(name))]
    if len(names) < table.shape[1] / 3:
        return []
    spellings = {name: recognise(str(name)) for name in names}
    across = [name for name, found in spellings.items() if found and found.first < 2300]
    others = table.drop(columns=across)
    has_period = any(holds_dates(others[name]) or words.fold(name) in words.TIME for name in others)
    return [] if has_period else across


def _from_columns(
    table: pd.DataFrame, across: list[Hashable], options: ReadingOptions, notes: Notes
) -> Wide:
    others = table.drop(columns=across)
    texts = [name for name in others if not pd.api.types.is_numeric_dtype(others[name])]
    keys = [find_column(table, name) for name in options.names]
    keys = (
        keys or [name for name in texts if others[name].is_unique][:1] or texts or list(others)[:1]
    )
    values = _values(table, across, notes).T
    names = _row_names(table, keys) if keys else [f"row {row}" for row in table.index]
    periods = read_periods(pd.Series(across), options.date_order, notes)
    frame = _spread(periods, np.zeros(len(periods), dtype=int), values, notes)
    return Wide(frame.set_axis(numbered(names), axis=1), "periods across the top")


def _side_by_side(table: pd.DataFrame) -> list[pd.DataFrame]:
    """Downloads pasted next to each other each keep their own column of dates."""
    is_dated = np.array([holds_dates(column) for _, column in table.items()])
    starts = np.flatnonzero(is_dated)
    if len(starts) < 2 or starts[0] or (np.diff([*starts, len(is_dated)]) < 2).any():
        return [table]
    if not all(table.iloc[:, start].dropna().is_unique for start in starts):
        return [table]
    ends = [*starts[1:], None]
    return [table.iloc[:, a:b].dropna(how="all") for a, b in zip(starts, ends, strict=True)]


def _from_rows(
    table: pd.DataFrame,
    written: pd.Series,
    sources: list[Hashable],
    options: ReadingOptions,
    notes: Notes,
) -> Wide:
    table = table.drop(columns=sources)
    keep = _dated_rows(written, notes) & _finished_rows(table, written, notes)
    table, written = table[keep], written[keep]
    periods = _located_periods(written, options.date_order, notes)
    roles = assign_roles(table, ordinals(periods), options, notes)
    values = _values(table, roles.values, notes)
    if not roles.keys:
        frame = _spread(periods, np.zeros(len(periods), dtype=int), values, notes)
        return Wide(frame.set_axis(roles.values, axis=1), "one column per series")
    groups = table.groupby(roles.keys, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    names = _row_names(table.iloc[np.unique(groups, return_index=True)[1]], roles.keys)
    frame = _spread(periods, groups, values, notes, names)
    shape = f"long, with series named by {shown_all(roles.keys)}"
    return Wide(frame.set_axis(numbered(_long_names(names, roles)), axis=1), shape)


def _long_names(names: list[str], roles: Roles) -> list[str]:
    if len(roles.values) == 1:
        return names
    return [f"{name} / {value}" for name in names for value in roles.values]


def _row_names(table: pd.DataFrame, keys: list[Hashable]) -> list[str]:
    def part(key: Hashable, value: object) -> str:
        if pd.isna(value):
            return _NAMELESS
        if not isinstance(value, int | float):
            return str(value)
        code = str(value).removesuffix(".0")
        return code if words.fold(key) in words.SERIES_NAME else f"{key} {code}"

    rows = zip(*(table[key].tolist() for key in keys), strict=True)
    return [" / ".join(map(part, keys, row)) for row in rows]


def _where(rows: pd.Index) -> str:
    return f"{rows.name or 'row'}{'s' if len(rows) > 1 else ''} {listed(rows, 3)}"


def _dated_rows(written: pd.Series, notes: Notes) -> Flags:
    """Rows with a period, less the yearly and quarterly totals that offices list among months."""
    keep = written.notna().to_numpy().copy()
    if (~keep).mean() > 0.2 and (~keep).sum() > 1:
        raise InputError(f"The period is empty in {_where(written.index[~keep])}. Fill it in.")
    if not keep.all():
        notes.doubts.append(f"Left out {_where(written.index[~keep])}, with no period.")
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


def _finished_rows(table: pd.DataFrame, written: pd.Series, notes: Notes) -> Flags:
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


def _located_periods(written: pd.Series, order: str | None, notes: Notes) -> pd.Index:
    """Periods, with the line added to an error that shows an entry."""
    try:
        return read_periods(written, order, notes)
    except InputError as error:
        entry = re.match(r"'(.*?)' is not", str(error))
        rows = written.index[written.astype(str) == entry[1]] if entry else []
        if not len(rows):
            raise
        raise InputError(f"In {_where(rows[:1])}, {error}") from None


def _values(table: pd.DataFrame, names: list[Hashable], notes: Notes) -> np.ndarray:
    chosen = table[names]
    is_numeric = np.array([pd.api.types.is_numeric_dtype(dtype) for dtype in chosen.dtypes])
    values = np.empty(chosen.shape)
    values[:, is_numeric] = chosen.loc[:, is_numeric].to_numpy(dtype=float, na_value=np.nan)
    spoiled = []
    for position in np.flatnonzero(~is_numeric):
        name = names[position]
        values[:, position], unreadable = readable_numbers(table[name])
        if len(unreadable):
            spoiled.append(
                f"{shown(unreadable.iloc[0])} in {shown(name)} ({_where(unreadable.index)})"
            )
    if spoiled:
        notes.doubts.append(f"Entries that are not numbers became gaps: {listed(spoiled, 3)}.")
    if (infinite := np.isinf(values)).any():
        raise InputError(
            f"There are infinite values in {shown_all(chosen.columns[infinite.any(axis=0)])} "
            f"({_where(table.index[infinite.any(axis=1)])}). Replace them with numbers, or leave "
            "those cells empty."
        )
    return values


def _spread(
    periods: pd.Index,
    groups: Integers,
    values: np.ndarray,
    notes: Notes,
    names: list[str] | None = None,
) -> pd.DataFrame:
    """Put each row's values at its period, in its group's columns."""
    index = regular_index(periods)
    check_for_stray(periods)
    size, width = int(groups.max()) + 1, values.shape[1]
    limits.check_shape(len(index), size * width)
    slots = (ordinals(periods) - ordinals(index)[0]) * size + groups
    wide = np.full((len(index) * size, width), np.nan)
    wide[slots] = values
    repeated = pd.Index(slots).duplicated(keep=False)
    if repeated.any():
        by_slot = pd.DataFrame(values[repeated]).groupby(slots[repeated])
        lowest, highest = by_slot.min(), by_slot.max()
        wide[lowest.index] = lowest.where(lowest == highest)
        # Batches stacked into a long table do repeat their anchor; a wide one has no such excuse.
        clashes = lowest.index[(lowest < highest).any(axis=1)] if names else lowest.index
        owners = [names[slot % size] if names else None for slot in clashes]
        labels = period_labels(index[clashes // size])
        _report_repeats(list(zip(labels, owners, strict=True)), period_unit(index), notes)
    return pd.DataFrame(wide.reshape(len(index), -1), index=index, copy=False)


def _report_repeats(clashes: list[tuple[str, str | None]], unit: str, notes: Notes) -> None:
    """`clashes` are periods, each with its series if the table is long."""
    places = [f"{label} for {shown(name)}" if name else label for label, name in clashes]
    if not clashes:
        notes.changes.append(f"Rows that repeat a {unit} with the same values were counted once.")
    elif all(name == _NAMELESS for _, name in clashes):
        notes.doubts.append(f"Rows with no name disagree, and became gaps: {listed(places, 3)}.")
    else:
        raise InputError(
            f"There are duplicate dates: more than one row is for {listed(places, 3)}. Keep one "
            f"row for each {unit} and series. If a column tells the series apart, name it with "
            "`trendspot read --name`; if the rows are respondents, use `trendspot track`."
        )
