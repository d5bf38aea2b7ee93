"""From an Excel or OpenDocument workbook to a grid."""

from datetime import datetime, timedelta
from typing import IO, Any

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from trendspot.core.errors import InputError
from trendspot.core.notes import Concern, Notes, shown, shown_all
from trendspot.data.reading.delimited import resplit
from trendspot.data.reading.grid import Grid, Kind, make_grid
from trendspot.data.reading.sheet_sizes import check_archive
from trendspot.data.words import fold


def read_workbook(file: IO[bytes], sheet: str | None, notes: Notes) -> Grid:
    """The named sheet, or else the visible sheet that holds the most numbers."""
    if file.read(2) == b"PK":
        check_archive(file)
    file.seek(0)
    workbook = CalamineWorkbook.from_filelike(file)
    if sheet is not None:
        return _grid(workbook, _find_sheet(workbook.sheet_names, str(sheet)))
    grids = {
        entry.name: _grid(workbook, entry.name)
        for entry in workbook.sheets_metadata
        if entry.visible == SheetVisibleEnum.Visible and entry.typ == SheetTypeEnum.WorkSheet
    }
    sizes = {name: np.sum(grid.kinds[grid.cells] == Kind.NUMBER) for name, grid in grids.items()}
    chosen = max(grids, key=lambda name: (sizes[name], grids[name].cells.size))
    if others := [name for name in grids if name != chosen and sizes[name] > 2]:
        notes.doubt(
            Concern.UNREAD_FILE,
            f"Only the sheet {shown(chosen)} was read, as it holds the most numbers.",
            f"Use --sheet for {shown_all(others)}.",
        )
    return grids[chosen]


def _find_sheet(names: list[str], wanted: str) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if fold(name) == fold(wanted):
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"There is no sheet {shown(wanted)}. Choose from {shown_all(names, 20)}.")


def _grid(workbook: CalamineWorkbook, name: str) -> Grid:
    sheet = workbook.get_sheet_by_name(name)
    rows, (top, left) = sheet.to_python(), sheet.start or (0, 0)
    for (first, column), (last, _) in sheet.merged_cell_ranges or []:
        if first >= top and 0 <= column - left < sheet.width:
            _unmerge(rows[first - top : last - top + 1], column - left)
    texts = (list(map(_as_text, row)) if row.count("") < len(row) else [] for row in rows)
    return resplit(make_grid(enumerate(texts, top + 1)))


def _unmerge(rows: list[list[Any]], column: int) -> None:
    """A label that is merged down rows of data holds for each. A merged amount is their total."""
    data = [row for row in rows if any(isinstance(value, float) for value in row[column + 1 :])]
    if data and data[0] is rows[0] and (not column or not isinstance(rows[0][column], float)):
        for row in data:
            row[column] = rows[0][column]


def _as_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A stored 1.234 is no thousand: the extra zero keeps it from being read as one.
        return text + "0" if text[-4:-3] == "." and 1 <= abs(value) < 1000 else text
    if isinstance(value, datetime):  # stored as a fraction of a day, so 10:00 may be 09:59:59.999
        return (value + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    return str(value)
