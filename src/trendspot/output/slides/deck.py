"""Which slides a page gives: its opening, one for each open section, and its caveats."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from pptx import Presentation
from pptx.enum.text import MSO_ANCHOR
from pptx.util import Pt

from trendspot import __version__
from trendspot.output.slides.charts import add_chart
from trendspot.output.slides.shapes import Box, add_table, add_text, place, plain, rgb, write
from trendspot.report.cells import columns_of
from trendspot.report.charts import BLUE, INK, MUTED, ORANGE, RangeChart, TimeChart
from trendspot.report.opening import Opening
from trendspot.report.page import Block, Page, Picker, Picture, Table

_WIDTH, _HEIGHT = 960, 540  # Points.
_TITLE, _BODY = Box(48, 26, 864, 66), Box(48, 100, 864, 402)
_FOOTER = Box(48, 512, 864, 16)
_COVER_TITLE, _COVER_TEXT = Box(72, 150, 816, 120), Box(72, 286, 816, 170)
_COVER, _LIST, _TITLE_ONLY = 0, 1, 5  # Among python-pptx's layouts.
_MOST_SECTIONS, _MOST_PANELS, _MOST_ROWS, _MOST_CAVEATS = 6, 6, 13, 6
_ENTRIES_OF_A_MENU, _TALL_PANELS, _BARS_IN_HALF = 4, 2, 5


def deck_bytes(page: Page, opening: Opening) -> bytes:
    deck = _Deck(opening)
    deck.add_cover(page.subtitle)
    if page.picture and _panels(page.picture):
        deck.add_block(opening.headline, page.picture)
        deck.add_list("Findings", opening.findings, opening.headline)
    else:
        deck.add_list("Findings", [opening.headline, *opening.findings])
    shown = ((one.title, next(filter(_can_show, one.blocks), None)) for one in page.sections)
    for title, block in islice((pair for pair in shown if pair[1]), _MOST_SECTIONS):
        deck.add_block(title, block)
    failed = [f"The check “{one.name}” failed." for one in page.checks if one.status == "fail"]
    caveats = [*failed, *opening.caveats, *opening.further_caveats]
    if (more := len(caveats) - _MOST_CAVEATS) > 1:
        caveats[_MOST_CAVEATS:] = [f"The report has {more} more."]
    deck.add_list("Take care", caveats)
    return deck.saved()


def _panels(picture: Picture) -> dict[str, TimeChart | RangeChart]:
    return {
        heading: chart
        for heading, chart in picture.panels().items()
        if isinstance(chart, TimeChart | RangeChart) and len(chart.frame)
    }


def _is_tall(chart: TimeChart | RangeChart) -> bool:
    return isinstance(chart, RangeChart) and len(chart.frame) > _BARS_IN_HALF


def _can_show(block: Block) -> bool:
    if isinstance(block, Table):
        return not block.frame.empty
    return isinstance(block, Picture) and bool(_panels(block))


class _Deck:
    """Titles and lists are placeholders, so that a company's theme takes them over."""

    def __init__(self, opening: Opening) -> None:
        self._opening, self._file = opening, Presentation()
        self._file.slide_width, self._file.slide_height = Pt(_WIDTH), Pt(_HEIGHT)
        master = self._file.slide_master
        for holder in (master, *master.slide_layouts):  # The template is for a 4:3 screen.
            for shape in holder.placeholders:
                if shape._element.xfrm is not None:
                    shape.left, shape.width = shape.left * 4 // 3, shape.width * 4 // 3
        about = self._file.core_properties
        about.title, about.comments = plain(opening.title)[:255], ""
        about.author = about.last_modified_by = f"trendspot {__version__}"
        about.created = about.modified = datetime.now(UTC)

    def add_cover(self, subtitle: str) -> None:
        slide = self._slide(_COVER, self._opening.title, _COVER_TITLE, 40, "#ffffff")
        slide.background.fill.solid()
        slide.background.fill.fore_color.rgb = rgb(BLUE)
        place(slide.placeholders[1], _COVER_TEXT)
        write(
            slide.placeholders[1], [*filter(None, (subtitle, self._opening.source))], 18, "#ffffff"
        )

    def add_list(self, title: str, sentences: Sequence[str], lead: str = "") -> None:
        if sentences:
            slide = self._slide(_LIST, title)
            top, rest = _BODY.cut(54 if lead else 10)
            add_text(slide, top.cut(46)[0], lead, 18, BLUE, bold=True)
            place(slide.placeholders[1], rest)
            write(slide.placeholders[1], sentences, 20)

    def add_block(self, title: str, block: Any) -> None:
        slide = self._slide(_TITLE_ONLY, title)
        caption, rest = _BODY.cut(24 * bool(block.title))
        room, foot = rest.cut(rest.height - 40)
        add_text(slide, caption, block.title, 15, MUTED, bold=True)
        if isinstance(block, Table):
            shown = add_table(slide, room, columns_of(block, _MOST_ROWS))
            note, count = block.note, len(block.frame)
        else:
            panels = _panels(block)
            most = _ENTRIES_OF_A_MENU if isinstance(block, Picker) else _MOST_PANELS
            if any(_is_tall(chart) for chart in panels.values()):
                most = _TALL_PANELS
            note, count, shown = block.reading, len(panels), min(len(panels), most)
            for box, (heading, chart) in zip(room.grid(shown), panels.items(), strict=False):
                label, box = box.cut(18 * bool(heading) * (1 + (len(heading) * 7 > box.width)))
                add_text(slide, label, heading, 13, INK, bold=True)
                add_chart(slide, box, chart, f"{block.title}. {heading}")
        if shown < count:
            note = f"The first {shown} of {count:,}; the report has the rest. {note}"
        add_text(slide, foot.cut(4)[1], note, 12, MUTED)

    def saved(self) -> bytes:
        buffer = io.BytesIO()
        self._file.save(buffer)
        return buffer.getvalue()

    def _slide(
        self, layout: int, title: str, box: Box = _TITLE, size: int = 26, colour: str = INK
    ) -> Any:
        slide = self._file.slides.add_slide(self._file.slide_layouts[layout])
        place(slide.shapes.title, box)
        write(slide.shapes.title, [title], size, colour, bold=True)
        slide.shapes.title.text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
        if layout == _COVER:
            return slide
        if self._opening.alert:  # Any slide may be copied out alone.
            add_text(slide, _FOOTER, self._opening.alert, 12, ORANGE, bold=True)
        else:
            add_text(slide, _FOOTER, self._opening.title, 10, BLUE)
        return slide
