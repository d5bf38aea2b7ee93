"""A column of distinct dates, written as text or as numbers, turned into timestamps."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from trendspot.core.arrays import Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes, shown
from trendspot.data.calendar.spellings import Spelling, recognise

Stamps = NDArray[np.datetime64]

# Where the year, the month and the day stand.
ORDERS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LAST_TWO_DIGIT_YEAR = 2049


@dataclass(frozen=True)
class Dates:
    """Timestamps in seconds, and the unit they were written in: "Y", "Q", "M", "W" or "D"."""

    stamps: Stamps
    unit: str = "D"
    year_end: int = 12  # The last month of the year that quarters or years are counted in.


def dates_from_text(texts: Sequence[str], order: str | None, notes: Notes) -> Dates:
    spellings = [_spelling(text) for text in texts]
    kinds = np.array([spelling.kind for spelling in spellings])
    numbers = np.array([spelling[1:] for spelling in spellings], dtype=np.int64)
    parts, seconds, offsets = numbers[:, :3], numbers[:, 3], numbers[:, 4]
    if "M" in kinds and _are_split_years(kinds, parts):
        kinds[:], parts[:, 1] = "Y", 1
    if (is_open := kinds == "open").any():
        example = texts[int(is_open.argmax())]
        settled = order or _settle_order(parts[is_open], example, notes)
        parts[is_open] = parts[is_open][:, ORDERS[settled]]
    if (kinds == "short").all():
        _check_years_are_given(parts, texts[0])
    days = _days(parts)
    days[kinds == "W"] = [_monday(year, week) for year, week, _ in parts[kinds == "W"]]
    if (invalid := np.isnat(days)).any():
        advice = f" when read {_ORDER_NAMES[order]}" if order and is_open.any() else ""
        raise InputError(
            f"{shown(texts[int(invalid.argmax())])} is not a date{advice}. Correct it or "
            "remove its row."
        )
    if len(np.unique(days)) < len(days) / 2:  # hours keep their spacing when the clocks change
        seconds = seconds - offsets + offsets[days.argmin()]
    units = {{"open": "D", "short": "M"}.get(kind, kind) for kind in set(kinds.tolist())}
    if (is_other := numbers[:, 5] != numbers[0, 5]).any():
        raise InputError(
            f"{shown(texts[0])} and {shown(texts[int(is_other.argmax())])} belong to years that "
            "end in different months. Keep the rows of one calendar."
        )
    return Dates(days + seconds.astype("m8[s]"), _one_unit(units, kinds, texts), numbers[0, 5])


def _spelling(text: str) -> Spelling:
    spelling = recognise(text)
    if spelling is None:
        raise InputError(
            f"{shown(text)} is not a date or a period. Write it like 2024-01-31, 2024-01 or "
            "2024Q1, or remove its row."
        )
    return spelling


def _are_split_years(kinds: NDArray[np.str_], parts: Integers) -> bool:
    """2009-10, 2010-11 and 2011-12 are financial years, though each alone would be a month."""
    months = parts[kinds == "M"]
    runs_on = (months[:, 1] == (months[:, 0] + 1) % 100).all()
    return bool(len(kinds) > 1 and set(kinds) <= {"Y", "M"} and runs_on)


def _one_unit(units: set[str], kinds: NDArray[np.str_], texts: Sequence[str]) -> str:
    if len(units) == 1:
        return units.pop()
    if units & {"Y", "Q"}:
        coarse = kinds == ("Y" if "Y" in units else "Q")
        raise InputError(
            f"{shown(texts[int(coarse.argmax())])} and {shown(texts[int(coarse.argmin())])} "
            "are periods of different lengths. Keep the rows of one length."
        )
    return "D"


def _days(parts: Integers) -> Stamps:
    """Dates from rows of year, month and day; NaT where there is no such day."""
    years, months, days = _full_years(parts[:, 0]), parts[:, 1], parts[:, 2]
    month = ((years - 1970) * 12 + months - 1).astype("M8[M]")
    stamps = month.astype("M8[D]") + (days - 1).astype("m8[D]")
    valid = (months >= 1) & (months <= 12) & (stamps.astype("M8[M]") == month)
    return np.where(valid, stamps, np.datetime64("NaT", "D"))


def _monday(year: int, week: int) -> np.datetime64:
    try:
        return np.datetime64(date.fromisocalendar(year, week, 1))
    except ValueError:
        return np.datetime64("NaT", "D")


def _full_years(years: Integers) -> Integers:
    """Give two-digit years the centuries that keep them in one run, as in 48...99, 00...26."""
    short = np.unique(years[years < 100])
    if not len(short):
        return years
    last = short[np.diff(short, append=short[0] + 100).argmax()]
    last_year = _LAST_TWO_DIGIT_YEAR - (_LAST_TWO_DIGIT_YEAR - last) % 100
    return np.where(years < 100, last_year - (last - years) % 100, years)


def _settle_order(parts: Integers, example: str, notes: Notes) -> str:
    """The only order that gives real dates or, failing that, the only one that spaces them well."""
    orders = ["dmy", "mdy"] if (parts[:, 2] > 99).any() else list(ORDERS)
    readings = {order: _days(parts[:, ORDERS[order]]) for order in orders}
    errors = {order: int(np.isnat(days).sum()) for order, days in readings.items()}
    possible = [order for order in orders if not errors[order]]
    if len(possible) < 2:
        return min(orders, key=errors.__getitem__)
    evenness = {order: _evenness(readings[order]) for order in possible}
    # Year-first with two digits is rare, so it must win outright and never forces a question.
    if "ymd" in evenness and evenness.pop("ymd") > 2 * max(evenness.values()):
        best = "ymd"
    elif len(evenness) == 1 or (readings["dmy"] == readings["mdy"]).all():
        return next(iter(evenness))
    else:
        best, other = sorted(evenness, key=evenness.__getitem__, reverse=True)
        if evenness[best] < max(0.5, 2 * evenness[other]):
            raise InputError(
                f"Dates such as {shown(example)} can be read day first or month first, and "
                "the column does not settle it. Give --date-order dmy or --date-order mdy "
                "(date_order= in Python)."
            )
    notes.changes.append(
        f"Dates such as {shown(example)} were read {_ORDER_NAMES[best]}, the only order that "
        "spaces them evenly. --date-order overrides this."
    )
    return best


def _evenness(days: Stamps) -> float:
    """The share of the periods from first to last that the dates fill."""
    days = np.unique(days)
    steps = np.unique(days.astype("M8[M]")).astype(np.int64)
    lengths = [12, 3, 1]
    if len(steps) < len(days):
        steps, lengths = days.astype(np.int64), [7, 1]
    length = next(length for length in lengths if not (np.diff(steps) % length).any())
    return len(steps) / (np.ptp(steps) / length + 1)


def _check_years_are_given(parts: Integers, example: str) -> None:
    """Jan-01, Jan-02, ..., Feb-01 are days of an unknown year, not months of 2001 and 2002."""
    numbers, months = parts[:, 0], parts[:, 1]
    if len(parts) < 3 or numbers.min() < 1 or numbers.max() > 31:
        return
    if (np.diff(months) == 0).mean() > 0.5:
        raise InputError(
            f"Dates such as {shown(example)} seem to have no year. Write them like 2024-01-31, "
            "or like 2024-01 if they are months."
        )


def dates_from_numbers(numbers: Floats, notes: Notes) -> Dates | None:
    """Years, 202401, 20240131, spreadsheet serials or Unix times; None for period numbers."""
    low, high = numbers.min(), numbers.max()
    if not np.isfinite(numbers).all():
        return None
    if (numbers % 1 == 0).all() and high < 1e10 and (dates := _from_digits(numbers.astype(int))):
        return dates
    if low >= 1700 and high < 2300:
        return _from_decimal_years(numbers)
    if low > 60 and high < 3e6 and _are_serials(numbers):
        minutes = np.round(numbers * 1440).astype(np.int64)
        stamps = np.datetime64("1899-12-30", "s") + (60 * minutes).astype("m8[s]")
        notes.changes.append(
            f"Periods were read as spreadsheet day numbers: {low:.0f} is "
            f"{stamps.min().astype('M8[D]')}."
        )
        return Dates(stamps)
    for per_second in (1, 1000):
        if low / per_second > 3e8 and high / per_second < 4e9:
            notes.changes.append("Periods were read as Unix times, in UTC.")
            return Dates((numbers // per_second).astype(np.int64).astype("M8[s]"))
    return None


def _are_serials(numbers: Floats) -> bool:
    return bool(10_000 <= np.median(numbers) <= 80_000 and numbers.min() >= 1000) or bool(
        20_000 <= numbers.max() <= 80_000 and np.median(np.diff(np.sort(numbers))) >= 28
    )


def _from_digits(numbers: Integers) -> Dates | None:
    """Dates written with no separators, recognised by a believable year at the front."""
    size = len(str(int(np.median(numbers))))
    years, rest = np.divmod(numbers, 10 ** max(size - 4, 0))
    if not 1700 <= np.median(years) < 2300 or years.min() < 1700 or years.max() > 9999:
        return None
    ones, hours = np.ones_like(years), np.zeros_like(years)
    if size == 4:
        unit, months, days = "Y", ones, ones
    elif size == 5 and ((rest >= 1) & (rest <= 4)).all():
        unit, months, days = "Q", 3 * rest - 2, ones
    elif size == 6 and (rest > 12).sum() > 1:
        mondays = np.array([_monday(*pair) for pair in zip(years, rest, strict=True)])
        return _checked(Dates(mondays.astype("M8[s]"), "W"), numbers)
    elif size == 6:
        unit, months, days = "M", rest, ones
    elif size == 8:
        unit, (months, days) = "D", np.divmod(rest, 100)
    elif size == 10 and (rest % 100 < 24).all() and (rest < 123200).all():
        unit, months, days, hours = "D", rest // 10_000, rest // 100 % 100, rest % 100
    else:
        return None
    stamps = _days(np.column_stack([years, months, days])) + (3600 * hours).astype("m8[s]")
    return _checked(Dates(stamps, unit), numbers)


def _checked(dates: Dates, numbers: Integers) -> Dates:
    if (invalid := np.isnat(dates.stamps)).any():
        raise InputError(f"{numbers[invalid][0]} is not a date. Correct it or remove its row.")
    return dates


def _from_decimal_years(years: Floats) -> Dates | None:
    """Months and quarters as R writes them: 2020.083 is February 2020."""
    months = np.round(12 * years)
    if np.abs(12 * years - months).max() > 0.05:
        return None
    return Dates((months - 12 * 1970).astype(np.int64).astype("M8[M]").astype("M8[s]"), "M")
