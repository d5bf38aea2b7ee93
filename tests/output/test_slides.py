import io

import numpy as np
import openpyxl
import pytest
from pptx import Presentation

from tests.report.pages import COURSE, NAMES, OPENING, PAGE
from trendspot.output.slides.deck import deck_bytes
from trendspot.output.slides.shapes import plain


@pytest.fixture(scope="module")
def slides():
    deck = Presentation(io.BytesIO(deck_bytes(PAGE, OPENING)))
    for shape in (shape for slide in deck.slides for shape in slide.shapes):
        assert shape.left + shape.width <= deck.slide_width
        assert shape.top + shape.height <= deck.slide_height
    return {slide.shapes.title.text: slide for slide in deck.slides}


def charts_on(slide):
    return [shape.chart for shape in slide.shapes if shape.has_chart]


def sheet_of(chart):
    return openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob))["Sheet1"]


def test_the_deck_follows_the_page_and_leaves_out_what_is_folded(slides):
    assert list(slides) == [
        "<b>=Title</b>", "It rose.", "Findings", "Rows", "Ranges", "Menu", "Names", "Take care",
    ]  # fmt: skip
    assert slides["Take care"].placeholders[1].text == "The check “Fit” failed.\nIt is short."
    assert len(charts_on(slides["Menu"])) == 2
    assert any("of 1,000" in one.text for one in slides["Rows"].shapes if one.has_text_frame)


def test_a_chart_and_its_workbook_hold_the_figures_of_the_page(slides):
    (chart,) = charts_on(slides["It rose."])
    line, rows = list(chart.plots[0].series)[-1], list(sheet_of(chart).values)
    np.testing.assert_array_equal(np.array(line.values, float), COURSE["value"])
    assert [row[-1] for row in rows] == [line.name, *line.values]
    assert [row[0] for row in rows[1:]] == COURSE["period"].tolist()

    (chart,) = charts_on(slides["Ranges"])
    assert list(sheet_of(chart).values)[1][1:] == pytest.approx((-0.1, 0.3, 0.2))


def test_names_stay_text_on_slides_and_in_their_workbooks(slides):
    names = [plain(name) for name in NAMES]
    (lines,), (bars,) = charts_on(slides["It rose."]), charts_on(slides["Ranges"])
    assert [one.name for one in lines.plots[0].series][: len(names)] == names
    assert (
        list(bars.plots[0].categories) == [cell.value for cell in sheet_of(bars)["A"][1:]] == names
    )
    cells = [cell for chart in (lines, bars) for row in sheet_of(chart) for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    (table,) = (shape.table for shape in slides["Names"].shapes if shape.has_table)
    assert [row.cells[0].text for row in table.rows][:3] == ["=Name", *names[:2]]


def test_every_bar_keeps_its_name(slides):
    (chart,) = charts_on(slides["Ranges"])
    assert chart.category_axis._element.xpath("c:tickLblSkip/@val") == ["1"]
