"""What is particular to Google Trends downloads, told by structure and not by language."""

import re
from dataclasses import dataclass

from trendspot.data import words
from trendspot.data.grid import Grid, Kind
from trendspot.data.notes import NoSeriesError

_CATEGORY_LINE = re.compile(r"([^:：,]{1,20}?) ?[:：] ?(.+)")
_CATEGORY_WORD = re.compile(
    r"[ck]ate[gk]|катего|κατηγ|カテゴリ|类别|類別|카테고리|قئة|فئة|danh muc"
)
_TERM_AND_REGION = re.compile(r"(.*?) ?[:：] ?[(（](.+)[)）]")
_DATE_RANGE = re.compile(r"[:：] ?[(（].*\d.*[-–~～].*\d.*[)）]")
_ADVICE = (
    'On the same Google Trends page, use the download button of the "Interest over time" chart; '
    "its file is named multiTimeline.csv or time_series_....csv."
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


def series_name(header: str, category: str | None) -> SeriesName:
    """A download of a whole category has no term, and takes the category's name."""
    match = _TERM_AND_REGION.fullmatch(header)
    if match:
        return SeriesName(match[1] or category or header, match[2], category or "")
    return SeriesName(header, "", category or "")


def refuse_other_downloads(grid: Grid) -> None:
    """The maps and lists on a Trends page download with the same first line as its chart."""
    if not grid.cells.size or (grid.kinds[grid.cells[:50, 0]] == Kind.DATE).any():
        return
    rows = [grid.row(row) for row in range(min(len(grid.lines), 6))]
    top = [words.fold(cell) for cell in rows[0]]
    is_classic = category_of(rows[0][:1]) is not None and not any(rows[0][1:])
    labels = [row[0] for row in rows if not any(row[1:])]
    is_list = any(_DATE_RANGE.search(label) for label in labels) or "TOP" in labels
    if (is_classic and is_list) or (
        top[1:2] == ["search interest"] and top[0] in {"query", "topic"}
    ):
        raise NoSeriesError(
            f"This is a Google Trends list of related queries or topics, not a time series. {_ADVICE}"
        )
    header = next((row for row in rows if any(row[1:])), None)
    if header is None or words.names_time(header[0]):
        return
    names = [cell for cell in header[1:] if cell]
    has_places = (grid.kinds[grid.cells[-3:, 0]] == Kind.TEXT).all()
    if has_places and (is_classic or all(map(_DATE_RANGE.search, names))):
        raise NoSeriesError(
            f"This is a Google Trends map of interest by region, not a time series. {_ADVICE}"
        )
