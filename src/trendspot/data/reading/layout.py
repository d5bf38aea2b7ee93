"""Finding the table in a grid: its header and body, among titles, notes and totals."""

from dataclasses import dataclass, field

import numpy as np

from trendspot.core.arrays import Flags, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Concern, NoSeriesError, Notes, shown, shown_all
from trendspot.core.text import counted
from trendspot.data import words
from trendspot.data.reading.grid import ABSENT, Grid, Kind

_MOST_HEADER_ROWS = 5
_SEARCHED_ROWS = 50
_SUBHEADERS = {"response", "open ended response"}


@dataclass(frozen=True)
class Layout:
    titles: list[str]
    header: list[str]
    body: Grid
    questions: dict[str, str] = field(default_factory=dict)
    restarts: list[int] = field(default_factory=list)  # Lines on which the header comes again.


def find_table(grid: Grid, notes: Notes) -> Layout:
    if not grid.cells.size:
        raise NoSeriesError("The file is empty. Export or download it again.")
    grid = _first_section(grid, notes)
    kinds = grid.kinds[grid.cells]
    usual = _usual_kinds(kinds)
    start = _body_start(kinds, usual)
    top = _header_row(grid, kinds, start)
    if top is None and _could_be_header(kinds, start):
        top, start = start, start + 1
    first = start if top is None else top + 1
    is_extra = _extra_rows(grid, kinds, usual, top, start)
    body = grid.rows(first + np.flatnonzero(~is_extra[first:]))
    if not body.cells.size:
        raise NoSeriesError("There are no rows of data. Export or download the file again.")
    if len(skipped := first + np.flatnonzero(is_extra[first:])):
        notes.changes.append(
            f"Skipped {counted(len(skipped), 'row')} of notes, headers or totals, from line "
            f"{grid.lines[skipped[0]]}: {shown(_joined(grid, skipped[0]))}."
        )
    if top is None:
        notes.doubts.append("The table has no header row, so its columns were numbered.")
        return Layout([], [""] * len(usual), body)
    header = _header(grid, top, has_second_row=first < start and is_extra[first])
    _check_row_lengths(body, header, notes)
    questions = dict(zip(header, grid.row(first), strict=True)) if _is_qualtrics(grid, top) else {}
    restarts = grid.lines[skipped[(grid.cells[skipped] == grid.cells[top]).all(axis=1)]].tolist()
    return Layout([_joined(grid, row) for row in range(top)], header, body, questions, restarts)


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
    if (
        grid.kinds[grid.cells[end, 0]] != Kind.TEXT
        or (grid.kinds[grid.cells[end, 1:]] > Kind.MISSING).any()
    ):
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
    # The dates of a short series may be outnumbered by the notes below them.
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
        filled = (kinds[:_SEARCHED_ROWS] != Kind.EMPTY).sum(axis=1)
        return int(filled.argmax()) + 1
    # A date or a count among the details above the header is short of cells, or stands alone.
    filled = (kinds != Kind.EMPTY).sum(axis=1)
    is_header = (fit == 0) & (misfit > 0) & (filled >= filled[is_data].max())
    start = int(is_data.argmax())
    for row in np.flatnonzero(is_header[start : start + _SEARCHED_ROWS]) + start:
        if is_data[start:row].sum() <= min(2, is_data[row:].sum()) and not is_header[:start].any():
            return int(row + is_data[row:].argmax())
    return start


def _header_row(grid: Grid, kinds: Integers, start: int) -> int | None:
    """The fullest of the rows just above the body, and among equals the one most like a header."""
    if not start:
        return None
    if start >= 3 and _is_qualtrics(grid, start - 3):
        return start - 3
    width = (kinds[start : start + 100] != Kind.EMPTY).any(axis=0).sum()

    def rank(row: int) -> tuple[int, bool, bool, int]:
        cells = grid.row(row)
        has_time = any(map(words.names_time, cells[:5]))
        filled = sum(map(bool, cells)) + (width == 2 and not cells[0])
        adjoins = grid.lines[start - 1] - grid.lines[row] == start - 1 - row
        return filled, has_time, bool(adjoins), len(set(cells))

    best = max(range(max(start - _SEARCHED_ROWS, 0), start), key=rank)
    return best if rank(best)[0] >= min(max(width / 2, 2), width) else None


def _could_be_header(kinds: Integers, row: int) -> bool:
    """A header may be mostly numbers, such as years or product codes."""
    if row >= len(kinds):
        return False
    return bool(Kind.DATE not in kinds[row] and (kinds[row] != Kind.NUMBER).any())


def _header(grid: Grid, top: int, has_second_row: bool) -> list[str]:
    """The header's names, with a second row's help where they repeat or are blank."""
    header = grid.row(top)
    names = header[1:]
    if all(names) and len(set(names)) == len(names):
        return header
    if has_second_row and any(grid.row(top + 1)[1:]):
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


def _extra_rows(grid: Grid, kinds: Integers, usual: Integers, top: int | None, start: int) -> Flags:
    """Below the header, the rows that are not data: units, notes, repeated headers and totals."""
    fit, misfit = _agreement(kinds, usual)
    filled = (kinds != Kind.EMPTY).sum(axis=1)
    is_odd = (fit == 0) & (misfit > 0) & (kinds == Kind.TEXT).any(axis=1)
    if is_odd.any():  # a respondent who answered in words still belongs to a wave or a group
        is_odd &= ~_has_recurring_label(grid, kinds, usual, top or 0)
    is_extra = is_odd & (filled == 1) & (len(usual) > 1)
    is_extra[:start] = is_odd[:start]
    if top is not None:
        is_extra[top + 1 : top + 3] |= _is_qualtrics(grid, top)
        is_extra |= (grid.cells == grid.cells[top]).all(axis=1)
        if top + 1 < start and usual[0] != Kind.TEXT and kinds[start:, 0].all():
            is_extra[top + 1] |= not kinds[top + 1, 0]  # SurveyMonkey's second header row
    for row in range(len(kinds) - 1, start, -1):
        is_footnote = filled[row] <= 2 and (is_odd[row] or _is_set_apart(grid, fit, row))
        if not (is_extra[row] or is_footnote or _is_total(grid, row)):
            break
        is_extra[row] = True
    return is_extra


def _is_qualtrics(grid: Grid, top: int) -> bool:
    """Qualtrics follows its header with a row of questions and a row of import codes."""
    return top + 2 < len(grid.lines) and grid.row(top + 2)[0].startswith('{"ImportId"')


def _has_recurring_label(grid: Grid, kinds: Integers, usual: Integers, top: int) -> Flags:
    recurs = np.zeros(len(kinds), dtype=bool)
    for column in np.flatnonzero(usual == Kind.TEXT):
        _, codes, counts = np.unique(grid.cells[:, column], return_inverse=True, return_counts=True)
        counts[codes[top]] = 0
        recurs |= (counts[codes] > 1) & (kinds[:, column] == Kind.TEXT)
    return recurs


def _is_set_apart(grid: Grid, fit: Integers, row: int) -> bool:
    """Whether a row with no number or date follows a blank line, or only rows like itself."""
    above = np.flatnonzero(fit[:row])
    return bool(
        not fit[row] and len(above) and grid.lines[above[-1] + 1] > grid.lines[above[-1]] + 1
    )


def _is_total(grid: Grid, row: int) -> bool:
    kinds = grid.kinds[grid.cells[row]]
    column = int(kinds.astype(bool).argmax())
    if words.fold(grid.row(row)[column]) not in words.TOTAL or Kind.DATE in kinds:
        return False
    return bool((grid.cells[:, column] == grid.cells[row, column]).sum() == 1)


def _check_row_lengths(body: Grid, header: list[str], notes: Notes) -> None:
    """Values past the last name mean that a separator inside a value has shifted its row."""
    named = np.flatnonzero([bool(name) for name in header])
    if not body.separator or not len(named):
        return
    if len(short := body.lines[body.cells[:, named[-1]] == ABSENT]):
        notes.doubt(
            Concern.SPOILED_CELLS,
            f"Line {short[0]} has fewer cells than the header ({counted(len(short), 'such line')}"
            "), so its last columns were left empty.",
            "Check that the file is not cut short.",
        )
    extra = body.kinds[body.cells[:, named[-1] + 1 :]]
    if len(rows := np.flatnonzero((extra == Kind.NUMBER).any(axis=1))):
        raise InputError(
            f"Line {body.lines[rows[0]]} has more values than the header has names: "
            f"{shown_all(filter(None, body.row(rows[0])), 8)}. Name every column, and put "
            "quotation marks round any value that holds the separator, such as 1,5."
        )
