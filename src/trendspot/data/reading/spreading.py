"""Putting rows of values at their periods, and what to say where two rows share one."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Concern, Notes, shown
from trendspot.core.text import listed
from trendspot.data import limits
from trendspot.data.calendar.frequency import (
    check_for_stray,
    ordinals,
    period_labels,
    period_unit,
    regular_index,
)

NAMELESS = "NA"


def spread(
    periods: pd.Index,
    groups: Integers,
    values: Floats,
    notes: Notes,
    names: list[str] | None = None,
) -> pd.DataFrame:
    """Put each row's values at its period, in its group's columns. A long table has `names`."""
    index = regular_index(periods)
    check_for_stray(periods)
    size, width = len(names) if names else int(groups.max()) + 1, values.shape[1]
    limits.check_shape(len(index), size * width)
    slots = (ordinals(periods) - ordinals(index)[0]) * size + groups
    wide = np.full((len(index) * size, width), np.nan)
    wide[slots] = values
    repeated = pd.Index(slots).duplicated(keep=False)
    if repeated.any():
        by_slot = pd.DataFrame(values[repeated]).groupby(slots[repeated])
        lowest, highest = by_slot.min(), by_slot.max()
        wide[lowest.index] = lowest.where(lowest == highest)
        differ = (lowest < highest).any(axis=1)
        # Batches stacked into a long table do repeat their anchor; a wide one has no such excuse.
        clashes = lowest.index[differ] if names else lowest.index
        owners = [names[slot % size] if names else None for slot in clashes]
        places = list(zip(period_labels(index[clashes // size]), owners, strict=True))
        is_index = differ.any() and np.nanmin(values) >= 0 and np.nanmax(values) == 100
        _report_repeats(places, period_unit(index), bool(is_index), notes)
    return pd.DataFrame(wide.reshape(len(index), -1), index=index, copy=False)


def _report_repeats(
    clashes: list[tuple[str, str | None]], unit: str, is_index: bool, notes: Notes
) -> None:
    """`clashes` are periods, each with its series if the table is long."""
    places = listed((f"{label} for {shown(name)}" if name else label for label, name in clashes), 3)
    if not clashes:
        notes.changes.append(f"Rows that repeat a {unit} with the same values were counted once.")
    elif all(name == NAMELESS for _, name in clashes):
        notes.doubt(
            Concern.SPOILED_CELLS,
            f"Rows with no name disagree, and became gaps: {places}.",
            "Name them.",
        )
    else:
        remedy = (
            "If they are from different Trends downloads, their scales differ: save each download "
            "as a file, and give the folder."
            if is_index
            else f"Keep one row for each {unit} and series."
        )
        raise InputError(
            f"There are duplicate dates: more than one row is for {places}. {remedy} If a column "
            "tells the series apart, name it with `trendspot read --name`; if the rows are "
            "respondents, use `trendspot track`."
        )
