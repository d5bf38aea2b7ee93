"""From a column of dates to periods: the frequency comes from the dates' own spacing."""

import re
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes, shown
from trendspot.data import limits
from trendspot.data.calendar.dates import Dates, Stamps, dates_from_numbers, dates_from_text
from trendspot.data.calendar.spellings import recognise

# By the first letter of pandas' frequency, from coarse to fine: the unit and how many make a year.
_UNITS = {
    "Y": ("year", 1.0),
    "Q": ("quarter", 4.0),
    "M": ("month", 12.0),
    "W": ("week", 365.25 / 7),
    "D": ("day", 365.25),
    "h": ("hour", 365.25 * 24),
}
_WEEKDAYS = ["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"]
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
NUMBERED = re.compile(r"(?i)(wave|week|wk|period|month|day|round|welle|[wtpmq])[ _#-]?(\d{1,6})")


def period_unit(index: pd.Index) -> str:
    """What one step is called: "year", "quarter", "month", "week", "day", "hour" or "period"."""
    return _UNITS[index.freqstr[0]][0] if isinstance(index, pd.PeriodIndex) else "period"


def periods_per_year(index: pd.Index) -> float | None:
    """12 for months, 52.18 for weeks and so on; None where periods are only numbered."""
    return _UNITS[index.freqstr[0]][1] if isinstance(index, pd.PeriodIndex) else None


def period_labels(index: Any) -> list[str]:
    """Periods as text that reads back the same. A week is written as its first day.

    A fiscal quarter or year says when its year ends, as in 2020Q1 FYE Mar.
    """
    index = pd.Index(index)
    unit = period_unit(index)
    if unit == "week":
        index = index.asfreq("D", "start")
    elif unit == "hour":
        return list(index.strftime("%Y-%m-%dT%H:00"))
    elif unit in ("quarter", "year") and not index.freqstr.endswith("DEC"):
        return list(index.astype(str) + f" FYE {index.freqstr[-3:].title()}")
    return list(index.astype(str))


def fiscal(frequency: str, year_end: int) -> str:
    """A frequency of quarters or years, in years that end with that month."""
    return f"{frequency}-{_MONTHS[year_end - 1]}" if frequency in ("Q", "Y") else frequency


def ordinals(index: pd.Index) -> np.ndarray:
    """Periods as whole numbers that rise by one a step."""
    return index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy(dtype=np.int64)


def from_ordinals(numbers: np.ndarray, like: pd.Index) -> pd.Index:
    if isinstance(like, pd.PeriodIndex):
        return pd.PeriodIndex.from_ordinals(numbers, freq=like.freq, name=like.name)
    return pd.Index(numbers, name=like.name, dtype=np.int64)


def to_periods(column: Any, frequency: Any = None) -> pd.Index:
    """Each entry's period, in the same order; whole numbers where periods are only numbered.

    `frequency` (such as "M" or an index's `freq`) puts the dates in periods of that length,
    in place of the length that their spacing shows.
    """
    return read_periods(column, None, Notes(), frequency)


def read_periods(column: Any, order: str | None, notes: Notes, frequency: Any = None) -> pd.Index:
    codes, distinct = pd.factorize(pd.Series(column))
    if not len(codes):
        raise InputError("There are no rows of data.")
    if (codes < 0).any():
        raise InputError(
            f"The period is empty in {(codes < 0).sum():,} of {len(codes):,} rows. Fill it in or "
            "remove those rows."
        )
    distinct = pd.Index(list(distinct)) if distinct.dtype in (object, "category") else distinct
    return _distinct_periods(distinct, order, notes, frequency).take(codes).rename("period")


def _distinct_periods(
    values: pd.Index, order: str | None, notes: Notes, frequency: Any
) -> pd.Index:
    if isinstance(values, pd.PeriodIndex):
        if frequency is None and values.freqstr[0] in _UNITS:
            return values
        values = values.start_time
    dates = _to_dates(values, order, notes)
    if isinstance(dates, pd.Index):
        if frequency is not None:
            raise InputError("The periods are numbered, not dated, so they cannot be regrouped.")
        return dates
    stamps = dates.stamps
    _check_years(stamps)
    if frequency is None:
        stamps = _undo_utc(stamps)
        own = _frequency(np.unique(stamps), dates.unit) if dates.year_end == 12 else dates.unit
        frequency = fiscal(own, dates.year_end)
        if frequency.startswith("W"):  # a report that a holiday moved stays in its own week
            stamps = stamps + np.timedelta64(3, "D")
    return pd.DatetimeIndex(stamps).to_period(frequency)


def _to_dates(values: pd.Index, order: str | None, notes: Notes) -> Dates | pd.Index:
    """Timestamps, or an index of whole numbers if the values are not dates."""
    if isinstance(values, pd.DatetimeIndex):
        local = values.tz_localize(None)
        if values.tz is not None and local.normalize().nunique() < len(values) / 2:
            local = values.tz_convert(None) + values.min().utcoffset()
        return Dates(local.to_numpy().astype("M8[s]"))
    texts = [str(value).strip() for value in values]
    labels = [NUMBERED.fullmatch(text) for text in texts]
    if all(labels) and len({label[1].lower() for label in labels if label}) == 1:
        return pd.Index([int(label[2]) for label in labels if label])
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(dtype=float)
    is_text = not pd.api.types.is_numeric_dtype(values)
    if np.isnan(numbers).any() or (is_text and all(map(_is_dotted_month, texts))):
        return dates_from_text(_serials_as_text(texts, numbers), order, notes)
    if dates := dates_from_numbers(numbers, notes):
        return dates
    if (
        odd := ~np.isfinite(numbers) | (np.round(numbers) != numbers) | (abs(numbers) > 1e15)
    ).any():
        raise InputError(
            f"{numbers[odd][0]:g} is neither a date nor a whole period number. Write periods "
            "like 2024-01, or as 1, 2, 3."
        )
    return pd.Index(numbers.astype(np.int64))


def _is_dotted_month(text: str) -> bool:
    return "." in text and recognise(text) is not None


def _serials_as_text(texts: list[str], numbers: np.ndarray) -> list[str]:
    """Among real dates, a day number is a spreadsheet cell that lost its format."""
    return [
        str(np.datetime64("1899-12-30") + np.timedelta64(int(number), "D"))
        if 20_000 < number < 80_000
        else text
        for text, number in zip(texts, numbers, strict=True)
    ]


def _check_years(stamps: Stamps) -> None:
    first, last = stamps.min().astype("M8[D]"), stamps.max().astype("M8[D]")
    if (last - first).astype(int) > 365.25 * limits.MAX_YEARS:
        raise limits.LimitError(
            f"The dates run from {first} to {last}, past the limit of {limits.MAX_YEARS} years. "
            "Correct or remove the stray date."
        )


def _undo_utc(stamps: Stamps) -> Stamps:
    """Midnight on the first of the month, east of Greenwich, is the evening before in UTC."""
    nearest = (stamps + np.timedelta64(12, "h")).astype("M8[D]")
    on_the_hour = not (stamps.astype(np.int64) % 1800).any()
    starts_months = (nearest == nearest.astype("M8[M]")).all()
    if on_the_hour and starts_months and len(np.unique(nearest)) == len(stamps):
        return nearest.astype("M8[s]")
    return stamps


def _frequency(stamps: Stamps, unit: str) -> str:
    """The frequency of sorted, distinct timestamps that were written in `unit`."""
    days = np.unique(stamps.astype("M8[D]"))
    if len(days) < 0.9 * len(stamps):
        return _within_day(stamps)
    months = days.astype("M8[M]")
    if unit in "YQM" or (unit == "D" and _are_monthly(days)):
        steps = _steps(months)
        # Two labelled months may be a year apart by chance; three make a pattern.
        enough = len(steps) >= (1 if unit == "D" else 2)
        if unit == "Y" or (enough and not (steps % 12).any()):
            return "Y"
        return "Q" if unit == "Q" or (enough and not (steps % 3).any()) else "M"
    _check_for_odd_day(days)
    weekdays = np.bincount((days.astype(np.int64) + 3) % 7)
    if unit == "W" or (len(days) > 1 and weekdays.max() >= 0.8 * len(days)):
        return f"W-{_WEEKDAYS[weekdays.argmax() - 1]}"
    steps = _steps(days)
    if len(steps) >= 10 and steps.min() == 7 and (steps == 7).mean() >= 0.8:
        # Weeks counted from each 1 January, as Stata's are, change their weekday every year.
        return f"W-{_WEEKDAYS[(days[0].astype(np.int64) + 2) % 7]}"
    return "D"


def _steps(stamps: Stamps) -> np.ndarray:
    return np.diff(stamps).astype(np.int64)


def _within_day(stamps: Stamps) -> str:
    steps = _steps(stamps)
    if not (steps % 3600).any():
        return "h"
    usual = int(np.median(steps))
    if len(steps) > 4 and usual < 3600 and (steps == usual).mean() > 0.8:
        raise InputError(
            f"The rows are {usual / 60:g} minutes apart, and the shortest period that can be read "
            "is an hour. Use hourly or coarser data; in Google Trends, choose 7 days or more."
        )
    return "D"  # moments at which something happened, such as interviews


def _are_monthly(days: Stamps) -> bool:
    months = days.astype("M8[M]")
    if len(np.unique(months)) < len(days):
        return False
    from_start = (days - months).astype(np.int64)
    to_end = (months + np.timedelta64(1, "M") - days).astype(np.int64)
    if len(days) == 1:
        return bool(from_start[0] == 0)
    if not np.ptp(from_start) or not np.ptp(to_end):
        return True
    steps = _steps(days)
    return bool(np.median(steps) >= 28 and (steps != 28).any())


def _check_for_odd_day(days: Stamps) -> None:
    """One mistyped date must not turn months into days that are nearly all gaps."""
    months = days.astype("M8[M]")
    distinct, counts = np.unique(months, return_counts=True)
    steps = _steps(days)
    if len(days) >= 6 and len(distinct) >= 0.8 * len(days) and (steps % 7).any():
        pair = days[months == distinct[counts.argmax()]]
        if len(pair) > 1:
            raise InputError(
                f"The dates are a month or more apart, but {pair[0]} and {pair[1]} fall in one "
                "month. Correct or remove one of them."
            )


def regular_index(periods: pd.Index) -> pd.Index:
    """Every period from the first of `periods` to the last."""
    numbers = ordinals(periods)
    first, last = int(numbers.min()), int(numbers.max())
    if last - first >= limits.MAX_PERIODS:
        start, end = period_labels(from_ordinals(np.array([first, last]), periods))
        raise limits.LimitError(
            f"The periods run from {start} to {end}, past the limit of {limits.MAX_PERIODS:,} "
            f"{period_unit(periods)}s. Correct or remove the stray period."
        )
    return from_ordinals(np.arange(first, last + 1), periods).rename("period")


def check_for_stray(periods: pd.Index) -> None:
    """Refuse a first or last period that lies many times the data's own span away from it."""
    numbers = np.unique(ordinals(periods))
    if len(numbers) < 5:
        return
    for stray, rest in ((numbers[0], numbers[1:]), (numbers[-1], numbers[:-1])):
        if np.abs(rest - stray).min() > max(5 * np.ptp(rest), 100):
            odd, start, end = period_labels(from_ordinals(np.r_[stray, rest[[0, -1]]], periods))
            raise InputError(
                f"{shown(odd)} lies far from the other periods, which run from {start} to "
                f"{end}. Correct it or remove its row."
            )
