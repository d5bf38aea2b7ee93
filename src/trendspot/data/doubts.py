"""What a user should look at before trusting a panel. Nothing here changes a value."""

import re
from collections.abc import Collection, Hashable
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.notes import SUBJECTS, Case, Cases, Concern, Notes, cases_of, shown, shown_all
from trendspot.core.text import Doubt, counted, listed
from trendspot.data.calendar.aggregation import trimmed
from trendspot.data.calendar.frequency import period_labels, period_unit, periods_per_year

# Trends and Wikipedia put the last day of the request in the file's name.
_NAMED_END = re.compile(r"\d{8}(?:-\d{4})?[_-](\d{8})(?:-\d{4})?\b")
_CLEARLY_POSITIVE = 10
_FEWEST_LEVELS = 6
_MOST_YEARS = 0.8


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
    notes.doubt(
        Concern.PARTIAL_END,
        f"The last {period_unit(index)}, {period_labels(index[-1:])[0]}, may be partial: {reason}.",
        "Remove it, or stop before it with --end.",
        periods=index[-1:],
    )


def _named_end(name: str) -> date | None:
    match = _NAMED_END.search(name)
    try:
        return datetime.strptime(match[1], "%Y%m%d").date() if match else None
    except ValueError:
        return None


def note_weak_series(frame: pd.DataFrame, notes: Notes) -> None:
    """Faults of an index from 0 to 100: Google writes 0 when its sample is too small."""
    seasons = _points_of_year(frame.index)
    for name, column in zip(frame.columns, frame.to_numpy().T, strict=True):
        is_judged = _judged(column, seasons)
        values = column[is_judged]
        if not values.all() and (is_false := _false_zeros(values)).any():
            notes.doubt(
                Concern.FALSE_ZEROS,
                f"Zeros next to high values, in {SUBJECTS}, are probably false: Google writes 0 "
                "when it has too few searches.",
                "Average repeated downloads, or widen the region or the query.",
                shown(name),
                frame.index[is_judged][is_false],
            )
        if len(values) and _is_coarse(values):
            notes.doubt(
                Concern.COARSE,
                "Too coarse to show a trend (mostly zero, or only a few different values): "
                f"{SUBJECTS}.",
                "Download such a term without more popular ones, or widen it.",
                shown(name),
            )


def _points_of_year(index: pd.Index) -> Integers:
    """Each period's quarter, month or week of the year; under two years, a point of its own."""
    per_year = periods_per_year(index) or 0
    if per_year < 4 or len(index) < 2 * int(per_year):
        return np.arange(len(index))
    count, days = min(round(per_year), 52), index.asfreq("D", "start").day_of_year.to_numpy()
    return np.round((days - 1) / 365 * count).astype(int) % count


def _judged(column: Floats, seasons: Integers) -> Flags:
    """The values, less the zeros that are real: before a launch, and in a closed season."""
    is_judged, is_zero = ~np.isnan(column), column == 0
    if not is_zero.any() or np.nanmax(column) < _CLEARLY_POSITIVE:
        return is_judged
    is_judged[: np.argmax(column > 0)] = False
    is_zero &= is_judged
    years, zeros = np.bincount(seasons, is_judged), np.bincount(seasons, is_zero)
    is_closed = ((years >= 2) & (zeros >= _MOST_YEARS * years))[seasons]
    is_open = is_judged & ~is_closed
    if not is_open.any() or is_zero[is_open].mean() > 1 - _MOST_YEARS:  # Zeros all year round.
        return is_judged
    runs = np.cumsum(~is_zero)  # A season may close early or open late.
    return is_judged & ~(is_zero & np.isin(runs, runs[is_zero & is_closed]))


def _false_zeros(values: Floats) -> Flags:
    """The runs of zeros that have clearly positive values on both sides."""
    positive = np.flatnonzero(values > 0)
    is_clear = values[positive] >= _CLEARLY_POSITIVE
    before, after = np.r_[False, is_clear], np.r_[is_clear, False]
    return (values <= 0) & (before & after)[np.searchsorted(positive, np.arange(len(values)))]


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
        notes.doubt(
            Concern.GAPS,
            f"{counted(is_skipped.sum(), unit)} without any value became "
            f"{'a gap' if is_skipped.sum() == 1 else 'gaps'}: "
            f"{listed(period_labels(frame.index[is_skipped]), 3)}.",
        )
    inside = np.maximum.accumulate(observed) & np.maximum.accumulate(observed[::-1])[::-1]
    holes = inside & ~observed & ~is_skipped[:, None]
    if holes.any():
        names = frame.columns[holes.any(axis=0)]
        notes.doubt(
            Concern.GAPS,
            f"Values are missing within {shown_all(names, 3)} ({counted(holes.sum(), 'gap')}).",
        )


def part_of(panel: pd.DataFrame, rows: Flags, without: Collection[Hashable] = ()) -> pd.DataFrame:
    """Some rows of a panel, less some series, with only the doubts that bear on what is left."""
    part, notes = panel[rows].drop(columns=list(without), errors="ignore"), Notes()
    given, gone = panel.attrs.get("notes", []), {shown(name) for name in without}
    series = {shown(name): position for position, name in enumerate(part.columns)}
    notes.changes += [note for note in given if not isinstance(note, Doubt)]
    cases = [case for note in given if isinstance(note, Doubt) for case in cases_of(note)]
    seasons = _points_of_year(part.index)
    for case in cases:
        if case.concern == Concern.COARSE and case.subject in series:
            column = part.iloc[:, series[case.subject]].to_numpy()
            values = column[_judged(column, seasons)]
            applies = bool(len(values)) and _is_coarse(values)
        else:
            applies = case.concern != Concern.GAPS and _touches(case, part.index)
        if applies and case.subject not in gone:
            notes.doubts.append(Cases.of(case))
    if any(case.concern == Concern.GAPS for case in cases):
        note_gaps(trimmed(part), notes)
    part.attrs = panel.attrs | {"notes": notes.sentences()}
    return part


def _touches(case: Case, index: pd.Index) -> bool:
    periods = case.periods
    if periods is None or isinstance(periods, pd.PeriodIndex) != isinstance(index, pd.PeriodIndex):
        return True
    if isinstance(periods, pd.PeriodIndex):  # The file's periods may be shorter than the panel's.
        periods = periods.asfreq(index.freq, "start").append(periods.asfreq(index.freq, "end"))
    return bool(periods.isin(index).any())
