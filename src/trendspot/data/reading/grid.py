"""A sheet of cells, with each distinct text examined once however often it occurs."""

import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, MutableSequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.data import limits
from trendspot.data.calendar.spellings import recognise
from trendspot.data.reading.numerals import parse_number
from trendspot.data.words import MISSING_NUMBER

ABSENT = 0  # the cell of a row that ends early; its text is empty
_CHUNK_CELLS = 100_000
_PLAIN_NUMBER = r"^-?\d{1,20}(\.\d+)?([eE][+-]?\d\d?)?$"
_MAY_BE_THOUSANDS = r"^-?[1-9]\d{0,2}\.\d{3}$"
_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u061c\u200b\u200e\u200f\u202a-\u202e"
    r"\u2066-\u2069\ufeff]"
)
_GUARDED = re.compile(r"'+[=+\-@]")
_SHEET_ERROR = re.compile(r"#[^\W\d]+(/0)?[!?]|#NV|#N/[BD]", re.IGNORECASE)


class Kind(IntEnum):
    EMPTY = 0
    MISSING = 1
    NUMBER = 2
    DATE = 3
    TEXT = 4


@dataclass(frozen=True)
class Grid:
    """`cells` holds positions in `texts`; the arrays after `texts` describe each text."""

    cells: Integers
    lines: Integers
    texts: pa.Array
    kinds: Integers
    with_point: Floats
    with_comma: Floats
    is_plain: Flags
    separator: str = ""

    def row(self, position: int) -> list[str]:
        return self.spelled(self.cells[position])

    def spelled(self, cells: Integers) -> list[str]:
        return self.texts.take(cells).to_pylist()

    def rows(self, chosen: Flags | Integers | slice) -> "Grid":
        return replace(self, cells=self.cells[chosen], lines=self.lines[chosen])

    def rewritten(self, chosen: Flags, texts: dict[int, str]) -> "Grid":
        """With other texts, by the positions of the present ones, in the chosen cells."""
        added, kinds, point, comma, is_plain = _examine(pa.array(texts.values(), self.texts.type))
        positions = np.arange(len(self.texts), dtype=self.cells.dtype)
        positions[list(texts)] = len(self.texts) + np.arange(len(texts))
        return replace(
            self,
            cells=np.where(chosen, positions[self.cells], self.cells),
            texts=pa.concat_arrays([self.texts, added]),
            kinds=np.r_[self.kinds, kinds],
            with_point=np.r_[self.with_point, point],
            with_comma=np.r_[self.with_comma, comma],
            is_plain=np.r_[self.is_plain, is_plain],
        )

    def without_empty_columns(self) -> "Grid":
        return replace(self, cells=self.cells[:, self.kinds[self.cells].any(axis=0)])


def make_grid(rows: Iterable[tuple[int, list[str]]], separator: str = "") -> Grid:
    """A grid from numbered rows of any lengths, without its empty rows and columns."""
    lines, lengths = array("i"), array("i")  # the garbage collector would keep walking lists
    chunks = [pa.array(["\0"], pa.large_string()), *_chunks(rows, lines, lengths)]
    encoded = pa.chunked_array(chunks).dictionary_encode().combine_chunks()
    del chunks
    cells = np.full((len(lines), max(lengths, default=0)), ABSENT, dtype=np.int32)
    cells[np.arange(cells.shape[1]) < np.array(lengths)[:, None]] = encoded.indices.to_numpy()[1:]
    grid = Grid(cells, np.array(lines), *_examine(encoded.dictionary), separator)
    return grid.rows(np.flatnonzero(grid.kinds[cells].any(axis=1))).without_empty_columns()


def _chunks(
    rows: Iterable[tuple[int, list[str]]],
    lines: MutableSequence[int],
    lengths: MutableSequence[int],
) -> Iterator[pa.Array]:
    """The cells in compact batches; each row's line and length is noted on the way."""
    batch: list[list[str]] = []
    width = size = 0
    for line, row in rows:
        if any(row):
            batch.append(row)
            lines.append(line)
            lengths.append(len(row))
            width, size = max(width, len(row)), size + len(row)
        if size > _CHUNK_CELLS or not line % _CHUNK_CELLS:
            limits.check_shape(line, 1)
            limits.check_shape(len(lines), width)
            yield pa.array(list(chain.from_iterable(batch)), pa.large_string())
            batch, size = [], 0
    limits.check_shape(len(lines), width)
    yield pa.array(list(chain.from_iterable(batch)), pa.large_string())


def _examine(texts: pa.Array) -> tuple[pa.Array, Integers, Floats, Floats, Flags]:
    """Plain numbers are converted all at once; only the other texts are visited in Python."""
    texts = pc.utf8_trim_whitespace(texts)
    is_plain = _matches(texts, _PLAIN_NUMBER)
    kinds = np.full(len(texts), Kind.NUMBER, dtype=np.int8)
    with_point = np.full(len(texts), np.nan)
    with_point[is_plain] = texts.filter(is_plain).cast(pa.float64()).to_numpy()
    with_comma = np.where(_matches(texts, r"\."), np.nan, with_point)
    grouped = _matches(texts, _MAY_BE_THOUSANDS)
    with_comma[grouped] = np.round(1000 * with_point[grouped])

    others = [clean(text) for text in texts.filter(~is_plain).to_pylist()]
    for position, text in zip(np.flatnonzero(~is_plain).tolist(), others, strict=True):
        if number := parse_number(text):
            with_point[position], with_comma[position], _ = number
        else:
            kinds[position] = _kind_of(text)
    texts = pc.replace_with_mask(texts, pa.array(~is_plain), pa.array(others, texts.type))
    return texts, kinds, with_point, with_comma, is_plain


def _matches(texts: pa.Array, pattern: str) -> Flags:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def clean(text: str) -> str:
    """Text as it looks: no invisible marks, one kind of space, no apostrophe guarding a formula."""
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())
    return text[1:] if _GUARDED.match(text) else text


def _kind_of(text: str) -> Kind:
    if not text:
        return Kind.EMPTY
    if text.lower() in MISSING_NUMBER or _SHEET_ERROR.fullmatch(text):
        return Kind.MISSING
    return Kind.DATE if recognise(text) else Kind.TEXT
