"""Any supported file as one typed table."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.files import PathLike
from trendspot.core.notes import Notes, naming, shown, shown_all
from trendspot.data import limits
from trendspot.data.calendar.dates import dates_from_text
from trendspot.data.calendar.spellings import recognise
from trendspot.data.reading.columns import typed_frame, unique_names
from trendspot.data.reading.date_columns import calendar_periods
from trendspot.data.reading.delimited import split_text
from trendspot.data.reading.encodings import decode
from trendspot.data.reading.grid import Grid
from trendspot.data.reading.layout import find_table
from trendspot.data.reading.options import DateOrder, DecimalMark, ReadingOptions
from trendspot.data.reading.trends_exports import refuse_other_downloads

_SIGNATURES = {
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel",
    b"PAR1": "Parquet",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"<stata_dta>": "Stata",
}


@dataclass(frozen=True)
class Table:
    """A file's table, the lines above it, and the format that it was stored in."""

    frame: pd.DataFrame
    form: str = "text"
    titles: list[str] = field(default_factory=list)


def read_table(
    path: PathLike,
    *,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """One file as a table of numbers and text, for long or respondent data.

    What was changed or is doubtful is in `.attrs["notes"]`. A column that holds anything but
    numbers stays text, so nothing is lost.
    """
    options = ReadingOptions(date_order, decimal, encoding, sheet)
    file, notes = Path(path), Notes()
    with naming(file.name or str(file)):
        table = load_table(file, options, notes)
        check_options_apply(options, {table.form})
    frame = table.frame.reset_index(drop=True)
    for name in frame.columns:
        if not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = _with_plain_dates(frame[name], date_order, notes)
    if "period" not in frame and (found := calendar_periods(frame)):
        frame["period"], sources = found
        notes.changes.append(f"The column 'period' was made from {shown_all(sources)}.")
    by_file = Notes()
    by_file.add_files({file.name: notes})
    frame.attrs["notes"] = by_file.sentences()
    return frame


def _with_plain_dates(column: pd.Series, order: str | None, notes: Notes) -> pd.Series:
    """Dates such as 01/02/03 rewritten year first, while the whole column is there to settle it."""
    texts = [str(text) for text in column.dropna().unique()]
    if not any(found and found.kind == "open" for found in map(recognise, texts[:50])):
        return column
    try:
        stamps = dates_from_text(texts, order, notes).stamps
    except InputError:  # an error only if the column is used, and `to_periods` then says so
        return column
    is_whole_days = (stamps == stamps.astype("M8[D]")).all()
    plain = np.datetime_as_string(stamps, "D" if is_whole_days else "s").tolist()
    return column.map(dict(zip(texts, plain, strict=True)))


def check_options_apply(options: ReadingOptions, forms: set[str]) -> None:
    if options.sheet is not None and "Excel" not in forms:
        raise InputError("--sheet applies only to workbooks. Leave it out.")
    if options.encoding and not forms & {"text", "SPSS", "Stata"}:
        raise InputError("--encoding does not apply to Excel or Parquet. Leave it out.")
    if options.decimal and not forms & {"text", "Excel"}:
        raise InputError("--decimal applies only to text files and workbooks. Leave it out.")


def load_table(path: Path, options: ReadingOptions, notes: Notes) -> Table:
    """The format is told by the content, as files are often saved under the wrong ending."""
    data = _contents(path)
    form = next((form for mark, form in _SIGNATURES.items() if data.startswith(mark)), "text")
    if form == "text" and ".dta" in path.name.lower() and data[:1] in b"nopqrs":
        form = "Stata"
    if form == "text":
        return _from_grid(split_text(decode(data, options.encoding, notes)), form, options, notes)
    with _damage(form):
        if form == "Parquet":
            return Table(_read_parquet(data, notes), form)
        if form != "Excel":
            return Table(_read_labelled(data, form, options.encoding), form)
        from trendspot.data.reading.workbooks import read_workbook

        grid = read_workbook(data, options.sheet, notes)
    return _from_grid(grid, form, options, notes)


def _from_grid(grid: Grid, form: str, options: ReadingOptions, notes: Notes) -> Table:
    refuse_other_downloads(grid)
    layout = find_table(grid, notes)
    frame = typed_frame(layout, options.decimal, notes)
    if layout.questions:
        frame.attrs["labels"] = layout.questions
    return Table(frame, form, layout.titles)


def _contents(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("This is a folder, and one file is needed. Name the file.")
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(limits.MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no such file: {shown(path)}. Check the path.") from None
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from None
    limits.check_bytes(len(data))
    return _unpacked(data) if data.startswith(b"\x1f\x8b") else data


def _unpacked(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            # Seeking measures the content without keeping it.
            size = file.seek(limits.MAX_BYTES + 1)
            limits.check_bytes(size, unpacked=True)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error):
        raise InputError("The gzip file is damaged or cut short. Download it again.") from None


@contextmanager
def _damage(form: str) -> Iterator[None]:
    """Each format's library has errors of its own for a broken file."""
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise InputError(
            f"The {form} file is damaged, cut short or locked with a password "
            f"({shown(error)}). Save or download it again."
        ) from None


def _read_parquet(data: bytes, notes: Notes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(data))
    about = file.metadata
    limits.check_shape(about.num_rows, about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    limits.check_bytes(sum(group.total_byte_size for group in groups), unpacked=True)
    frame = file.read().to_pandas()
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.set_axis(unique_names([str(name) for name in frame.columns], notes), axis=1)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def _read_labelled(data: bytes, form: str, encoding: str | None) -> pd.DataFrame:
    """Codes that the file declares missing come back empty; labels go in `attrs`."""
    import pyreadstat

    read = pyreadstat.read_sav if form == "SPSS" else pyreadstat.read_dta
    _, about = read(io.BytesIO(data), metadataonly=True, encoding=encoding)
    limits.check_shape(about.number_rows or 0, about.number_columns or 0)
    frame, about = read(io.BytesIO(data), encoding=encoding, row_limit=limits.MAX_ROWS + 1)
    limits.check_shape(*frame.shape)
    frame = (
        frame.replace("", np.nan)
        .infer_objects()
        .set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
    )
    frame.attrs["labels"] = {
        name: text for name, text in about.column_names_to_labels.items() if text
    }
    frame.attrs["value_labels"] = about.variable_value_labels
    return frame
