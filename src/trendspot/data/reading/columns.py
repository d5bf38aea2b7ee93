"""Giving each column of a table its name and its type."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Hashable

import numpy as np
import pandas as pd
import pyarrow as pa

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Concern, Notes, shown, shown_all
from trendspot.core.text import counted
from trendspot.data import words
from trendspot.data.reading.grid import Grid, Kind, clean
from trendspot.data.reading.layout import Layout
from trendspot.data.reading.numerals import BELOW_ONE, parse_number

UNNAMED = re.compile(r"column \d+")
_DOTTED_MONTH = re.compile(r"(1[0-2]|0?[1-9])\.(19|20)\d\d|(19|20)\d\d\.(1[0-2]|0[1-9])")
_TRUTH = {"true": 1.0, "false": 0.0, "wahr": 1.0, "falsch": 0.0, "": np.nan}


def find_column(frame: pd.DataFrame, name: str) -> Hashable:
    """The column that a user means, whatever its case, spaces and underscores."""
    if name in frame.columns:
        return name
    folded = {column: words.fold(column) for column in frame.columns}
    same = [column for column in folded if folded[column] == words.fold(name)]
    if len(same) == 1:
        return same[0]
    near = difflib.get_close_matches(words.fold(name), folded.values(), n=3)
    likely = [column for column in folded if folded[column] in near]
    advice = f"Did you mean {shown(likely[0])}? " if likely else ""
    raise InputError(
        f"There is no column {shown(name)}. {advice}The columns are {shown_all(folded, 12)}."
    )


def matching_column(frame: pd.DataFrame, name: str) -> str | None:
    try:
        return str(find_column(frame, name))
    except InputError:
        return None


def unique_names(header: list[str], notes: Notes) -> list[str]:
    names = [name or f"column {number}" for number, name in enumerate(header, 1)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        notes.doubts.append(f"Columns that share a name were numbered: {shown_all(repeated)}.")
    return numbered(names)


def numbered(names: list[str]) -> list[str]:
    """The names, with (2), (3) and so on after each repeat."""
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return result


def typed_frame(layout: Layout, decimal: str | None, notes: Notes) -> pd.DataFrame:
    """The table, with its line numbers as the index."""
    body = layout.body
    names = unique_names(layout.header, notes)
    kinds = body.kinds[body.cells]
    numbers, others = (kinds == Kind.NUMBER).sum(axis=0), (kinds > Kind.NUMBER).sum(axis=0)
    has_numbers = np.array(
        [
            numbers[column] >= others[column]
            and not _holds_codes(body, body.cells[:, column], not column or words.names_time(name))
            for column, name in enumerate(names)
        ]
    )
    marks = _Marks(body, has_numbers, decimal)
    columns = {}
    for column, name in enumerate(names):
        cells = body.cells[:, column]
        if has_numbers[column] and not others[column]:
            columns[name] = _narrowed(marks.numbers(cells, name, notes))
        elif has_numbers[column] and marks.is_open[cells].any():
            # The column stays text, but only here can its 1.234 be settled.
            plain = marks.numbers(cells, name, notes).astype(str)
            columns[name] = (
                pd.Series(_texts(body, cells, name)).mask(marks.is_open[cells], plain).array
            )
        else:
            columns[name] = _texts(body, cells, name)
    _note_units(body, has_numbers, names, notes)
    return pd.DataFrame(columns, index=pd.Index(body.lines, name="line"), copy=False)


def _holds_codes(body: Grid, cells: Integers, is_period: bool) -> bool:
    """Numbers that would lose something as numbers: 00123, a 17-digit identifier, 10.2020."""
    texts = [text for text in body.spelled(cells[:: 1 + len(cells) // 20]) if text]
    if is_period and texts and all(map(_DOTTED_MONTH.fullmatch, texts)):
        return True
    is_padded = any(re.fullmatch(r"0\d\d+", text) for text in texts)
    is_long = bool(texts) and all(re.fullmatch(r"\d{16,}", text) for text in texts)
    return is_padded or is_long


class _Marks:
    """Settles whether 1.234 is about one or about a thousand: by its column, else by its file."""

    def __init__(self, body: Grid, is_numeric: Flags, given: str | None) -> None:
        self.body, self.given = body, given
        no_point, no_comma = np.isnan(body.with_point), np.isnan(body.with_comma)
        self.shows_point, self.shows_comma = no_comma & ~no_point, no_point & ~no_comma
        self.is_open = ~no_point & ~no_comma & (body.with_point != body.with_comma)
        self.usual = given or self._shown(body.cells[:, is_numeric])

    def _shown(self, cells: Integers) -> str | None:
        point, comma = self.shows_point[cells].any(), self.shows_comma[cells].any()
        return None if point == comma else "." if point else ","

    def numbers(self, cells: Integers, name: str, notes: Notes) -> Floats:
        point, comma = self.body.with_point[cells], self.body.with_comma[cells]
        mark = self.given or self._shown(cells) or self.usual
        if self.given:
            self._check_given(cells, name)
        if mark is None and self.is_open[cells].any():
            mark = self._assumed(cells, name, notes)
        if self.body.separator == "," and not self.given and self.shows_comma[cells].any():
            example = self._example(cells, self.shows_comma[cells], name)
            statement = f"{example} was read as one number, with a decimal comma."
            notes.doubt(Concern.NUMBERS, statement, subject=shown(name))
        first, second = (comma, point) if mark == "," else (point, comma)
        return np.where(np.isnan(first), second, first)

    def _check_given(self, cells: Integers, name: str) -> None:
        against = (self.shows_comma if self.given == "." else self.shows_point)[cells]
        if against.any() and self.body.separator:
            raise InputError(
                f"{self._example(cells, against, name)} does not use the decimal mark "
                f'"{self.given}". Change --decimal or leave it out.'
            )

    def _assumed(self, cells: Integers, name: str, notes: Notes) -> str:
        is_open = self.is_open[cells]
        example = self._example(cells, is_open, name)
        has_comma = "," in self.body.spelled(cells[is_open][:1])[0]
        is_mixed = self.shows_comma[cells].any()
        if is_mixed or (self.body.separator == ";" and not has_comma):
            raise InputError(
                f"{example} may have a decimal mark or a thousands separator, and the file does "
                'not settle it. Give --decimal "." or --decimal "," (decimal= in Python).'
            )
        mark = "," if self.body.separator == ";" else "."
        value = (self.body.with_comma if mark == "," else self.body.with_point)[cells[is_open][0]]
        # Between commas the point is the decimal mark; a sheet's own numbers are never open.
        if self.body.separator != "," or has_comma:
            statement = f"{example} was read as {value:g}."
            notes.doubt(Concern.NUMBERS, statement, "If it is not, give --decimal.", shown(name))
        return mark

    def _example(self, cells: Integers, chosen: Flags, name: str) -> str:
        row = int(chosen.argmax())
        text = self.body.spelled(cells[row : row + 1])[0]
        return f"{shown(text)} (line {self.body.lines[row]}, column {shown(name)})"


def _narrowed(values: Floats) -> np.ndarray:
    is_whole = (np.abs(values) < 2**53).all() and (values == np.round(values)).all()
    return values.astype(np.int64) if is_whole else values


def _texts(body: Grid, cells: Integers, name: str) -> pd.api.extensions.ExtensionArray | np.ndarray:
    distinct, codes = np.unique(cells, return_inverse=True)
    texts = body.spelled(distinct)
    if len(texts) < 8 and all(text.lower() in _TRUTH for text in texts):
        return _narrowed(np.array([_TRUTH[text.lower()] for text in texts])[codes])
    # Among codes such as EU and APAC, NA is North America or Namibia.
    has_codes = all(re.fullmatch("[A-Z]{0,5}", text) for text in texts)
    missing = words.MISSING - {"na"} if has_codes else words.MISSING
    if name in {"series", "measure"}:  # in our own tables, every entry there is a name
        missing = frozenset()
    kept = [None if not text or text.lower() in missing else text for text in texts]
    return pa.array(kept, pa.large_string()).take(codes).to_pandas().array


def _note_units(body: Grid, has_numbers: Flags, names: list[str], notes: Notes) -> None:
    cells = body.cells[:, has_numbers]
    found = np.unique(cells[~body.is_plain[cells]])
    cells_by_unit, errors = defaultdict(list), []
    for cell, text in zip(found, body.spelled(found), strict=True):
        if body.kinds[cell] == Kind.MISSING and text.lower() not in words.MISSING_NUMBER:
            errors.append(text)
        elif (number := parse_number(text)) and number.unit:
            cells_by_unit[number.unit].append(cell)
    if cells_by_unit.pop("<1", None):
        notes.changes.append(f"'<1' was read as {BELOW_ONE}.")
    for unit, marked in cells_by_unit.items():
        notes.changes.append(f"Numbers were read as written, without their {shown(unit)}.")
        has_unit = np.isin(cells, marked)
        lacks_unit = ~has_unit & (body.kinds[cells] == Kind.NUMBER) & (body.with_point[cells] != 0)
        if (is_mixed := has_unit.any(axis=0) & lacks_unit.any(axis=0)).any():
            notes.doubt(
                Concern.NUMBERS,
                f"Only some numbers in {shown_all(np.array(names)[has_numbers][is_mixed])} have "
                f"{shown(unit)}.",
                "Check that all are in one unit.",
            )
    if errors:
        notes.doubt(Concern.SPOILED_CELLS, f"Cells that hold {shown_all(errors)} were left empty.")


def readable_numbers(column: pd.Series) -> tuple[pd.Series, pd.Series]:
    """A column as floats, and the entries that are neither numbers nor marks for missing."""
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        return pd.Series(numbers, column.index, name=column.name), column.iloc[:0]
    codes, distinct = pd.factorize(column)
    texts = [clean(str(value)) for value in distinct]
    numbers = np.array([*map(_number, texts), np.nan])[codes]
    is_mark = np.array(
        [not text or text.lower() in words.MISSING_NUMBER for text in texts] + [True]
    )
    unreadable = column[np.isnan(numbers) & ~is_mark[codes]]
    return pd.Series(numbers, column.index, name=column.name), unreadable


def _number(text: str) -> float:
    number = parse_number(text)
    if number is None:
        return _TRUTH.get(text.lower(), np.nan)
    return number.with_comma if np.isnan(number.with_point) else number.with_point


def to_numbers(column: pd.Series) -> pd.Series:
    """A column as floats. Anything in it that is not a number is an error that shows the entry."""
    numbers, unreadable = readable_numbers(column)
    if len(unreadable):
        raise InputError(
            f"The column {shown(column.name)} holds {shown_all(unreadable.unique(), 3)} where "
            f"numbers are needed ({counted(len(unreadable), 'row')}). Correct or empty those cells."
        )
    return numbers
