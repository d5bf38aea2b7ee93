"""Text, rules and tables on a slide. Measures are in points."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Length, Pt

from trendspot.core.text import printable
from trendspot.report.cells import Column
from trendspot.report.charts import INK, MUTED, RULE

_LETTER_WIDTH, _LINE_HEIGHT = 0.53, 1.22  # Of the type size; a little generous.
_WORD_WIDTH, _CELL_MARGINS = 0.62, 15  # A word may be bold, or all wide letters.
_LEAST_PADDING, _MOST_PADDING = 6, 18
_SMALLEST = 9
_NO_TABLE_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"
_SPACES = re.compile(r"[ \t\r\n]+")
_NOT_IN_XML = dict.fromkeys([*range(0xD800, 0xE000), 0xFFFE, 0xFFFF], "\N{REPLACEMENT CHARACTER}")


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def lengths(self) -> list[Length]:
        return [Pt(side) for side in self]

    def cut(self, height: float) -> tuple["Box", "Box"]:
        """The top strip of this height, and what is below it."""
        below = self._replace(top=self.top + height, height=self.height - height)
        return self._replace(height=height), below

    def grid(self, count: int, gap: float = 14) -> Iterator["Box"]:
        """Up to three side by side, and more in two rows."""
        rows = 1 if count <= 3 else 2
        across = math.ceil(count / rows)
        width, height = (self.width + gap) / across, (self.height + gap) / rows
        for place in range(count):
            row, column = divmod(place, across)
            yield Box(
                self.left + column * width, self.top + row * height, width - gap, height - gap
            )


def plain(text: object) -> str:
    """On one line, with only what XML can hold."""
    return printable(_SPACES.sub(" ", str(text)).strip()).translate(_NOT_IN_XML)


def rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour.removeprefix("#"))


def place(shape: Any, box: Box) -> None:
    shape.left, shape.top, shape.width, shape.height = box.lengths()


def write(
    shape: Any, paragraphs: Sequence[str], size: int, colour: str = INK, bold: bool = False
) -> None:
    """Fill the shape, in smaller type if this size would overflow it."""
    frame, paragraphs = shape.text_frame, [plain(text) for text in paragraphs]
    frame.word_wrap = True
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    width = shape.width.pt * (_LETTER_WIDTH / _WORD_WIDTH if bold else 1)
    while size > _SMALLEST and _height(paragraphs, size, width) > shape.height.pt:
        size -= 1
    for number, text in enumerate(paragraphs):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        paragraph.alignment, paragraph.space_before = PP_ALIGN.LEFT, Pt(0.7 * size * bool(number))
        run = paragraph.add_run()
        run.text, run.font.size, run.font.bold = text, Pt(size), bold
        run.font.color.rgb = rgb(colour)


def add_text(slide: Any, box: Box, text: str, size: int, colour: str, bold: bool = False) -> None:
    if text:
        write(slide.shapes.add_textbox(*box.lengths()), [text], size, colour, bold)


def add_table(slide: Any, box: Box, columns: Sequence[Column]) -> int:
    """As many rows as fit; returns their number."""
    size, widths = _column_widths(columns, box.width)
    rows = list(zip(*([one.heading, *one.cells] for one in columns), strict=True))
    heights = [
        max(
            _height([text], size, max(width - _CELL_MARGINS, 1))
            for text, width in zip(row, widths, strict=True)
        )
        for row in rows
    ]
    padding = min(max((box.height - sum(heights)) // len(rows), _LEAST_PADDING), _MOST_PADDING)
    heights = [height + padding for height in heights]
    while len(rows) > 2 and sum(heights[: len(rows)]) > box.height:
        rows.pop()
    table = slide.shapes.add_table(len(rows), len(columns), *box.lengths()).table
    table._tbl.tblPr.find(qn("a:tableStyleId")).text = _NO_TABLE_STYLE
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    for number, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
        row.height = Pt(heights[number])
        for cell, text, column in zip(row.cells, texts, columns, strict=True):
            _fill(cell, text, size, column.is_numeric, is_heading=not number)
    return len(rows) - 1


def _column_widths(columns: Sequence[Column], room: float) -> tuple[int, list[float]]:
    """The largest type in which no word need break. Spare room goes to the longest texts."""
    words = [
        max(_letters(word) for text in (one.heading, *one.cells) for word in text.split(" "))
        for one in columns
    ]
    lines = [max(map(_letters, one.cells)) for one in columns]
    needs = [
        min(max(word, min(line, 14)), 24) + 1.5 for word, line in zip(words, lines, strict=True)
    ]
    letter = (room - _CELL_MARGINS * len(columns)) / sum(needs)
    size = int(max(_SMALLEST, min(14, letter / _WORD_WIDTH)))
    least = [_CELL_MARGINS + need * min(letter, size * _WORD_WIDTH) for need in needs]
    wants = [max(line - need, 0) + 2 for line, need in zip(lines, needs, strict=True)]
    spare = (room - sum(least)) / sum(wants)
    return size, [width + spare * want for width, want in zip(least, wants, strict=True)]


def _fill(cell: Any, text: str, size: int, is_numeric: bool, is_heading: bool) -> None:
    paragraph = cell.text_frame.paragraphs[0]
    paragraph.alignment = PP_ALIGN.RIGHT if is_numeric else PP_ALIGN.LEFT
    run = paragraph.add_run()
    run.text, run.font.size, run.font.bold = plain(text) or " ", Pt(size), is_heading
    run.font.color.rgb = rgb(MUTED if is_heading else INK)
    cell.vertical_anchor, cell.margin_top, cell.margin_bottom = MSO_ANCHOR.MIDDLE, Pt(2), Pt(2)
    fill = f'<a:solidFill><a:srgbClr val="{rgb(MUTED if is_heading else RULE)}"/></a:solidFill>'
    cell._tc.get_or_add_tcPr().append(parse_xml(f'<a:lnB {nsdecls("a")} w="9525">{fill}</a:lnB>'))


def _letters(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _lines(text: str, letters: int) -> int:
    """Lines break between words. Wide scripts break anywhere, and take twice the room."""
    return max(len(textwrap.wrap(text, letters)), math.ceil(_letters(text) / letters), 1)


def _height(paragraphs: Iterable[str], size: int, width: float) -> float:
    lines = [_lines(text, max(int(width / (_LETTER_WIDTH * size)), 1)) for text in paragraphs]
    return size * (_LINE_HEIGHT * sum(lines) + 0.7 * (len(lines) - 1))
