"""The flags that statistics offices put after a number, as in '120 p' for provisional."""

import re

import numpy as np
import pyarrow.compute as pc

from trendspot.core.notes import Concern, Notes, shown, shown_all
from trendspot.data.reading.grid import Grid, Kind
from trendspot.data.reading.numerals import parse_number

# The letters are Eurostat's. They leave out k and m, which would be thousands and millions.
_FLAG = r" [bcdefinprsuz]{1,3}| ?\([A-Za-z]{1,2}\)| ?\[[A-Za-z]{1,2}\]| ?[*†‡]{1,3}|[¹²³⁴-⁹]\)?"
_FLAGGED = re.compile(rf"(.*?[\d%])({_FLAG})|(:) ?([a-z@]{{1,4}})")


def unflagged(text: str) -> str:
    match = _FLAGGED.fullmatch(text)
    return match[1] or match[3] if match else text


def without_flags(grid: Grid, notes: Notes) -> Grid:
    """Flags are dropped in the columns that also hold plain numbers, below the header."""
    is_flagged = pc.match_substring_regex(grid.texts, f"^(?:{_FLAGGED.pattern})$")
    found = np.flatnonzero(is_flagged.to_numpy(zero_copy_only=False) & (grid.kinds > Kind.NUMBER))
    written = dict(zip(found.tolist(), grid.spelled(found), strict=True))
    bare = {cell: unflagged(text) for cell, text in written.items()}
    bare = {cell: text for cell, text in bare.items() if text == ":" or parse_number(text)}
    if not bare:
        return grid
    kinds, chosen = grid.kinds[grid.cells], np.isin(grid.cells, list(bare))
    numbers, words = (kinds == Kind.NUMBER).sum(axis=0), ((kinds > Kind.NUMBER) & ~chosen).sum(0)
    chosen &= (numbers > 0) & (numbers + chosen.sum(axis=0) >= words)
    chosen[: np.isin(kinds, [Kind.NUMBER, Kind.DATE]).any(axis=1).argmax()] = False
    if not chosen.any():
        return grid
    cells = list(dict.fromkeys(grid.cells[chosen].tolist()))
    examples = shown_all((written[cell] for cell in cells), 3)
    notes.changes.append(f"Entries such as {examples} were read without their flags.")
    if breaks := [written[cell] for cell in cells if re.search(r"\d ?[ (\[]b", written[cell])]:
        notes.doubt(
            Concern.NUMBERS,
            f"The b in {shown(breaks[0])} was taken to flag a break in the series, not billions.",
            "Check that the values before and after it can be compared.",
        )
    return grid.rewritten(chosen, bare)
