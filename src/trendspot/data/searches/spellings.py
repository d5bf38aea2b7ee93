"""One spelling for each place and search term, so that no series counts twice."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from trendspot.core.notes import Notes, shown
from trendspot.core.text import listed
from trendspot.data.places import WORLD, region_code, same_place
from trendspot.data.reading.trends_exports import SeriesName
from trendspot.data.searches.scales import Piece, overlap, same_searches, scale_factor


def respelled(pieces: list[Piece], notes: Notes) -> list[Piece]:
    """The pieces, with each place and term as the first file that has it spells it."""
    places = _first_places(pieces)
    firsts: dict[SeriesName, tuple[str, pd.Series]] = {}
    changes, result = {old: new for old, new in places.items() if old != new}, []
    for piece in pieces:
        names = [replace(name, region=places.get(name.region, "")) for name in piece.frame]
        for position, name in enumerate(names if piece.is_search and len(pieces) > 1 else []):
            column = piece.frame.iloc[:, position]
            term, first = firsts.setdefault(
                replace(name, term=name.term.casefold()), (name.term, column)
            )
            usual = replace(name, term=term)
            if term != name.term and usual not in names and not _disagree(first, column):
                names[position], changes[name.term] = usual, term
        result.append(piece.renamed(names) if len(set(names)) == len(names) else piece)
    if changes:
        pairs = (f"{shown(old)} for {shown(new)}" for old, new in changes.items())
        notes.changes.append(f"Other spellings of one place or term were matched: {listed(pairs)}.")
    return result


def _first_places(pieces: list[Piece]) -> dict[str, str]:
    """Each region's first spelling. One file spells a place in one way."""
    files = defaultdict(set)
    for piece in pieces:
        for name in piece.frame:
            files[name.region].add(piece.files[0])
    files.pop("", None)
    firsts: dict[str, str] = {}
    for region in files:
        others = (one for one in firsts.values() if not files[one] & files[region])
        firsts[region] = next((one for one in others if same_place(one, region)), region)
    return firsts


def _disagree(first: pd.Series, second: pd.Series) -> bool:
    """Google ignores letter case, but the topic 'Apple' is not the search term 'apple'."""
    if first.index.dtype != second.index.dtype:
        return False
    old, new = overlap(first, second)
    factor = scale_factor(old, new)
    return factor is not None and not same_searches(old, new, factor)


def place_attributes(names: list[SeriesName]) -> dict[str, str]:
    """For downloads from one place: its ISO code as `region`, and as `place` that or its name."""
    regions = {name.region for name in names} - {""}
    if len(regions) != 1:
        return {}
    code = region_code(written := regions.pop())
    return {"place": code or written} | ({"region": code} if code and code != WORLD else {})
