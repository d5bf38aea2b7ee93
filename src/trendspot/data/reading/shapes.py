"""From a table of any shape (wide, long or on its side) to one column per series."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Integers
from trendspot.core.notes import Concern, NoSeriesError, Notes, shown_all
from trendspot.data import words
from trendspot.data.calendar.frequency import ordinals, read_periods
from trendspot.data.reading.column_roles import assign_roles
from trendspot.data.reading.columns import find_column, numbered
from trendspot.data.reading.date_columns import (
    find_periods,
    holds_dates,
    with_months_as_rows,
    with_plain_dates,
)
from trendspot.data.reading.options import ReadingOptions
from trendspot.data.reading.outlines import filled_down
from trendspot.data.reading.period_headers import Header, plain_periods, worded_periods
from trendspot.data.reading.rows import (
    dated_rows,
    finished_rows,
    located_periods,
    row_names,
    row_values,
    where,
)
from trendspot.data.reading.spreading import spread
from trendspot.data.reading.trends_exports import RIGHT_DOWNLOAD
from trendspot.data.reading.windows import marked_windows, restarted_windows


@dataclass(frozen=True)
class Wide:
    """`is_window` marks one of several downloads that the table holds, each on its own scale."""

    frame: pd.DataFrame
    shape: str
    is_window: bool = False


def to_wide(
    table: pd.DataFrame, options: ReadingOptions, notes: Notes, restarts: Sequence[int] = ()
) -> list[Wide]:
    """The table's series on a regular index; several sets where it holds several tables.

    `restarts` are the lines on which the header came again.
    """
    if table.empty:
        raise NoSeriesError("There are no rows of data. Export or download the file again.")
    table = filled_down(table, notes)
    if options.period is not None:
        name = find_column(table, options.period)
        return _from_rows(table.drop(columns=[name]), table[name], restarts, options, notes)
    if across := plain_periods(table):
        return [_from_columns(table, across, options, notes)]
    results = []
    for block in _side_by_side(with_months_as_rows(table)):
        if found := find_periods(block):
            results += _from_rows(block.drop(columns=found[1]), found[0], restarts, options, notes)
        elif across := worded_periods(block):
            results.append(_from_columns(block, across, options, notes))
        else:
            raise NoSeriesError(
                f"No column holds dates or period numbers; the columns are "
                f"{shown_all(block.columns)}. {_advice_without_periods(block)}"
            )
    return results


def _advice_without_periods(table: pd.DataFrame) -> str:
    if words.fold(table.columns[0]) in words.PLACE:
        return f"It looks like a Google Trends map of interest by region. {RIGHT_DOWNLOAD}"
    return "Add a column of dates, or give the column of period numbers the header 'period'."


def _from_columns(
    table: pd.DataFrame, across: dict[Hashable, Header], options: ReadingOptions, notes: Notes
) -> Wide:
    others = [name for name in table.columns if name not in across]
    texts = [name for name in others if not pd.api.types.is_numeric_dtype(table[name])]
    if texts and words.fold(texts[0]) in words.SERIES_NAME:
        table = _without_summaries(table, table[texts[0]], notes)
    keys = [find_column(table, name) for name in options.names]
    keys = keys or [name for name in texts if table[name].is_unique][:1] or texts or others[:1]
    names = row_names(table, keys) if keys else [f"row {row}" for row in table.index]
    written, measured = zip(*across.values(), strict=True)
    periods = read_periods(pd.Series(written), options.date_order, notes)
    groups, measures = pd.factorize(pd.Series(measured))
    frame = spread(periods, groups, row_values(table, list(across), notes).T, notes)
    if len(measures) > 1:
        names = [f"{name} / {measure}" for measure in measures for name in names]
    return Wide(frame.set_axis(numbered(names), axis=1), "periods across the top")


def _without_summaries(table: pd.DataFrame, names: pd.Series, notes: Notes) -> pd.DataFrame:
    """Keyword Planner may open with rows that have no keyword and add up the rest."""
    first = int(names.notna().argmax())
    if not first or names.iloc[first:].hasnans:
        return table
    notes.changes.append(f"Left out {where(table.index[:first])}, with no name, as totals.")
    return table.iloc[first:]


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
    restarts: Sequence[int],
    options: ReadingOptions,
    notes: Notes,
) -> list[Wide]:
    """`table` is without the columns that the periods were `written` in."""
    keep = dated_rows(written, notes)
    table, written = table[keep], written[keep]
    periods = located_periods(written, options.date_order, notes)
    chosen = [find_column(table, name) for name in (*options.names, *options.values)]
    table, windows = marked_windows(table, restarts, chosen)
    roles = assign_roles(table, ordinals(periods) * (windows.max() + 1) + windows, options, notes)
    values = row_values(table, roles.values, notes, periods)
    groups, names = _series_of_rows(table, roles.keys)
    if not windows.any():
        windows = restarted_windows(ordinals(periods), groups, values)
    columns, shape = list(roles.values), "one column per series"
    if names:
        columns = list(numbered(_long_names(names, roles.values)))
        shape = f"long, with series named by {shown_all(roles.keys)}"
    is_finished, is_stacked = finished_rows(table, written, notes), bool(windows.any())
    if not is_stacked:
        _note_twins(names, notes)
    if not is_finished.any():
        raise NoSeriesError("Every row is flagged as partial. Download a longer span.")
    if is_stacked:
        written = with_plain_dates(written, options.date_order, Notes())
    parts = []
    for window in np.unique(windows[is_finished]):
        rows = is_finished & (windows == window)
        # Windows of different lengths come at different frequencies.
        own = read_periods(written[rows], None, Notes()) if is_stacked else periods[rows]
        frame = spread(own, groups[rows], values if rows.all() else values[rows], notes, names)
        parts.append(Wide(frame.set_axis(columns, axis=1), shape, is_stacked))
    return parts


def _series_of_rows(table: pd.DataFrame, keys: list[Hashable]) -> tuple[Integers, list[str]]:
    """Each row's number among the series of a long table, and their names."""
    if not keys:
        return np.zeros(len(table), dtype=np.int64), []
    groups = table.groupby(keys, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    return groups, row_names(table.iloc[np.unique(groups, return_index=True)[1]], keys)


def _note_twins(names: list[str], notes: Notes) -> None:
    spellings = Counter(name.casefold() for name in set(names))
    if twins := [name for name in names if spellings[name.casefold()] > 1]:
        notes.doubt(
            Concern.KEPT_APART,
            f"Names that differ only in letter case were kept as separate series: "
            f"{shown_all(twins)}.",
            "If they are one series, give them one spelling.",
        )


def _long_names(names: list[str], values: list[Hashable]) -> list[str]:
    return (
        names if len(values) == 1 else [f"{name} / {value}" for name in names for value in values]
    )
