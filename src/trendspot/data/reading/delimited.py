"""From text to a grid: CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, repeat
from typing import IO, Any

from trendspot.core.errors import InputError
from trendspot.core.notes import NoSeriesError
from trendspot.data import limits
from trendspot.data.reading.grid import Grid, make_grid

# In order of preference: a comma is the likeliest to be part of a value.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[ \t]*(?=[\r\n])', re.IGNORECASE)
_NOT_A_TABLE = re.compile(r"""\s*(<!doctype|<html|<\?xml|<table|%PDF|\[?\s*\{\s*["'])""", re.I)
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2_000_000
_LONGEST_LINE = 200 * limits.MAX_COLUMNS


def split_text(text: str) -> Grid:
    text = text.lstrip("\ufeff")
    if _NOT_A_TABLE.match(text):
        raise NoSeriesError(
            "This is a web page, PDF, XML or JSON, not a table. Download the data again as CSV."
        )
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text[:_SAMPLE_CHARACTERS])
    return resplit(make_grid(_rows(text, separator), separator))


def check_size(file: IO[str]) -> None:
    """Count rows and columns block by block, many times faster than splitting every cell."""
    block = file.read(_SAMPLE_CHARACTERS)
    separator = _find_separator(block[: _SAMPLE_CHARACTERS // 10])
    lines = rows = columns = 0
    while block:
        texts = (block + file.readline(_LONGEST_LINE + 1)).removesuffix("\n").split("\n")
        longest = max(texts, key=len)
        _check_line(longest)
        if not longest.count('"') % 2:  # Otherwise a cell goes on over several lines.
            columns = max(columns, *_widths(longest, separator), 1)
        lines += len(texts)
        rows += len(texts) - list(map(str.lstrip, texts, repeat(separator))).count("")
        limits.check_shape(lines, 1)
        limits.check_shape(rows, columns)
        block = file.read(_SAMPLE_CHARACTERS)


def _check_line(line: str) -> None:
    if len(line) > _LONGEST_LINE:
        limits.check_shape(1, limits.MAX_COLUMNS + 1)


def resplit(grid: Grid) -> Grid:
    """Split the rows that a spreadsheet with another separator has left whole in one column."""
    if grid.cells.shape[1] != 1:
        return grid
    text = "\n".join(grid.spelled(grid.cells[:, 0]))
    separator = _find_separator(text[:_SAMPLE_CHARACTERS])
    if text.count(separator) < len(grid.lines) / 2 or grid.row(0)[0].isalpha():
        return grid
    return make_grid(_rows(text, separator), separator)


def _reader(lines: Iterator[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _find_separator(sample: str) -> str:
    """The separator that gives the most rows one width."""
    widths = {separator: _widths(sample, separator) for separator in _SEPARATORS + " "}
    rows = {
        separator: max((count for width, count in counts.items() if width > 1), default=0)
        for separator, counts in widths.items()
    }
    best = max(_SEPARATORS, key=rows.__getitem__)
    return " " if not rows[best] and rows[" "] == widths[" "].total() > 1 else best


def _widths(sample: str, separator: str) -> Counter[int]:
    lines = io.StringIO(sample, newline=None)
    try:
        return Counter(len(row) for row in islice(_reader(lines, separator), _SAMPLE_ROWS) if row)
    except csv.Error:
        return Counter()


def _lines(text: str) -> Iterator[str]:
    """The lines, whatever ends them, and then an empty one. StringIO takes four times the space."""
    data = text.replace("\r\r\n", "\n").encode("utf-8", "replace")
    for line in io.TextIOWrapper(io.BytesIO(data), "utf-8"):
        _check_line(line)
        yield line
    yield "\n"


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    # An open quotation mark swallows every later line, so it also swallows the empty last one.
    reader = _reader(_lines(text), separator)
    line, row = 1, [""]
    try:
        for row in reader:
            start, line = line, reader.line_num + 1
            if not (row and row[0].startswith("```")):
                yield start, row
    except csv.Error:
        start, row = line, [""]
    if row:
        raise InputError(
            f"Line {start} opens a quotation mark that is never closed, or holds a cell of more "
            f"than {csv.field_size_limit():,} characters. Correct that line."
        )
