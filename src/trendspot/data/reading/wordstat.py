"""Yandex Wordstat's exports, whose headers are the same for every term."""

import re

import pandas as pd

from trendspot.core.notes import Notes, shown

_TERM = re.compile(r"«(.+)»")


def named_by_term(table: pd.DataFrame, titles: list[str], notes: Notes) -> pd.DataFrame:
    """A period, a count and its share of all searches, under a caption that quotes the term."""
    if table.shape[1] not in (3, 4) or "%" not in str(table.columns[2]):
        return table
    captions = [*titles, *(str(name) for name in table.columns[3:] if not table[name].count())]
    terms = [match[1] for caption in captions if (match := _TERM.search(caption))]
    period, count, share = table.columns[:3]
    if len(terms) != 1 or not re.search("запрос|quer|search", str(count).lower()):
        return table
    notes.changes.append(
        f"The series is {shown(count)}, named after its term; {shown(share)} was left out."
    )
    return table[[period, count]].set_axis([period, terms[0]], axis=1)
