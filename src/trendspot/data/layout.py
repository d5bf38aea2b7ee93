"""Finding the table in a grid: its header and body, among titles, notes and totals."""

from dataclasses import dataclass

import numpy as np

from trendspot.arrays import Flags, Integers
from trendspot.data import words
from trendspot.data.grid import Grid, Kind
from trendspot.data.notes import NoSeriesError, Notes, shown, shown_all
from trendspot.errors import InputError
from trendspot.text import counted

_MOST_HEADER_ROWS = 5
_SUBHEADERS = {"response", "open ended response"}


@dataclass(frozen=True)
class Layout:
    titles: list[str]
    header: list[str]
    body: Grid


def find_table(grid: Grid, notes: Notes) -> Layout:
    if not grid.cells.size:
        raise NoSeriesError("The file is empty. Export or download it again.")
    grid = _first_section(grid, notes)
    kinds = grid.kinds[grid.cells]
    usual = _usual_kinds(kinds)
    start = _body_start(kinds, usual)
    top = _header_row(grid, kinds, start)
    if top is None and _could_be_header(grid, kinds, start):
        top, start = start, start + 1
    titles = [_joined(grid, row) for row in range(start if top is None else top)]
    header = [""] * len(usual) if top is None else _header(grid, top, start)
    if top is None:
        notes.doubts.append("The table has no header row, so its columns were numbered.")

    keep = ~_not_data(grid, kinds, usual, top)
    keep[:start] = False
    first = start if top is None else top + 1
    if len(skipped := np.flatnonzero(~keep[first:]) + first):
        notes.changes.append(
            f"Skipped {counted(len(skipped), 'row')} of notes, headers or totals: line "
            f"{grid.lines[skipped[0]]}, {shown(_joined(grid, skipped[0]))}"
            f"{', and others' if len(skipped) > 1 else ''}."
        )
    if not keep.any():
        raise NoSeriesError("There is a header but no rows of data. Export or download it again.")
    _check_overflow(grid.rows(keep), header)
    return Layout(titles, header, grid.rows(keep))


def _joined(grid: Grid, row: int) -> str:
    return ", ".join(filter(None, grid.row(row)))


def _first_section(grid: Grid, notes: Notes) -> Grid:
    """Older Trends reports go on, after a blank line, to regions and top searches."""
    dated = np.flatnonzero(grid.kinds[grid.cells[:, 0]] == Kind.DATE)
    if len(dated) < 3:
        return grid
    end = dated[-1] + 1
    if end == len(grid.lines) or grid.lines[end] == grid.lines[end - 1] + 1:
        return grid
    if grid.kinds[grid.cells[end, 0]] != Kind.TEXT or (grid.kinds[grid.cells[end, 1:]] > 1).any():
        return grid
    notes.changes.append(
        f"Skipped all after the table, from line {grid.lines[end]}: {shown(_joined(grid, end))}."
    )
    return grid.rows(slice(end)).without_empty_columns()


def _usual_kinds(kinds: Integers) -> Integers:
    """What each column mostly holds. The top rows count for little, as they may be headers."""
    weights = np.where(np.arange(len(kinds)) < min(len(kinds) - 1, _MOST_HEADER_ROWS), 0.2, 1)
    sample = slice(None, None, 1 + len(kinds) // 5000)
    choices = np.array([Kind.TEXT, Kind.NUMBER, Kind.DATE])
    shares = np.array([weights[sample] @ (kinds[sample] == kind) for kind in choices])
    usual = choices[shares.argmax(axis=0)]
    has_run = ((kinds[2:] == Kind.DATE) & (kinds[1:-1] == Kind.DATE))[:, 0].any()
    if has_run and shares[2, 0] > shares[:, 0].sum() / 4:
        usual[0] = Kind.DATE
    return usual


def _agreement(kinds: Integers, usual: Integers) -> tuple[Integers, Integers]:
    """In each row, how many cells fit their column of numbers or dates, and how many do not."""
    typed = usual != Kind.TEXT
    fit = (kinds == usual)[:, typed].sum(axis=1)
    return fit, (kinds > Kind.MISSING)[:, typed].sum(axis=1) - fit


def _body_start(kinds: Integers, usual: Integers) -> int:
    fit, misfit = _agreement(kinds, usual)
    is_data = (fit > 0) & (fit >= misfit)
    if (usual == Kind.DATE).any():
        dates = kinds[:, np.argmax(usual == Kind.DATE)]
        is_data = (dates == Kind.DATE) | ((fit > misfit) & (dates != Kind.TEXT))
    if not is_data.any():
        filled = (kinds[:50] != Kind.EMPTY).sum(axis=1)
        return int(filled.argmax()) + 1
    # A date or a count among the details above the header is short of cells, or stands alone.
    filled = (kinds != Kind.EMPTY).sum(axis=1)
    is_header = (fit == 0) & (misfit > 0) & (filled >= filled[is_data].max())
    start = int(is_data.argmax())
    for row in np.flatnonzero(is_header[start : start + 30]) + start:
        if is_data[start:row].sum() <= min(2, is_data[row:].sum()) and not is_header[:start].any():
            return int(row + is_data[row:].argmax())
    # Rows of text alone, such as respondents who skipped every number, belong to the body.
    while start > 1 and not misfit[start - 1] and misfit[: start - 1].any():
        start -= 1
    return start


def _header_row(grid: Grid, kinds: Integers, start: int) -> int | None:
    """The fullest of the rows just above the body, and among equals the one most like a header."""
    if not start:
        return None
    width = (kinds[start : start + 100] != Kind.EMPTY).any(axis=0).sum()

    def rank(row: int) -> tuple[int, bool, bool, int]:
        cells = grid.row(row)
        has_time = any(map(words.names_time, cells[:5]))
        filled = sum(map(bool, cells[1:]))
        adjoins = grid.lines[start - 1] - grid.lines[row] == start - 1 - row
        return filled, has_time, bool(adjoins), len(set(cells))

    best = max(range(max(start - _MOST_HEADER_ROWS, 0), start), key=rank)
    return best if rank(best)[0] + 1 > width / 2 and (rank(best)[0] or width == 1) else None


def _could_be_header(grid: Grid, kinds: Integers, row: int) -> bool:
    """A header may be mostly numbers, such as years or product codes."""
    if row >= len(kinds):
        return False
    return bool(Kind.DATE not in kinds[row] and (kinds[row] != Kind.NUMBER).any())


def _header(grid: Grid, top: int, start: int) -> list[str]:
    """The header's names, with a second row's help where they repeat or are blank."""
    header = grid.row(top)
    names = header[1:]
    if all(names) and len(set(names)) == len(names):
        return header
    if top + 1 < start and any(grid.row(top + 1)[1:]):
        upper, lower = header, grid.row(top + 1)
    elif top and grid.lines[top - 1] + 1 == grid.lines[top] and any(grid.row(top - 1)[1:]):
        upper, lower = grid.row(top - 1), header
    else:
        return header
    joined, group = [], ""
    for above, below in zip(upper, lower, strict=True):
        group = above or group
        parts = [group, below] if below and words.fold(below) not in _SUBHEADERS else [above]
        joined.append(" / ".join(dict.fromkeys(filter(None, parts))))
    return joined


def _not_data(grid: Grid, kinds: Integers, usual: Integers, top: int | None) -> Flags:
    """Notes, repeated headers, and totals at the bottom."""
    fit, misfit = _agreement(kinds, usual)
    filled = (kinds != Kind.EMPTY).sum(axis=1)
    has_text = (kinds == Kind.TEXT).any(axis=1)
    skip = (fit == 0) & (misfit > 0) & (filled <= 2) & has_text & (len(usual) > 1)
    if top is not None:
        skip |= (grid.cells == grid.cells[top]).all(axis=1)
    for row in range(len(kinds) - 1, 0, -1):
        cells = grid.row(row)
        is_total = words.fold(next(filter(None, cells))) in words.TOTAL
        is_total &= not ((kinds[row] == Kind.DATE).any() or cells[0] == grid.row(row - 1)[0] != "")
        is_footnote = filled[row] == 1 and kinds[row, 0] == Kind.TEXT and fit.any()
        if not (skip[row] or is_total or is_footnote):
            break
        skip[row] = True
    return skip


def _check_overflow(body: Grid, header: list[str]) -> None:
    """Values past the last name mean that a separator inside a value has shifted its row."""
    named = np.flatnonzero([bool(name) for name in header])
    if not body.separator or not len(named):
        return
    extra = body.kinds[body.cells[:, named[-1] + 1 :]]
    if len(rows := np.flatnonzero((extra == Kind.NUMBER).any(axis=1))):
        raise InputError(
            f"Line {body.lines[rows[0]]} has more values than the header has names: "
            f"{shown_all(filter(None, body.row(rows[0])), 8)}. Name every column, and put "
            "quotation marks round any value that holds the separator, such as 1,5."
        )
