"""Files and folders as one wide frame of series."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.files import PathLike
from trendspot.core.notes import Concern, NoSeriesError, Notes, naming, shown, shown_all
from trendspot.data import words
from trendspot.data.calendar.aggregation import trimmed
from trendspot.data.doubts import note_gaps, note_partial_end, note_weak_series
from trendspot.data.reading.columns import UNNAMED
from trendspot.data.reading.folders import Source, find_sources
from trendspot.data.reading.options import DateOrder, DecimalMark, ReadingOptions
from trendspot.data.reading.shapes import to_wide
from trendspot.data.reading.tables import Table, check_options_apply, load_table
from trendspot.data.reading.trends_exports import SeriesName, category_of, series_name
from trendspot.data.searches.merger import join
from trendspot.data.searches.preparation import relative_to_category
from trendspot.data.searches.scales import Piece


@dataclass(frozen=True)
class FileReading:
    """What one file was taken to be."""

    label: str
    form: str
    shape: str
    pieces: list[Piece]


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
        date_order, decimal, encoding, sheet, period, _several(names), _several(values)
    )
    return read_files(paths, options, merge, anchor, category).frame


def _several(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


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
    files = _read_sources(sources, options, notes)
    check_options_apply(options, {file.form for file in files})
    pieces = [piece for file in files for piece in file.pieces]
    frame = join(pieces, merge, anchor, notes)
    place = dict(frame.attrs)
    if all(piece.is_search or _looks_like_index(piece.frame) for piece in pieces):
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


def _read_sources(
    sources: list[Source], options: ReadingOptions, notes: Notes
) -> list[FileReading]:
    """A folder may hold a map or a README beside its series; a file named by the user may not."""
    files, by_file, refusals = [], {}, {}
    for source in sources:
        own = Notes()
        try:
            with naming(source.label):
                files.append(_read_file(source, options, own))
            by_file[source.label] = own
        except InputError as error:
            is_other = isinstance(error, NoSeriesError) or source.path.suffix.lower() == ".txt"
            if not (source.is_found and is_other):
                raise
            refusals[source.label] = error
    if not files:
        raise next(iter(refusals.values()), InputError("There are no series besides the category."))
    for label, refusal in refusals.items():
        notes.doubt(Concern.OTHER_FILE, f"Left out {refusal}", subject=label)
    notes.add_files(by_file)
    return files


def _read_file(source: Source, options: ReadingOptions, notes: Notes) -> FileReading:
    table = load_table(source.path, options, notes)
    category = category_of(table.titles)
    parts = to_wide(table.frame, options, notes)
    pieces = []
    for part in parts:
        frame = trimmed(part.frame)
        is_empty = frame.isna().all()
        if is_empty.all():
            raise NoSeriesError("The table has periods but no values. Export or download it again.")
        if is_empty.any():
            notes.doubts.append(f"Left out, with no values: {shown_all(frame.columns[is_empty])}.")
        names = [
            series_name(str(header), category, source.label) for header in frame.columns[~is_empty]
        ]
        if len(names) == 1 and UNNAMED.fullmatch(names[0].term):
            names = [replace(names[0], term=Path(source.label).stem)]
        frame = frame.loc[:, ~is_empty].set_axis(_distinct(names, frame.columns[~is_empty]), axis=1)
        pieces.append(Piece(frame, (source.label,), _is_download(table, category, frame)))
        note_partial_end(frame.index, source.path, notes)
    shape = "Google Trends download" if pieces[0].is_search else parts[0].shape
    return FileReading(source.label, table.form, shape, pieces)


def _distinct(names: list[SeriesName], headers: pd.Index) -> list[SeriesName]:
    return names if len(set(names)) == len(names) else [SeriesName(str(one)) for one in headers]


def _looks_like_index(frame: pd.DataFrame) -> bool:
    return bool(frame.min(axis=None) >= 0 and frame.max(axis=None) == 100)


def _is_download(table: Table, category: str | None, frame: pd.DataFrame) -> bool:
    """Classic downloads name a category or a region; later ones and scripts' have fixed headers."""
    if category is not None or any(name.region for name in frame):
        return frame.min(axis=None) >= 0 and frame.max(axis=None) <= 100
    headers = [words.fold(name) for name in table.frame.columns]
    is_scripted = any(header.endswith(("ispartial", "gprop")) for header in headers)
    return is_scripted or (table.frame.columns[0] == "Time" and _looks_like_index(frame))
