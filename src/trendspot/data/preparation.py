"""Preparing search data that is already in Python."""

from dataclasses import replace

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes, shown, shown_all
from trendspot.core.text import counted
from trendspot.data.calendar.aggregation import convert, trimmed
from trendspot.data.calendar.frequency import period_unit
from trendspot.data.frames import Table, as_panel, with_notes
from trendspot.data.reading.columns import find_column
from trendspot.data.reading.trends_exports import series_name
from trendspot.data.searches.merger import join
from trendspot.data.searches.scales import Piece


def merge_downloads(*downloads: Table, anchor: str | None = None) -> pd.DataFrame:
    """Downloads on the scale of the earliest: overlaps stitched, repeats averaged, batches linked.

    Columns of one name are merged if they agree, apart from scale, where they overlap. `anchor`
    names a term that every download must hold. Each rescaling is in `.attrs["notes"]`.
    """
    if not downloads:
        raise InputError("No downloads were given. Pass one frame or series for each.")
    notes, pieces = Notes(), []
    for number, download in enumerate(downloads, 1):
        frame = trimmed(as_panel(download))
        if frame.empty:
            raise InputError(f"Download {number} has no values. Leave it out.")
        notes.add(frame.attrs.pop("notes"))
        names = [series_name(str(header)) for header in frame.columns]
        names = [replace(one, region=one.region or frame.attrs.get("place", "")) for one in names]
        frame = frame.set_axis(names, axis=1)
        pieces.append(Piece(frame, (f"download {number}",), is_search=True, is_vouched=True))
    merged = join(pieces, True, anchor, notes)
    merged.attrs["notes"] = notes.sentences()
    return merged


def divide_by_category(searches: Table, category: Table) -> pd.DataFrame:
    """Each search index divided by the whole category's (Du, Hu and Damangir 2015).

    This takes out what moves all the category's searches at once, such as its season.
    `category` is a series, or the name of a column, which is then left out of the result.
    """
    frame, notes = as_panel(searches), Notes()
    return with_notes(relative_to_category(frame, category, notes), frame, notes)


def relative_to_category(frame: pd.DataFrame, category: Table, notes: Notes) -> pd.DataFrame:
    if isinstance(category, str):
        name = find_column(frame, category)
        frame, whole = frame.drop(columns=[name]), frame[[name]]
    else:
        whole = as_panel(category)
        notes.add(whole.attrs["notes"])
    if whole.shape[1] != 1:
        raise InputError(
            f"The category index must be one series, but there are {shown_all(whole.columns)}. "
            "Download the category by itself, with no search term."
        )
    if frame.empty:
        raise InputError("There are no series besides the category. Add the searches to divide.")
    divisor = convert(whole, frame.index, notes).iloc[:, 0].reindex(frame.index)
    is_usable = divisor > 0
    if not is_usable.any():
        raise InputError(
            f"The category index {shown(divisor.name)} has no positive value in the periods of "
            "the searches. Download it for the same dates."
        )
    notes.changes.append(f"Every series was divided by the category index {shown(divisor.name)}.")
    if lost := int((~is_usable).sum()):
        notes.doubts.append(
            f"The category index is zero or missing in {counted(lost, period_unit(frame.index))}, "
            "where the series now have no value."
        )
    return trimmed(frame.div(divisor.where(is_usable), axis=0))
