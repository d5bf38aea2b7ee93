"""`trendspot read`: what was understood of the files, and what is doubtful."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from rich.cells import cell_len

from trendspot.cli.flags import option
from trendspot.cli.options import Inputs
from trendspot.cli.terminal import say
from trendspot.core.errors import InputError
from trendspot.core.files import write_file
from trendspot.core.text import counted
from trendspot.data.reading.options import ReadingOptions

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.data.files import FileReading
    from trendspot.data.series import Reading

_MOST_FILES, _MOST_SERIES = 10, 60
_SEARCHES = "Preparing searches"


Out = Annotated[
    Path | None, option("--out", "FILE", "Write period, series, value rows, as .csv or .xlsx.")
]
Merge = Annotated[
    bool, option("--merge/--no-merge", None, "Stitch, average and rescale downloads.", _SEARCHES)
]
Anchor = Annotated[
    str | None,
    option("--anchor", "TERM", "The term in every batch that sets its scale.", _SEARCHES),
]
Category = Annotated[
    str | None, option("--category", "FILE|NAME", "Divide by this category index.", _SEARCHES)
]


def command(
    inputs: Inputs,
    options: ReadingOptions,
    out: Out = None,
    merge: Merge = True,
    anchor: Anchor = None,
    category: Category = None,
) -> None:
    """Show what was understood of the files, and anything doubtful."""
    from trendspot.data.series import read_files

    if out is not None and out.suffix.lower() not in {".csv", ".xlsx"}:
        raise InputError(f"--out names a file, not '{out}'. End it in .csv or .xlsx.")
    reading = read_files(inputs, options, merge, anchor, category, out)
    say(_description(reading))
    if out is not None:
        _write_tidy(reading.frame, out)
        say(f"\nWritten: {out}")


def _description(reading: "Reading") -> str:
    frame, notes = reading.frame, reading.notes
    files = [_file_line(file) for file in reading.files]
    sections = {
        "Files": _first(files, _MOST_FILES),
        "Series": _first(_series_lines(frame), _MOST_SERIES + 1),
        "Changed": [f"- {sentence}" for sentence in dict.fromkeys(notes.changes)],
        "Doubtful": [f"- {sentence}" for sentence in notes.warnings()] or ["Nothing."],
    }
    parts = ["\n  ".join([title, *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join([f"Read {_extent(frame)}, from {counted(len(files), 'file')}.", *parts])


def _first(lines: list[str], most: int) -> list[str]:
    return lines if len(lines) <= most + 1 else [*lines[:most], f"and {len(lines) - most:,} more"]


def _extent(frame: "pd.DataFrame") -> str:
    from trendspot.data import period_labels, period_unit

    first, last = period_labels(frame.index[[0, -1]])
    length = counted(len(frame), period_unit(frame.index))
    return f"{frame.shape[1]:,} series over {length}, {first} to {last}"


def _file_line(file: "FileReading") -> str:
    form = file.shape if file.form == "text" else f"{file.form}, {file.shape}"
    extents = _first([_extent(piece.frame) for piece in file.pieces], 3)
    return f"{file.label}: {form}; {'; '.join(extents)}"


def _series_lines(frame: "pd.DataFrame") -> list[str]:
    from trendspot.data import period_labels

    labels, observed = period_labels(frame.index), frame.notna().to_numpy()
    columns = [
        ["name", *frame.columns],
        ["first", *(labels[row] for row in observed.argmax(axis=0))],
        ["last", *(labels[-1 - row] for row in observed[::-1].argmax(axis=0))],
        ["values", *(f"{count:,}" for count in frame.count())],
        ["lowest", *map(_number, frame.min())],
        ["mean", *map(_number, frame.mean())],
        ["highest", *map(_number, frame.max())],
    ]
    widths = [max(map(cell_len, column[: _MOST_SERIES + 2])) for column in columns]
    return [
        "  ".join([name + " " * (widths[0] - cell_len(name)), *map(str.rjust, rest, widths[1:])])
        for name, *rest in zip(*columns, strict=True)
    ]


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _write_tidy(frame: "pd.DataFrame", out: Path) -> None:
    from trendspot.output.tables import csv_bytes, workbook_bytes

    tidy = frame.melt(var_name="series", value_name=" value", ignore_index=False).dropna()
    tidy = tidy.rename(columns={" value": "value"})  # melt refuses a name that a series has
    is_workbook = out.suffix.lower() == ".xlsx"
    write_file(out, workbook_bytes({"series": tidy}) if is_workbook else csv_bytes(tidy))
