"""What a user should look at before trusting a panel. Nothing here changes a value."""

import re
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.notes import Notes, shown_all
from trendspot.core.text import counted, listed
from trendspot.data.calendar.frequency import period_labels, period_unit

# Trends and Wikipedia put the last day of the request in the file's name.
_NAMED_END = re.compile(r"\d{8}(?:-\d{4})?[_-](\d{8})(?:-\d{4})?\b")
_CLEARLY_POSITIVE = 10
_FEWEST_LEVELS = 6


def note_partial_end(index: pd.Index, path: Path, notes: Notes) -> None:
    """The file's name, or the day on which it was saved, may fall inside its last period."""
    if period_unit(index) in {"period", "hour"}:
        return
    first, last = index[-1].start_time.date(), index[-1].end_time.date()
    named = _named_end(path.name)
    saved = date.fromtimestamp(path.stat().st_mtime)
    if named is not None and first <= named < last:
        reason = f"the file's name shows that it ends on {named}"
    elif named is None and first <= saved <= last:
        reason = f"the file was saved on {saved}"
    else:
        return
    notes.doubts.append(
        f"The last {period_unit(index)}, {period_labels(index[-1:])[0]}, may be partial: {reason}. "
        "Remove it, or stop before it with --end."
    )


def _named_end(name: str) -> date | None:
    match = _NAMED_END.search(name)
    try:
        return datetime.strptime(match[1], "%Y%m%d").date() if match else None
    except ValueError:
        return None


def note_weak_series(frame: pd.DataFrame, notes: Notes) -> None:
    """Faults of an index from 0 to 100: Google writes 0 when its sample is too small."""
    false_zeros, coarse = [], []
    for name, column in zip(frame.columns, frame.to_numpy().T, strict=True):
        values = column[~np.isnan(column)]
        if not len(values):
            continue
        if _has_false_zeros(values):
            false_zeros.append(name)
        if _is_coarse(values):
            coarse.append(name)
    if false_zeros:
        notes.doubts.append(
            f"Zeros next to high values, in {shown_all(false_zeros)}, are probably false: "
            "Google writes 0 when it has too few searches. Average repeated downloads, or widen "
            "the region or the query."
        )
    if coarse:
        notes.doubts.append(
            f"Too coarse to show a trend (mostly zero, or only a few different values): "
            f"{shown_all(coarse)}. Download such a term without more popular ones, or widen it."
        )


def _has_false_zeros(values: Floats) -> bool:
    """Whether a run of zeros has clearly positive values on both sides."""
    positive = np.flatnonzero(values > 0)
    before, after = values[positive[:-1]], values[positive[1:]]
    is_abrupt = (np.diff(positive) > 1) & (np.minimum(before, after) >= _CLEARLY_POSITIVE)
    return bool(is_abrupt.any())


def _is_coarse(values: Floats) -> bool:
    if len(values) < 2 * _FEWEST_LEVELS:
        return not values.any()
    # Judged against the series' own step, so that rescaling a download changes nothing.
    levels = np.unique(np.sort(values)[: round(0.95 * len(values))])
    step = np.diff(levels).min() if len(levels) > 1 else 1
    is_small = len(levels) < _FEWEST_LEVELS and np.median(values) < _FEWEST_LEVELS * step
    return bool(is_small or (values == 0).mean() > 0.5)


def note_gaps(frame: pd.DataFrame, notes: Notes) -> None:
    observed = frame.notna().to_numpy()
    unit = period_unit(frame.index)
    is_skipped = ~observed.any(axis=1)
    if is_skipped.any():
        notes.doubts.append(
            f"{counted(is_skipped.sum(), unit)} without any value became "
            f"{'a gap' if is_skipped.sum() == 1 else 'gaps'}: "
            f"{listed(period_labels(frame.index[is_skipped]), 3)}."
        )
    inside = np.maximum.accumulate(observed) & np.maximum.accumulate(observed[::-1])[::-1]
    holes = inside & ~observed & ~is_skipped[:, None]
    if holes.any():
        names = frame.columns[holes.any(axis=0)]
        notes.doubts.append(
            f"Values are missing within {shown_all(names, 3)} ({counted(holes.sum(), 'gap')})."
        )
