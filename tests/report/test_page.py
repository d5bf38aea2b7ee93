"""The frame, on a page made for the purpose."""

import numpy as np
import pandas as pd
import pytest

from tests.browser import DESKTOP, PHONE, opened
from tests.report.pages import OPENING, PAGE
from trendspot.report import script
from trendspot.report.cells import spark_path
from trendspot.report.charts import TimeChart
from trendspot.report.payloads import payloads
from trendspot.report.rendering import render_page
from trendspot.report.specs import spec_of


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(render_page(PAGE, OPENING), "utf-8")
    return path


def names_shown(page):
    return page.locator(".browsed tbody tr:visible td:first-child").all_inner_texts()


def test_a_thousand_rows_sort_and_search_by_keyboard(path):
    with opened(path, DESKTOP) as (page, faults):
        assert page.locator(".spark").count() == 1000
        assert names_shown(page) == [f"Séries {number}" for number in range(15)]
        page.get_by_label("Search").focus()
        for _ in range(3):  # The table itself, then two headings.
            page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        assert names_shown(page)[:2] == ["Séries 999", "Séries 998"]
        page.keyboard.press("Enter")
        assert names_shown(page)[:2] == ["Séries 1", "Séries 2"]  # The missing value stays last.
        page.get_by_label("Search").fill("series 99")
        assert page.inner_text("[role=status]") == "19 of 1,000 rows match"
        page.get_by_role("button", name="Show all 19").press("Space")
        assert len(names_shown(page)) == 19

        page.locator("#menu select").press("ArrowDown")
        page.wait_for_selector("#menu [aria-label*='second']")
        page.get_by_text("Model", exact=True).press("Enter")
        assert page.locator("#folded svg").is_visible()
    assert faults == []


def test_on_a_phone_it_fits_and_in_print_it_unfolds(path):
    with opened(path, PHONE) as (page, faults):
        assert page.locator(".findings li").first.bounding_box()["y"] < 500
        assert "--start" not in page.inner_text("main")
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert "Use --start." in page.inner_text("#method")
        assert page.locator("#folded .role-mark").first.is_visible()
        assert page.locator("tbody tr").last.is_visible()
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        assert page.locator("details[open]").count() == 0
    assert faults == []


@pytest.mark.parametrize(("ahead", "mark"), [(1, "rule"), (2, "area")])
def test_one_periods_range_is_a_bar_even_where_it_joins_the_past(ahead, mark):
    frame = pd.DataFrame({"period": range(1 + ahead), "mid": 5.0})
    frame = frame.assign(low=5.0 - frame["period"], high=5.0 + frame["period"])
    chart = TimeChart(frame, {"mid": "Estimate"}, bands={("low", "high"): "mid"})
    assert spec_of(chart).layers[0]["mark"]["type"] == mark


def test_a_small_line_starts_from_zero_and_keeps_gaps():
    assert spark_path(np.array([2, 1, np.nan, 2, 0])) == "M0 0L0 0 60 24M180 0L180 0 240 48"
    assert spark_path(np.full(3, np.nan)) == ""
    assert spark_path(np.ones(5000)).count(" ") < 170


@pytest.mark.parametrize(
    ("values", "carried"),
    [
        ([1 / 3, 123456.789, 0, np.inf], [0.33333, 123460, 0, None]),
        ([1e6 + 0.25, 1e6 + 0.5], [1e6 + 0.25, 1e6 + 0.5]),
        ([1e-300, 1e300], [1e-300, 1e300]),
    ],
)
def test_rounding_for_the_page_keeps_the_shape(values, carried):
    frame = pd.DataFrame({"period": range(len(values)), "value": values})
    assert payloads([TimeChart(frame, {"value": "Value"})])[0]["columns"]["value"] == carried


def test_the_chart_script_is_bundled_once_and_again_if_damaged(tmp_path, monkeypatch):
    bundled = []
    monkeypatch.setattr("vl_convert.javascript_bundle", lambda _: bundled.append(1) or "vega")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    fresh = script.chart_script.__wrapped__
    assert (fresh(), fresh(), len(bundled)) == ("vega", "vega", 1)
    (kept,) = tmp_path.iterdir()
    for damaged in (kept.read_bytes()[:-3], b"", b"other"):
        kept.write_bytes(damaged)
        assert fresh() == "vega"
    assert len(bundled) == 4
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(kept / "not a folder"))
    assert fresh() == "vega"
