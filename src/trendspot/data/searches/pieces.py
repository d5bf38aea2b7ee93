"""A table's sets of series, each with its names and whether it is a search download."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from trendspot.core.notes import Concern, NoSeriesError, Notes, shown, shown_all
from trendspot.data.calendar.aggregation import trimmed
from trendspot.data.calendar.frequency import period_labels, period_unit
from trendspot.data.reading.columns import UNNAMED
from trendspot.data.reading.shapes import Wide
from trendspot.data.reading.tables import Table
from trendspot.data.reading.trends_exports import (
    SeriesName,
    category_of,
    is_scripted,
    scripted_region,
    series_name,
)
from trendspot.data.searches.scales import Piece

# With room to spare: Google turns to longer periods after 8 days, 270 days and 270 weeks.
_LONGEST_DOWNLOAD = {"hour": 200, "day": 280, "week": 280}


def pieces_of(table: Table, parts: list[Wide], label: str, notes: Notes) -> list[Piece]:
    category, region = category_of(table.titles), scripted_region(table.frame)
    pieces = []
    for part, own_label in zip(parts, _labels(parts, label), strict=True):
        frame = _with_values(part, notes)
        names = [series_name(str(header), category, label) for header in frame.columns]
        if len(names) == 1 and UNNAMED.fullmatch(names[0].term):
            names = [replace(names[0], term=Path(label).stem)]
        if len(set(names)) < len(names):
            names = [SeriesName(str(header)) for header in frame.columns]
        frame = frame.set_axis([replace(one, region=one.region or region) for one in names], axis=1)
        if is_scripted(table.frame):
            _note_unmarked_windows(frame, notes)
        is_search = _is_download(table, category, frame)
        pieces.append(Piece(frame, (own_label,), is_search, is_search and part.is_window))
    return pieces


def looks_like_index(frame: pd.DataFrame) -> bool:
    return bool(frame.min(axis=None) >= 0 and frame.max(axis=None) == 100)


def _labels(parts: list[Wide], label: str) -> list[str]:
    """Windows of one file go by their first periods, or failing that by number."""
    marks = [f"from {period_labels(part.frame.index[:1])[0]}" for part in parts]
    if len(set(marks)) < len(marks):
        marks = [f"part {number}" for number in range(1, len(parts) + 1)]
    return [
        f"{label} {mark}" if part.is_window else label
        for part, mark in zip(parts, marks, strict=True)
    ]


def _with_values(part: Wide, notes: Notes) -> pd.DataFrame:
    frame = trimmed(part.frame)
    is_empty = frame.isna().all()
    if is_empty.all():
        raise NoSeriesError("The table has periods but no values. Export or download it again.")
    if is_empty.any() and not part.is_window:
        names = shown_all(frame.columns[is_empty])
        notes.doubt(Concern.UNUSED_COLUMNS, f"Left out, with no values: {names}.")
    return frame.loc[:, ~is_empty]


def _is_download(table: Table, category: str | None, frame: pd.DataFrame) -> bool:
    """Classic downloads name a category or a region; later ones and scripts' have fixed headers."""
    if is_scripted(table.frame):
        return True
    if category is not None or any(name.region for name in frame):
        return frame.min(axis=None) >= 0 and frame.max(axis=None) <= 100
    return table.frame.columns[0] == "Time" and looks_like_index(frame)


def _note_unmarked_windows(frame: pd.DataFrame, notes: Notes) -> None:
    """Windows that do not overlap leave no trace, but for their length and their peaks."""
    unit = period_unit(frame.index)
    longest = _LONGEST_DOWNLOAD.get(unit, len(frame))
    peaks = (frame == 100).any(axis=1).sum()
    if len(frame) > longest and peaks >= len(frame) / longest and looks_like_index(frame):
        notes.doubt(
            Concern.MIXED_SCALES,
            f"{shown(frame.columns[0].term)} runs for {len(frame):,} {unit}s, more than one "
            f"download can, and 100 is reached {peaks} times. If downloads were put end to end, "
            "each has its own scale and the steps between them are false.",
            "Download windows that overlap, so that they can be stitched.",
        )
