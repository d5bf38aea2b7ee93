"""Composing a Google Trends query, and the address of the page to download it from."""

import re
from collections.abc import Sequence
from datetime import date
from urllib.parse import quote, urlencode

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import shown
from trendspot.data.calendar.periods import parse_period

_EXPLORE = "https://trends.google.com/trends/explore"
_FIRST_DAY = date(2004, 1, 1)
_MOST_QUERIES = 5
LONGEST_QUERY = 100  # Characters in each of the queries compared; their sum may be more.


def compose_query(
    terms: Sequence[str] = (), phrases: Sequence[str] = (), exclude: Sequence[str] = ()
) -> str:
    """One query for searches that match any term or phrase, and nothing in `exclude`.

    A term matches searches with all its words in any order; a phrase matches them exactly.
    """
    wanted = [*_cleaned(terms), *(f'"{phrase}"' for phrase in _cleaned(phrases))]
    if not wanted:
        raise InputError("The query is empty. Give at least one term or phrase.")
    unwanted = "".join(f' -"{word}"' if " " in word else f" -{word}" for word in _cleaned(exclude))
    # Repeating the exclusions gives the same result however tightly "+" binds.
    return " + ".join(part + unwanted for part in wanted)


def _cleaned(texts: Sequence[str]) -> list[str]:
    cleaned = [" ".join(text.split()) for text in ([texts] if isinstance(texts, str) else texts)]
    for text in cleaned:
        if not text or re.search(r'[,"“”]|(^| )[+-]', text):
            raise InputError(
                f"{shown(text)} is empty or holds a comma, a quotation mark, + or -, which Google "
                "Trends reads as an instruction. Give each term, phrase and exclusion by itself."
            )
    return list(dict.fromkeys(cleaned))


def trends_address(
    *queries: str,
    region: str | None = None,
    category: int | None = None,
    start: str | None = None,
    end: str | None = None,
) -> str:
    """The Trends page that compares up to five queries; with none, the whole category's page.

    `region` is a code such as US or US-TX, and `category` Google's number for it (47 is Autos &
    Vehicles). The default is the whole world, from 2004 until today.
    """
    if len(queries) > _MOST_QUERIES or any("," in query for query in queries):
        raise InputError(
            f"Google Trends compares at most {_MOST_QUERIES} queries, with no commas in them. "
            "Split them into batches that share one anchor term."
        )
    if not queries and not category:
        raise InputError("There is nothing to look up. Give a term, a phrase or a category.")
    if region is not None and not re.fullmatch(r"[A-Za-z]{2}(-[A-Za-z0-9]{1,3}){0,2}", region):
        raise InputError(f"{shown(region)} is no region code. Use one such as US, DE or US-TX.")
    if category is not None and not str(category).isdecimal():
        raise InputError(f"{shown(category)} is no category number. Use one such as 47.")
    fields = {
        "cat": category,
        "date": _span(start, end),
        "geo": region and region.upper(),
        "q": ",".join(queries),
    }
    given = {name: value for name, value in fields.items() if value}
    return f"{_EXPLORE}?{urlencode(given, quote_via=quote, safe=',')}"


def _span(start: str | None, end: str | None) -> str:
    if start is None and end is None:
        return "all"
    days = pd.period_range(_FIRST_DAY, periods=1, freq="D")
    first = days[0] if start is None else parse_period(start, days)
    last = pd.Period(date.today(), "D") if end is None else parse_period(end, days, end=True)
    if not days[0] <= first < last:
        raise InputError(
            f"Google Trends has no data from {first} to {last}. Start in 2004 or later, and "
            "before the end."
        )
    return f"{first} {last}"
