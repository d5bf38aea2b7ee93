"""Files and folders as one wide frame of series."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from trendspot.core.errors import InputError, as_tuple
from trendspot.core.files import PathLike
from trendspot.core.notes import Notes, naming, shown
from trendspot.data.doubts import note_gaps, note_weak_series
from trendspot.data.files import FileReading, read_sources
from trendspot.data.preparation import relative_to_category
from trendspot.data.reading.folders import Source, find_sources
from trendspot.data.reading.options import DateOrder, DecimalMark, ReadingOptions
from trendspot.data.reading.tables import check_options_apply, load_table
from trendspot.data.searches.merger import join
from trendspot.data.searches.pieces import looks_like_index


@dataclass(frozen=True)
class Reading:
    frame: pd.DataFrame
    files: list[FileReading]
    notes: Notes


def read_series(
    *paths: PathLike,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    period: str | None = None,
    names: Sequence[str] = (),
    values: Sequence[str] = (),
    merge: bool = True,
    anchor: str | None = None,
    category: PathLike | None = None,
) -> pd.DataFrame:
    """Files or folders as one float column per series, with no period skipped.

    The index is a `PeriodIndex`, or whole numbers where the periods are numbered. All that was
    changed or is doubtful is in `.attrs["notes"]`. Where downloads show one country or state,
    `.attrs["region"]` is its ISO code.

    Args:
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/03.
        decimal: "." or ",", for numbers such as 1.234.
        encoding: The code page of a text file that is not Unicode.
        sheet: The sheet of a workbook, by name or by number from 1.
        period: The column that holds the periods.
        names: The columns of a long table that name its series.
        values: The columns that hold the values.
        merge: Stitch, average and rescale downloads that share a series.
        anchor: The term that every batch holds and that sets its scale.
        category: The series, or the file, to divide all others by.
    """
    options = ReadingOptions(
        date_order, decimal, encoding, sheet, period, as_tuple(names), as_tuple(values)
    )
    return read_files(paths, options, merge, anchor, category).frame


def read_files(
    paths: Sequence[PathLike],
    options: ReadingOptions,
    merge: bool = True,
    anchor: str | None = None,
    category: PathLike | None = None,
    output: Path | None = None,
) -> Reading:
    """Like `read_series`, with all that was found. `output` is a file about to be written."""
    notes = Notes()
    sources = find_sources(paths, notes)
    category_file = Path(category) if category and os.path.isfile(category) else None  # noqa: PTH113
    sources = _without(sources, category_file, output)
    files = read_sources(sources, options, notes)
    check_options_apply(options, {file.form for file in files})
    pieces = [piece for file in files for piece in file.pieces]
    frame = join(pieces, merge, anchor, notes)
    place = dict(frame.attrs)
    if all(piece.is_search or looks_like_index(piece.frame) for piece in pieces):
        note_weak_series(frame, notes)
    elif searches := [piece for piece in pieces if piece.is_search]:
        note_weak_series(join(searches, merge, None, Notes()), notes)
    if category_file:
        general = ReadingOptions(options.date_order, options.decimal)
        frame = relative_to_category(frame, read_files([category_file], general).frame, notes)
    elif category is not None:
        frame = relative_to_category(frame, str(category), notes)
    note_gaps(frame, notes)
    frame = pd.DataFrame(frame.to_numpy(), frame.index, frame.columns)
    frame.attrs = {"notes": notes.sentences(), **place}
    return Reading(frame, files, notes)


def _without(sources: list[Source], category: Path | None, output: Path | None) -> list[Source]:
    """A folder may hold the category's download, and the output of an earlier run."""
    apart = {path.resolve() for path in (category, output) if path}
    inputs = [one.path for one in sources if not (one.is_found and _is_tidy(one.path, output))]
    if output and output.resolve() in {path.resolve() for path in [*inputs, category] if path}:
        raise InputError(f"{shown(output)} is an input. Write to another file.")
    return [source for source in sources if source.path.resolve() not in apart]


def _is_tidy(path: Path, output: Path | None) -> bool:
    if output is None or path.resolve() != output.resolve():
        return False
    with naming(path.name):
        table = load_table(path, ReadingOptions(), Notes())
    return list(table.frame.columns) == ["period", "series", "value"]
