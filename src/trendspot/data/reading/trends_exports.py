"""What is particular to Google Trends downloads, told by structure and not by language."""

import re
from dataclasses import dataclass

import pandas as pd

from trendspot.core.notes import NoSeriesError
from trendspot.data import words
from trendspot.data.reading.grid import Grid, Kind

_CATEGORY_LINE = re.compile(r"([^:：,]{1,20}?) ?[:：] ?(.+)")
_CATEGORY_WORD = re.compile(r"[ck]ate[gk]|катего|κατηγ|カテゴリ|类别|類別|카테고리|فئة|danh muc")
_TERM_AND_REGION = re.compile(r"(.*?) ?[:：] ?[(（](.+)[)）]")
_REGION_IN_NAME = re.compile(r"time_series_([A-Za-z0-9-]+)_\d{8}")
_SCRIPTED = re.compile(r"(is[ _.]?partial|gprop)$", re.IGNORECASE)
_LIST_HEADERS = [["query", "search interest"], ["topic", "search interest"]]
_DATE_RANGE = re.compile(r"[:：] ?[(（].*\d.*[-–~～].*\d.*[)）]")
RIGHT_DOWNLOAD = (
    "On the same Google Trends page, use the download button of the 'Interest over time' chart; "
    "its file is named multiTimeline.csv or starts with time_series."
)


@dataclass(frozen=True)
class SeriesName:
    """What identifies a series. `file` is set once its header has proved not to be enough."""

    term: str
    region: str = ""
    category: str = ""
    file: str = ""


def category_of(titles: list[str]) -> str | None:
    """The category on a download's first line: "" for all categories, None for another file."""
    match = _CATEGORY_LINE.fullmatch(titles[0]) if titles else None
    if not match or not _CATEGORY_WORD.search(words.fold(match[1])):
        return None
    return "" if words.ALL_CATEGORIES.match(words.fold(match[2])) else match[2]


def series_name(header: str, category: str | None = None, file: str = "") -> SeriesName:
    """Classic downloads give the region in the header, and those from 2026 in the file's name.

    A download of a whole category has no term, and takes the category's name.
    """
    if match := _TERM_AND_REGION.fullmatch(header):
        return SeriesName(match[1] or category or header, match[2], category or "")
    region = _REGION_IN_NAME.search(file)
    return SeriesName(header, region[1] if region else "", category or "")


def is_scripted(table: pd.DataFrame) -> bool:
    """Whether a table has the columns that pytrends or gtrendsR add."""
    return any(_SCRIPTED.search(str(name)) for name in table.columns)


def scripted_region(table: pd.DataFrame) -> str:
    """gtrendsR has a column for the region. Where there are several, it names the series."""
    columns = [name for name in table.columns if re.search(r"\bgeo$", str(name))]
    regions = table[columns[0]].dropna().unique() if columns and is_scripted(table) else []
    return str(regions[0]) if len(regions) == 1 else ""


def refuse_other_downloads(grid: Grid) -> None:
    """The maps and lists on a Trends page download with the same first line as its chart."""
    is_date = grid.kinds[grid.cells[:50]] == Kind.DATE
    if not grid.cells.size or is_date.sum() > len(is_date) / 4:
        return
    rows = [grid.row(row) for row in range(min(len(grid.lines), 6))]
    header = next((row for row in rows if any(row[1:])), [""])
    labels = [row[0] for row in rows if not any(row[1:])]
    is_classic = category_of(labels) is not None
    is_list = is_classic and ("TOP" in labels or any(map(_DATE_RANGE.search, labels)))
    if is_list or [words.fold(cell) for cell in header[:2]] in _LIST_HEADERS:
        what = "list of related queries or topics"
    elif _is_map(header, is_classic) and not (is_date.any() or rows[-1][0].isdecimal()):
        what = "map of interest by region"
    else:
        return
    raise NoSeriesError(f"This is a Google Trends {what}, not a time series. {RIGHT_DOWNLOAD}")


def _is_map(header: list[str], is_classic: bool) -> bool:
    """Where the chart's headers give a region, the map's give the dates."""
    names = [cell for cell in header[1:] if cell]
    pattern = _TERM_AND_REGION if is_classic else _DATE_RANGE
    return bool(names) and all(map(pattern.search, names)) and not words.names_time(header[0])
