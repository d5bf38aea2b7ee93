"""Matching the series of new data to those of a saved analysis, by term and by place."""

import re
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Concern, Notes, shown
from trendspot.core.text import listed
from trendspot.data.frames import with_notes
from trendspot.data.places import place_name, same_place

_PLACED = re.compile(r"(.+?):? \((.+)\)")


class _Series(NamedTuple):
    name: Hashable
    term: str
    place: str | None


def named_like(new: pd.DataFrame, saved: pd.Index, place: str | None = None) -> pd.DataFrame:
    """New data with its series under their saved names. Data from another place is refused.

    `place` is the `.attrs["place"]` of the saved data. Names such as 'tea (Norway)' show their own.
    """
    notes, given = Notes(), new.attrs.get("place")
    if place and given:
        _check_place(place, given, notes)
    by_term = defaultdict(list)
    for one in (one for name in new.columns for one in _readings(name, given)):
        by_term[one.term].append(one)
    sources = {
        name: source
        for name in saved.difference(new.columns, sort=False)
        if (source := _source(_readings(name, place), by_term, saved)) is not None
    }
    if sources:
        pairs = (f"{shown(source)} as {shown(name)}" for name, source in sources.items())
        notes.changes.append(f"New series were taken under their saved names: {listed(pairs, 3)}.")
    kept = [name for name in new.columns if name in saved or name not in sources.values()]
    named = new[[*kept, *sources.values()]].set_axis([*kept, *sources], axis=1) if sources else new
    return with_notes(named.copy(), new, notes)


def _readings(name: Hashable, place: str | None) -> list[_Series]:
    """A name may be all term, or end in its place."""
    whole = _Series(name, str(name).casefold(), place)
    match = _PLACED.fullmatch(str(name))
    return [whole, _Series(name, match[1].casefold(), match[2])] if match else [whole]


def _source(
    wanted: list[_Series], by_term: dict[str, list[_Series]], saved: pd.Index
) -> Hashable | None:
    """The one new series with the same term, and the same place where either names one."""
    pairs = [(old, new) for old in wanted for new in by_term[old.term]]
    verdicts = [_is_same(old, new) for old, new in pairs]
    if same := {new.name for (_, new), verdict in zip(pairs, verdicts, strict=True) if verdict}:
        return same.pop() if len(same) == 1 else None
    for (old, new), verdict in zip(pairs, verdicts, strict=True):
        # With several saved places, one that is absent is only a missing series.
        if verdict is False and not any(_is_from(name, str(new.place)) for name in saved):
            _check_place(str(old.place), str(new.place), Notes())
    return None


def _is_same(old: _Series, new: _Series) -> bool | None:
    if old.place and new.place:
        return same_place(old.place, new.place)
    return True if str(old.name).casefold() == str(new.name).casefold() else None


def _is_from(name: Hashable, place: str) -> bool:
    return any(one.place and same_place(one.place, place) for one in _readings(name, None))


def _check_place(saved: str, new: str, notes: Notes) -> None:
    is_same = same_place(saved, new)
    if is_same:
        return
    statement = (
        f"The new data is for {place_name(new)}, but the saved analysis is for {place_name(saved)}."
    )
    remedy = f"download the data for {place_name(saved)}, or start a new analysis."
    if is_same is False:
        raise InputError(f"{statement} {remedy[0].upper()}{remedy[1:]}")
    notes.doubt(Concern.KEPT_APART, statement, f"Unless that is one place, {remedy}")
