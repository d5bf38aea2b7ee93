"""Frames and periods as the methods need them, from whatever a user passes in Python."""

from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes, shown_all
from trendspot.core.text import counted
from trendspot.data import limits, words
from trendspot.data.calendar.aggregation import convert
from trendspot.data.calendar.frequency import (
    period_labels,
    period_unit,
    read_periods,
    regular_index,
)
from trendspot.data.reading import tables
from trendspot.data.reading.columns import to_numbers
from trendspot.data.reading.date_columns import holds_dates
from trendspot.data.reading.options import ReadingOptions
from trendspot.data.reading.shapes import to_wide
from trendspot.data.searches.merger import join
from trendspot.data.searches.pieces import pieces_of


class ArrowStream(Protocol):
    """A Polars or Arrow table."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Table: TypeAlias = pd.DataFrame | pd.Series | ArrowStream | np.ndarray | dict | list | tuple


def as_frame(data: Table) -> pd.DataFrame:
    """A pandas frame from pandas, Polars or Arrow data, or from arrays and lists."""
    if isinstance(data, pd.DataFrame):
        return data
    if hasattr(data, "to_pandas"):
        data = data.to_pandas()
    elif hasattr(data, "__arrow_c_stream__") and not isinstance(data, pd.Series):
        import pyarrow as pa

        data = pa.table(data).to_pandas()
    if isinstance(data, pd.Series):
        frame = data.to_frame("value" if data.name in (None, "") else data.name)
        frame.attrs = dict(data.attrs)
        return frame
    if isinstance(data, pd.DataFrame | dict | list | tuple | np.ndarray):
        try:
            return pd.DataFrame(data)
        except ValueError as error:
            raise InputError(f"The data does not form a table: {error}.") from None
    raise InputError(
        f"A pandas, Polars or Arrow table is needed, not {type(data).__name__}. To read a file, "
        "use read_series or read_table."
    )


def as_panel(data: Table) -> pd.DataFrame:
    """One float column per series, on an index with no period skipped or repeated.

    Periods come from the index or, where that only numbers the rows, from a column.
    """
    frame, notes = as_frame(data), Notes()
    if frame.empty:
        raise InputError("The data is empty. Give at least one series with some periods.")
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"More than one column is named {shown_all(repeated)}. Rename them.")
    if isinstance(frame.index, pd.MultiIndex):
        panel = _from_table(frame.reset_index(), notes)
    elif _has_period_column(frame):
        panel = _from_table(frame, notes)
    else:
        panel = _from_index(frame, notes)
    return with_notes(panel, frame, notes)


def with_notes(frame: pd.DataFrame, source: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """`frame`, given the place and the notes of the `source` it was made from, and new notes."""
    known = frame.attrs | source.attrs
    place = {name: known[name] for name in ("place", "region") if name in known}
    frame.attrs = {"notes": [*source.attrs.get("notes", []), *notes.sentences()], **place}
    return frame


def _has_period_column(frame: pd.DataFrame) -> bool:
    if not pd.api.types.is_integer_dtype(frame.index) or frame.index.name == "period":
        return False
    is_named = frame.shape[1] > 1 and any(map(words.names_time, frame.columns))
    texts = frame.select_dtypes(exclude="number")
    return is_named or any(holds_dates(column) for _, column in texts.items())


def _from_table(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    parts = to_wide(frame, ReadingOptions(), notes)
    if parts[0].is_window:
        return join(pieces_of(tables.Table(frame), parts, "the data", notes), True, None, notes)
    frames = [part.frame for part in parts]
    return frames[0] if len(frames) == 1 else as_panel(pd.concat(frames, axis=1))


def _from_index(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    is_numbered = pd.api.types.is_integer_dtype(frame.index)
    if is_numbered and words.fold(frame.index.name) not in words.TIME - {"period"}:
        periods = frame.index.astype(np.int64)
    else:
        periods = read_periods(frame.index, None, notes)
    if "isPartial" in frame.columns or not all(map(pd.api.types.is_numeric_dtype, frame.dtypes)):
        if "isPartial" in frame.columns or not periods.is_unique:
            return _from_table(frame.set_axis(periods.rename("period")).reset_index(), notes)
        frame = pd.DataFrame({name: to_numbers(column) for name, column in frame.items()})
    if not periods.is_unique:
        repeated = period_labels(periods[periods.duplicated()].unique())
        raise InputError(
            f"There are duplicate dates: more than one row is for {shown_all(repeated, 3)}. Keep "
            f"one row for each {period_unit(periods)}."
        )
    values = frame.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if (infinite := np.isinf(values).any(axis=0)).any():
        raise InputError(
            f"There are infinite values in {shown_all(frame.columns[infinite])}. Replace them "
            "with numbers, or with NaN for a gap."
        )
    index = regular_index(periods)
    limits.check_shape(len(index), frame.shape[1])
    if skipped := len(index) - len(periods):
        notes.changes.append(f"{counted(skipped, f'skipped {period_unit(index)}')} became gaps.")
    return pd.DataFrame(values, index=periods, columns=frame.columns).reindex(index)


def to_frequency(data: Table, index: pd.Index) -> pd.DataFrame:
    """Series in periods of `index`'s kind, over their own span, with notes in `.attrs["notes"]`.

    Finer data is averaged, and weeks that start on another day are matched to the nearest.
    Coarser data is refused, as repeating a value looks ahead.
    """
    panel, notes = as_panel(data), Notes()
    return with_notes(convert(panel, index, notes), panel, notes)
