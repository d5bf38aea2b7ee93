"""Any supported file as one typed table."""

import gzip
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.files import PathLike
from trendspot.core.notes import Notes, naming, shown, shown_all
from trendspot.data import limits
from trendspot.data.reading.columns import typed_frame, unique_names
from trendspot.data.reading.contents import check_text_size, opened, start_of, text_ends
from trendspot.data.reading.date_columns import calendar_periods, with_plain_dates
from trendspot.data.reading.delimited import split_text
from trendspot.data.reading.encodings import decode
from trendspot.data.reading.flags import without_flags
from trendspot.data.reading.folders import find_sources
from trendspot.data.reading.grid import Grid
from trendspot.data.reading.labelled import read_labelled
from trendspot.data.reading.layout import find_table
from trendspot.data.reading.options import DateOrder, DecimalMark, ReadingOptions
from trendspot.data.reading.shapes import to_wide
from trendspot.data.reading.trends_exports import refuse_other_downloads

_OPTION_FORMS = {
    "sheet": ({"Excel"}, "applies only to workbooks"),
    "encoding": ({"text", "SPSS", "Stata"}, "does not apply to Excel or Parquet"),
    "decimal": ({"text", "Excel"}, "applies only to text files and workbooks"),
}
_LARGE = 1_000_000  # A smaller file is read in full quickly enough.
_LIBRARIES = {
    "Excel": "python-calamine",
    "Parquet": "pyarrow",
    "SPSS": "pyreadstat",
    "Stata": "pyreadstat",
}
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
    """A file's table, its format, the lines above it, and those on which its header comes again."""

    frame: pd.DataFrame
    form: str = "text"
    titles: list[str] = field(default_factory=list)
    restarts: list[int] = field(default_factory=list)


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
            frame[name] = with_plain_dates(frame[name], date_order, notes)
    if "period" not in frame and (found := calendar_periods(frame)):
        frame["period"], sources = found
        notes.changes.append(f"The column 'period' was made from {shown_all(sources)}.")
    by_file = Notes()
    by_file.add_files({file.name: notes})
    frame.attrs["notes"] = by_file.sentences()
    return frame


def check_options_apply(options: ReadingOptions, forms: set[str]) -> None:
    for name, (suited, limit) in _OPTION_FORMS.items():
        if getattr(options, name) is not None and not forms & suited:
            raise InputError(f"--{name} {limit}. Leave it out.")


def options_by_path(
    paths: Sequence[Path], reading: Mapping[str, Any]
) -> dict[Path, dict[str, Any]]:
    """For files or folders that are read one by one: the options that suit each.

    As when they are read together, an option must suit at least one.
    """
    forms: dict[Path, set[str]] = {path: set() for path in paths}
    if any(reading.get(name) is not None for name in _OPTION_FORMS):
        for path in paths:
            for source in find_sources([path], Notes()):
                with naming(source.label), opened(source.path) as (file, _):
                    forms[path].add(_form(start_of(file), source.path))
        check_options_apply(ReadingOptions(**reading), set().union(*forms.values()))
    return {
        path: {**reading}
        | {name: None for name, (suited, _) in _OPTION_FORMS.items() if not own & suited}
        for path, own in forms.items()
    }


def load_table(
    path: Path, options: ReadingOptions, notes: Notes, for_series: bool = False
) -> Table:
    """A table `for_series` loses the flags on its numbers, and may span only so many periods."""
    with opened(path) as (file, size):
        form = _form(start_of(file), path)
        if form == "text":
            if size > _LARGE:
                check_text_size(file)
                if for_series:
                    _check_span(text_ends(file, size), options)
            grid = split_text(decode(file.read(size), options.encoding, notes))
        else:
            if isinstance(file, gzip.GzipFile):  # These formats are read out of order.
                file = io.BytesIO(file.read())
            with _library_errors(form):
                if form == "Parquet":
                    return Table(_read_parquet(file, notes), form)
                if form != "Excel":
                    return Table(read_labelled(file, form, options.encoding), form)
                from trendspot.data.reading.workbooks import read_workbook

                grid = read_workbook(file, options.sheet, notes)
    return _from_grid(without_flags(grid, notes) if for_series else grid, form, options, notes)


def _check_span(ends: str, options: ReadingOptions) -> None:
    """A large file's two ends show that it spans too much, long before all of it is read."""
    try:
        to_wide(_from_grid(split_text(ends), "text", options, Notes()).frame, options, Notes())
    except limits.LimitError:
        raise
    except InputError:  # Only the whole file can show any other fault.
        pass


def _form(start: bytes, path: Path) -> str:
    """The format is told by the content, as files are often saved under the wrong ending."""
    is_old_stata = ".dta" in path.name.lower() and start[:1] in b"nopqrs"
    marked = (form for mark, form in _SIGNATURES.items() if start.startswith(mark))
    return next(marked, "Stata" if is_old_stata else "text")


def _from_grid(grid: Grid, form: str, options: ReadingOptions, notes: Notes) -> Table:
    refuse_other_downloads(grid)
    layout = find_table(grid, notes)
    frame = typed_frame(layout, options.decimal, notes)
    if layout.questions:
        frame.attrs["labels"] = layout.questions
    return Table(frame, form, layout.titles, layout.restarts)


@contextmanager
def _library_errors(form: str) -> Iterator[None]:
    """Each library has errors of its own for a broken file; these others are about the library."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except (ImportError, AttributeError, TypeError, NotImplementedError) as error:
        library = _LIBRARIES[form]
        raise InputError(
            f"The installed {library} lacks something that is needed to read this {form} file "
            f"({shown(error)}). Upgrade it with `pip install --upgrade {library}`, or save the "
            "table as CSV."
        ) from error
    except BaseException as error:  # A panic in a library written in Rust is no Exception.
        raise InputError(
            f"The {form} file is damaged, cut short or locked with a password "
            f"({shown(error)}). Save or download it again."
        ) from None


def _read_parquet(content: IO[bytes], notes: Notes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(content)
    about = file.metadata
    limits.check_shape(about.num_rows, about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    limits.check_bytes(sum(group.total_byte_size for group in groups), unpacked=True)
    frame = file.read().to_pandas()
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.set_axis(unique_names([str(name) for name in frame.columns], notes), axis=1)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
