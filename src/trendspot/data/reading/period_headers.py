"""Headers that are periods, in a table with one series to a row."""

import re
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from trendspot.data import words
from trendspot.data.calendar.spellings import recognise
from trendspot.data.reading.date_columns import holds_dates
from trendspot.data.reading.flags import unflagged

FEWEST_PERIODS = 3
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_MOST_TOKENS = 16


class Header(NamedTuple):
    """'Searches: Jan 2023' is the period 'Jan 2023' of the measure 'Searches'."""

    period: str
    measure: str = ""


def plain_periods(table: pd.DataFrame) -> dict[Hashable, Header]:
    """The headers that are nothing but periods, unless a column holds the periods."""
    names = [name for name in table.columns if re.match(r"\D{0,10}\d", str(name))]
    if len(names) < table.shape[1] / 3:
        return {}
    texts = {name: unflagged(str(name)) for name in names}
    across = {name: Header(text) for name, text in texts.items() if _is_period(text)}
    others = table.drop(columns=list(across))
    has_period = any(holds_dates(others[name]) or words.fold(name) in words.TIME for name in others)
    return {} if has_period or len(across) < FEWEST_PERIODS else across


def worded_periods(table: pd.DataFrame) -> dict[Hashable, Header]:
    """The headers that put the same words before or after several periods."""
    found = {name: header for name in table.columns if (header := _split(str(name)))}
    counts = Counter(header.measure for header in found.values())
    return {name: one for name, one in found.items() if counts[one.measure] >= FEWEST_PERIODS}


def _is_period(text: str) -> bool:
    spelling = recognise(text)
    return spelling is not None and spelling.first < 2300


def _split(text: str) -> Header | None:
    """The longest run of the header's words and numbers that is a period."""
    tokens = list(_TOKEN.finditer(text))
    if len(tokens) > _MOST_TOKENS or not re.search(r"\d\d", text):
        return None
    spans = [(a.start(), b.end()) for n, a in enumerate(tokens) for b in tokens[n:]]
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        period = text[start:end].replace("_", "-")
        if _is_period(period) and not (period.isdecimal() and int(period) < 1700):
            # The World Bank gives the year twice: 2020 [YR2020].
            rest = f"{text[:start]} {text[end:]}".replace(period, "")
            return Header(period, " ".join(_TOKEN.findall(rest)))
    return None
