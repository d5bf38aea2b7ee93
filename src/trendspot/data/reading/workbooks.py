"""From an Excel or OpenDocument workbook to a grid."""

import io
import re
import zipfile
from datetime import datetime, timedelta

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from trendspot.core.errors import InputError
from trendspot.core.notes import NoSeriesError, Notes, shown, shown_all
from trendspot.data import limits
from trendspot.data.reading.delimited import resplit
from trendspot.data.reading.grid import Grid, Kind, make_grid
from trendspot.data.words import fold

_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,3})(\d+)"[^<>]*(?<!/)>')
_BLOCK = 1 << 20


def read_workbook(data: bytes, sheet: str | None, notes: Notes) -> Grid:
    """The named sheet, or else the visible sheet that holds the most numbers."""
    if data.startswith(b"PK"):
        _check_archive(data)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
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
        notes.doubts.append(
            f"Only the sheet {shown(chosen)} was read, as it holds the most numbers. Use --sheet "
            f"for {shown_all(others)}."
        )
    return grids[chosen]


def _find_sheet(names: list[str], wanted: str) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if fold(name) == fold(wanted):
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"There is no sheet {shown(wanted)}. Choose from {shown_all(names, 20)}.")


def _check_archive(data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far cell in a tiny file can fill the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            raise NoSeriesError("This is a zip archive. Unpack it and give the folder.")
        limits.check_bytes(sum(entry.file_size for entry in archive.infolist()), unpacked=True)
        for entry in archive.infolist():
            with archive.open(entry) as part:
                rows, columns, tail = 0, 0, b""
                while block := part.read(_BLOCK):
                    if found := _CELL_ADDRESS.findall(tail + block):
                        letters, numbers = map(set, zip(*found, strict=True))
                        rows = max(rows, *map(int, numbers))
                        columns = max(columns, *map(_column_number, letters))
                        limits.check_shape(rows, columns)
                    tail = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _grid(workbook: CalamineWorkbook, name: str) -> Grid:
    sheet = workbook.get_sheet_by_name(name)
    first_line = sheet.start[0] + 1 if sheet.start else 1
    rows = ([_as_text(value) for value in row] for row in sheet.to_python())
    return resplit(make_grid(enumerate(rows, first_line)))


def _as_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A stored 1.234 is no thousand: the extra zero keeps it from being read as one.
        return text + "0" if text[-4:-3] == "." and 1 <= abs(value) < 1000 else text
    if isinstance(value, datetime):  # stored as a fraction of a day, so 10:00 may be 09:59:59.999
        return (value + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    return str(value)
