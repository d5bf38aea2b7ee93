"""The ways to write one date. What needs the whole column is settled in `dates`."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from trendspot.data.words import MONTH_NUMBERS, fold


class Spelling(NamedTuple):
    """A date as written: year, month and day, or three numbers whose order is still open.

    The kinds are "Y", "Q", "M", "W" (the numbers are year and ISO week), "D", "open" (as in
    01/02/03) and "short" (as in Jan-08, where 8 may be a year or a day). A fiscal quarter
    or year has its first month in the calendar, and the month in which its year ends.
    """

    kind: str
    first: int
    second: int = 1
    third: int = 1
    seconds: int = 0
    offset: int = 0
    year_end: int = 12


_YEAR = r"(?P<year>[1-9]\d{3})"
_ANY_YEAR = r"'?(?P<year>[1-9]\d{3}|\d\d)"
_MONTH = r"(?P<month>1[0-2]|0?[1-9])"
_NAME = r"(?P<name>[^\W\d_]{3,12})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
_QUARTER = r"0?(?P<quarter>[1-4])"
_WEEK = r"(?:w|wk|week|kw|cw) ?(?P<week>\d\d?)"
_GAP = r"(?: de |, ?|[-/ ]?)"

_FORMS = [
    (kind, re.compile(pattern))
    for kind, pattern in [
        ("D", rf"{_YEAR}(?:[-/]|\. ?|m| ?[年년] ?){_MONTH}(?:[-/]|\. ?|d| ?[月월] ?){_DAY}[日일]?"),
        ("M", rf"{_YEAR}(?:[-/_ ]|\.(?=\d\d)|[- ]?mm?| ?[年년] ?){_MONTH}[月월]?"),
        ("M", rf"{_MONTH}[-/.]{_YEAR}"),
        ("Q", rf"(?:fy ?)?{_YEAR}[-/ :._]?(?:q|k|t|kw(?=0[1-4])){_QUARTER}"),
        ("Q", rf"[qtk]{_QUARTER}[-/ ]?(?:fy ?)?{_ANY_YEAR}"),
        ("Q", rf"{_QUARTER}(?:[qt]|\. quartal)[-/ ]?{_ANY_YEAR}"),
        ("W", rf"{_YEAR}[-/ ]?{_WEEK}"),
        ("W", rf"{_WEEK},?[-/ ]{_YEAR}"),
        ("Y", rf"(?:fy ?)?{_YEAR}(?:jj00|年|년)?"),
        ("Y", rf"(?:fy ?)?{_YEAR}[-/](?P<next_year>(?:\d\d)?\d\d)"),
        ("M", rf"{_NAME}{_GAP}{_YEAR}(?: ?г\.)?"),
        ("M", rf"{_YEAR}{_GAP}{_NAME}"),
        ("D", rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}(?: ?г\.)?"),
        ("D", rf"{_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_ANY_YEAR}"),
        ("D", rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}"),
        ("short", rf"{_NAME}[-/ ]?'?(?P<year>\d\d)"),
        ("short", rf"(?P<year>\d\d?)[-/ ]{_NAME}"),
    ]
]
_THREE_NUMBERS = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?([1-9]\d{3}|\d\d)")
_TIME = re.compile(
    r"(?:(?<=\d)t|(?:,| at)? (?=\d\d?:))(?P<hour>[01]?\d|2[0-3])(?::(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d)(?:\.\d+)?)?)? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt|(?P<sign>[+-])(?P<zone>\d\d):?(?P<zone_minute>\d\d)?)?$"
)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? (?=.*\d{4})")
_RANGE = re.compile(r" [-–—~] | to |(?<=\d{4})[–—~]|(?<=\d{4}-\d\d-\d\d)/(?=\d{4}-)")
_TO = r" ?(?:[-–—]|to) ?"
# Ranges that leave out of their start what it shares with their end, as Dec 10 – 16, 2023 does.
_SHORT_RANGES = [
    (kind, re.compile(pattern))
    for kind, pattern in [
        ("D", rf"{_NAME} {_DAY}{_TO}(?:(?P<last>[^\W\d_]+)\.? )?\d\d?,? {_YEAR}"),
        ("D", rf"{_DAY}(?: {_NAME})?{_TO}(?P<last_day>\d\d?)\.? (?P<last>[^\W\d_]+)\.?,? {_YEAR}"),
        ("D", rf"{_DAY}(?:(?<=\.){_MONTH}\.)?{_TO}(?P<last_day>\d\d?)\.(?P<last>\d\d?)\.{_YEAR}"),
        ("M", rf"{_NAME}{_TO}(?P<last>[^\W\d_]+)\.? {_YEAR}"),
    ]
]
_FISCAL = re.compile(rf"{_YEAR}(?:q{_QUARTER})? fye {_NAME}")
_WEEK_OF = re.compile(r"(?:week (?:of|from|starting|commencing|beginning|ending)|w/[bce]):? ")
_FOOTNOTE = re.compile(r"(?<=[\w.]) ?(?:\*+|\([a-z]\)|\[[a-z]\])$")


@lru_cache(maxsize=20_000)  # the files of a folder repeat the same dates
def recognise(text: str) -> Spelling | None:
    """How a date is written, or None for other text. A range stands for its first day."""
    if not 4 <= len(text) <= 64 or not re.search(r"\d", text):
        return None
    text = unicodedata.normalize("NFKC", text).casefold().strip()
    for prefix in (_WEEK_OF, _WEEKDAY):
        if match := prefix.match(text):
            text = text[match.end() :]
    if (mark := _FOOTNOTE.search(text)) and not text[: mark.start()].isdecimal():
        text = text[: mark.start()]
    start, *end = _RANGE.split(text, maxsplit=1)
    if end:
        first, last = _date(start), _date(end[0])
        # Alone, the start of Dec 31 – Jan 6, 2024 would be December 2031.
        whole = first if first and last and first.kind != "Y" else None
        return _short_range(text) or whole
    if clock := _TIME.search(text):
        day = _date(text[: clock.start()])
        if day and day.kind in {"D", "open"}:
            return _with_time(day, clock)
    return _date(text) or _short_range(text) or _fiscal(text)


def _short_range(text: str) -> Spelling | None:
    for kind, pattern in _SHORT_RANGES:
        if match := pattern.fullmatch(text):
            parts = {name: part for name, part in match.groupdict().items() if part}
            start = parts.get("name") or parts.get("month") or parts["last"]
            month, last = (_month(one) for one in (start, parts.get("last", start)))
            day = int(parts.get("day", 1))
            if month and last and (month != last or day <= int(parts.get("last_day", day))):
                return Spelling(kind, int(parts["year"]) - (month > last), month, day)
    return None


def _month(text: str) -> int | None:
    return int(text) if text.isdecimal() else MONTH_NUMBERS.get(fold(text))


def _fiscal(text: str) -> Spelling | None:
    """As we write them: 2020Q1 FYE Mar is the first quarter of the year to March 2020."""
    match = _FISCAL.fullmatch(text)
    if not match or not (end := _month(match["name"])):
        return None
    months = 12 * (int(match["year"]) - 1) + end + 3 * (int(match["quarter"] or 1) - 1)
    return Spelling("Q" if match["quarter"] else "Y", months // 12, months % 12 + 1, year_end=end)


def _date(text: str) -> Spelling | None:
    if match := _THREE_NUMBERS.fullmatch(text):
        first, second, third = (int(match[group]) for group in (1, 3, 4))
        if match[2] == "." and second <= 12 and third > 99:  # 1.2.2020 is never month-first
            return Spelling("D", third, second, first)
        return Spelling("open", first, second, third)
    for kind, pattern in _FORMS:
        if match := pattern.fullmatch(text):
            parts = match.groupdict()
            if within_year := _month_or_week(parts):
                return Spelling(kind, int(parts["year"]), within_year, int(parts.get("day", 1)))
    return None


def _month_or_week(parts: dict[str, str]) -> int | None:
    if "next_year" in parts:
        return 1 if str(int(parts["year"]) + 1).endswith(parts["next_year"]) else None
    if "name" in parts:
        return MONTH_NUMBERS.get(fold(parts["name"]))
    if "quarter" in parts:
        return 3 * int(parts["quarter"]) - 2
    return int(parts.get("month") or parts.get("week") or 1)


def _with_time(day: Spelling, clock: re.Match[str]) -> Spelling:
    hour, minute, second, zone, zone_minute = (
        int(clock[part] or 0) for part in ("hour", "minute", "second", "zone", "zone_minute")
    )
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    offset = (3600 * zone + 60 * zone_minute) * (-1 if clock["sign"] == "-" else 1)
    return day._replace(seconds=3600 * hour + 60 * minute + second, offset=offset)
