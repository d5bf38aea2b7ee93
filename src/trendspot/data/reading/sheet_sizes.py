"""How far a workbook's sheets reach, found without loading them.

A sheet is loaded as a full rectangle, so one far cell in a tiny file can fill the memory.
"""

import re
import zipfile
from typing import IO
from xml.parsers import expat

from trendspot.core.notes import NoSeriesError
from trendspot.data import limits

_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,3})(\d+)"[^<>]*(?<!/)>')
_BLOCK = 1 << 20
_TABLE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0 "
_OFFICE = "urn:oasis:names:tc:opendocument:xmlns:office:1.0 "


def check_archive(file: IO[bytes]) -> None:
    with zipfile.ZipFile(file) as archive:
        if not {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            raise NoSeriesError("This is a zip archive. Unpack it and give the folder.")
        limits.check_bytes(sum(entry.file_size for entry in archive.infolist()), unpacked=True)
        for entry in archive.infolist():
            with archive.open(entry) as part:
                if entry.filename == "content.xml":
                    _OpenDocumentSheets().check(part)
                else:
                    _check_excel_sheet(part)


def _check_excel_sheet(part: IO[bytes]) -> None:
    rows, columns, filled, tail = 0, 0, 0, b""
    while block := part.read(_BLOCK):
        if found := _CELL_ADDRESS.findall(tail + block):
            letters, numbers = map(set, zip(*found, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
            filled += len(found)
            limits.check_shape(rows, columns)
        tail = block[-200:]
    limits.check_empty_cells(rows * columns, filled)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


class _OpenDocumentSheets:
    """Cells have no addresses here: rows and cells only say how often they repeat."""

    def __init__(self) -> None:
        self.row = self.column = self.rows = self.columns = self.filled = 0

    def check(self, part: IO[bytes]) -> None:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler = self._start
        parser.ParseFile(part)
        self._end_sheet()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.removeprefix(_TABLE)
        if tag in ("table-cell", "covered-table-cell"):
            self.column += int(attributes.get(f"{_TABLE}number-columns-repeated", 1))
            if any(name.startswith(_OFFICE) and "value" in name for name in attributes):
                self.rows, self.columns = self.row, max(self.columns, self.column)
                self.filled += 1
                limits.check_shape(self.rows, self.columns)
        elif tag == "table-row":
            self.row += int(attributes.get(f"{_TABLE}number-rows-repeated", 1))
            self.column = 0
        elif tag == "table":
            self._end_sheet()

    def _end_sheet(self) -> None:
        limits.check_empty_cells(self.rows * self.columns, self.filled)
        self.row = self.rows = self.columns = self.filled = 0
