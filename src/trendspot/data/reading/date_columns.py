"""Finding the column, or the columns, that say when each row was measured."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.data import words
from trendspot.data.calendar.dates import dates_from_numbers, dates_from_text
from trendspot.data.calendar.frequency import NUMBERED
from trendspot.data.calendar.spellings import recognise
from trendspot.data.reading.columns import UNNAMED

_SAMPLE = 50


def holds_dates(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.PeriodDtype) or column.dtype.kind == "M":
        return True
    if pd.api.types.is_numeric_dtype(column):
        return False
    filled = column.dropna()
    texts = [str(value) for value in filled.iloc[:: 1 + len(filled) // _SAMPLE]]
    # Four digits alone may as well be a count or a code.
    return sum(bool(recognise(text)) and not text.isdecimal() for text in texts) > len(texts) / 3


def find_periods(frame: pd.DataFrame) -> tuple[pd.Series, list[Hashable]] | None:
    """Each row's period as written, and the columns that it came from."""
    if "period" in frame and ("series" in frame or "measure" in frame):  # as we write tables
        return frame["period"], ["period"]
    dated = [name for name, column in frame.items() if holds_dates(column)]
    named = [name for name in frame.columns if words.names_time(name)]
    if dated:
        name = max(dated, key=lambda name: (_is_period_header(name), frame[name].nunique() > 1))
        # A launch date or an export date repeats, while the period beside it moves on.
        rivals = [frame[other].nunique() for other in named if _is_period_header(other)]
        if _is_period_header(name) or frame[name].nunique() >= max(rivals, default=0):
            return frame[name], [name]
    if found := calendar_periods(frame):
        return found
    for name in sorted(named, key=lambda name: (name in dated, -frame[name].nunique())):
        if frame[name].count():
            return frame[name], [name]
    if frame.shape[1] > 1 and _counts_periods(frame.iloc[:, 0]):
        return frame.iloc[:, 0], [frame.columns[0]]
    return None


def with_plain_dates(column: pd.Series, order: str | None, notes: Notes) -> pd.Series:
    """Dates such as 01/02/03 rewritten year first, while the whole column is there to settle it."""
    texts = [str(text) for text in column.dropna().unique()]
    if not any(found and found.kind == "open" for found in map(recognise, texts[:50])):
        return column
    try:
        stamps = dates_from_text(texts, order, notes).stamps
    except InputError:  # an error only if the column is used, and `to_periods` then says so
        return column
    is_whole_days = (stamps == stamps.astype("M8[D]")).all()
    plain = np.datetime_as_string(stamps, "D" if is_whole_days else "s").tolist()
    return column.map(dict(zip(texts, plain, strict=True)))


def _is_period_header(name: Hashable) -> bool:
    return words.fold(name) in words.TIME or bool(UNNAMED.fullmatch(str(name)))


def _counts_periods(column: pd.Series) -> bool:
    """Whether a column with no telling header steps evenly, as period numbers and years do."""
    distinct = column.dropna().unique()
    if len(distinct) < 3:
        return False
    if not pd.api.types.is_numeric_dtype(column):
        return all(NUMBERED.fullmatch(str(value)) for value in distinct)
    numbers = np.sort(np.asarray(distinct, dtype=float))
    try:
        dates = dates_from_numbers(numbers, Notes())
    except InputError:
        return False
    if dates is None:
        return bool((numbers % 1 == 0).all() and (np.diff(numbers) == 1).mean() >= 0.7)
    steps = np.diff(dates.stamps).astype(float)
    return bool((np.abs(steps / np.median(steps) - 1) < 0.11).mean() >= 0.7)


def with_months_as_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """A table with a row per year and a column per month, as one with a row per month."""
    months = [name for name in frame.columns if words.fold(name) in words.MONTH_NUMBERS]
    year = _calendar_part(frame, words.YEAR, 9999) if len(months) >= 3 else None
    if year is None:
        return frame
    labels = [name for name in frame.select_dtypes(exclude="number") if name not in months]
    kept = list(dict.fromkeys([year.name, *labels]))
    return frame.melt(kept, months, "month", "value", ignore_index=False)


def calendar_periods(frame: pd.DataFrame) -> tuple[pd.Series, list[Hashable]] | None:
    """Periods as text, from a year column and a month (and day), week or quarter column."""
    year = _calendar_part(frame, words.YEAR, 9999)
    if year is None:
        return None
    month, day = _calendar_part(frame, words.MONTH, 12), _calendar_part(frame, words.DAY, 31)
    if month is None and "Period" in frame and frame["Period"].astype(str).str.match("M0").any():
        month = _calendar_part(frame, frozenset({"period"}), 12)  # as labour statistics have it
    week, quarter = _calendar_part(frame, words.WEEK, 53), _calendar_part(frame, words.QUARTER, 4)
    for parts, joint in (([month, day], "-"), ([week], "-W"), ([month], "-"), ([quarter], "Q")):
        found = [part for part in parts if part is not None]
        if len(found) == len(parts):
            # A spreadsheet often gives the year only on its first row.
            year = year.ffill().where(found[0].notna())
            text = year.astype("string")
            for part in found:
                text = text + joint + part.astype("string").str.zfill(1 if joint == "Q" else 2)
            return text, [part.name for part in (year, *found)]
    return None


def _calendar_part(frame: pd.DataFrame, headers: frozenset[str], most: int) -> pd.Series | None:
    for name in frame.columns:
        if words.fold(name) in headers:
            numbers = {value: _ordinal(value) for value in frame[name].dropna().unique()}
            least = 1000 if most > 1000 else 1
            if numbers and all(least <= number <= most for number in numbers.values()):
                return frame[name].map(numbers).astype("Int64")
    return None


def _ordinal(value: object) -> int:
    """3 from 3, "03", "March", "Q3" or "M03"; 0 from anything else."""
    text = str(value).removesuffix(".0")
    if label := NUMBERED.fullmatch(text):
        text = label[2]
    return int(text) if text.isdecimal() else words.MONTH_NUMBERS.get(words.fold(text), 0)
