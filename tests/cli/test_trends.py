import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendspot
from tests.browser import opened, report_faults
from tests.support import AWKWARD_NAMES, ROOT, assert_identical


@pytest.fixture
def panel_file(tmp_path, small_panel):
    small_panel.to_csv(tmp_path / "panel.csv")
    return tmp_path / "panel.csv"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_writes_report_tables_summary_and_model(trendspot_command, panel_file, tmp_path):
    out = tmp_path / "out"
    done = trendspot_command(
        "trends", panel_file, "--out", out, "--factors", 2, "--horizon", 3, "--start", "2012-03",
        "--end", "2016", "--exclude", "series 12",
    )  # fmt: skip
    assert done.status == 0
    assert "of the movement in 11 series" in done.stdout
    assert "Fitting 2 trends" in done.stderr
    summary, result = json.loads((out / "summary.json").read_text()), trendspot.load(out)
    assert (summary["converged"], summary["warnings"]) == (True, [])
    assert (summary["first_period"], summary["last_period"], summary["series"]) == (
        "2012-03",
        "2016-12",
        11,
    )
    assert list(pd.read_csv(out / "fit.csv")) == ["series", "r_squared"]
    assert len(pd.read_csv(out / "forecast.csv")) == 3 * 11
    assert_allclose(pd.read_csv(out / "loadings.csv", index_col="series"), result.loadings)
    assert_allclose(trendspot.read_series(out / "trends.csv"), result.trends)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_an_iteration_limit_is_owned_up_to_everywhere(
    trendspot_command, panel_file, tmp_path, preset
):
    out = tmp_path / "out"
    done = trendspot_command(
        "trends", panel_file, "--out", out, "--max-iterations", 2, "--preset", preset
    )
    assert "NOT CONVERGED" in done.stdout
    assert "NOT CONVERGED" in (out / "report.html").read_text(encoding="utf-8")
    assert json.loads((out / "summary.json").read_text())["converged"] is False
    assert trendspot.load(out).converged is False


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--factors", "15"], "at most 11"),
        (["--factors", "lots"], "'lots'"),
        (["--end", "2012-04"], "too few periods"),
        (["--start", "2030"], "leave no data"),
        (["--exclude", "nothing"], "'nothing'"),
        (["--by", "market"], "'market'"),
        (["--drivers", "absent.csv"], "absent.csv"),
        (["--event", "A=2014-01", "--event", "A=2015-01"], "twice"),
        (["--jobs", "2", "--scheduler", "tcp://127.0.0.1:1"], "does not apply"),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_output_whole(
    trendspot_command, panel_file, small_fit, tmp_path, arguments, cause
):
    out = tmp_path / "out"
    trendspot.write_output(small_fit, out)
    before = contents(out)
    done = trendspot_command("trends", panel_file, "--out", out, *arguments)
    assert done.status == 2
    assert cause in done.stderr
    assert contents(out) == before


def test_doubts_about_the_file_are_warnings(trendspot_command, small_panel, tmp_path):
    small_panel.drop(small_panel.index[9]).to_csv(tmp_path / "holed.csv")
    done = trendspot_command("trends", tmp_path / "holed.csv", "--out", tmp_path / "out")
    assert "Warning: 1 month without any value became a gap: 2012-10" in done.stdout
    assert len(trendspot.load(tmp_path / "out").warnings) == 1


def test_a_file_with_no_dates_is_refused(trendspot_command, small_panel, tmp_path):
    small_panel.to_csv(tmp_path / "bare.csv", index=False)
    done = trendspot_command("trends", tmp_path / "bare.csv", "--out", tmp_path / "out")
    assert done.status == 2
    assert "date" in done.stderr
    assert not (tmp_path / "out").exists()


def test_update_in_place_and_a_refused_one(trendspot_command, panel_file, tmp_path, small_panel):
    out = tmp_path / "out"
    trendspot_command("trends", panel_file, "--out", out, "--factors", 2, "--end", "2016-09")
    before = contents(out)
    small_panel.iloc[:, :5].to_csv(tmp_path / "few.csv")
    assert trendspot_command("update", out, tmp_path / "few.csv", "--out", out).status == 2
    assert contents(out) == before
    done = trendspot_command("update", out, panel_file, "--out", out)
    assert "Updated with 3 months" in done.stdout
    assert len(trendspot.load(out).trends) == 60


@pytest.fixture(scope="module")
def everything(tmp_path_factory, small_panel):
    """A result with every option on and awkward names throughout, and its output folder."""
    panel = small_panel.iloc[:, :7].set_axis([*AWKWARD_NAMES, "constructor"], axis=1)
    panel = panel.mul(np.where(panel.index >= "2016-01", 2, 1), axis=0)
    driver = np.log(small_panel.iloc[:, 6:]).mean(axis=1).rename("<b>price</b>")
    with trendspot.workers(1):
        result = trendspot.fit_trends(
            panel.iloc[:-2], 2, drivers=driver, events={"=promo": "2014-05"}, outcomes=panel**2,
            rotation="equamax", horizon=6, country="NO", trend_names={2: "<i>=second</i>"},
        )  # fmt: skip
        result = replace(result, options=replace(result.options, validate=True)).update(panel)
    folder = tmp_path_factory.mktemp("everything")
    trendspot.write_output(result, folder, excel=True)
    return result, folder


def test_saving_with_every_option_on_loses_nothing(everything):
    result, folder = everything
    loaded = trendspot.load(folder)
    assert_identical(loaded, result)
    assert_identical(loaded.forecast(20, 0.5), result.forecast(20, 0.5))
    assert (folder / "model.trendspot").stat().st_size < 200_000


def test_report_draws_cleanly_and_keeps_names_as_text(everything):
    result, folder = everything
    assert report_faults(folder / "report.html") == []
    with opened(folder / "report.html") as (page, faults):
        headings = page.locator("h2, summary").all_text_contents()
        parts = {"What the update changed", "Seasons", "Drivers", "Outcomes", "Validation"}
        assert parts <= set(headings)
        assert AWKWARD_NAMES[0] in page.inner_text(".browsed tbody")
        assert AWKWARD_NAMES[0] in page.inner_text("#series select")

        page.select_option("#series select", index=3)
        name = page.locator("#series option:checked").inner_text().rsplit(" (", 1)[0]
        first = f"{result.panel[name].iloc[0]:.4g}"
        page.wait_for_selector(f"#series .mark-symbol path[aria-label*='Data: {first}']")
        assert page.pdf().startswith(b"%PDF")
    assert faults == []


def test_names_stay_text_in_csv_and_excel(everything):
    result, folder = everything
    assert "\n'=cmd()," in (folder / "fit.csv").read_text(encoding="utf-8-sig")
    assert list(trendspot.read_series(folder / "fitted.csv")) == list(result.panel)
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    assert book.sheetnames == list(result.tables())
    assert [row[0].value for row in book["fit"].iter_rows(min_row=2)] == list(result.panel)
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_charts_save_as_png_and_svg(everything, tmp_path):
    charts = trendspot.make_charts(everything[0])
    charts["loadings"].save(tmp_path / "loadings.svg")
    next(iter(charts.values())).save(tmp_path / "trend.png")
    assert "&lt;script&gt;" in (tmp_path / "loadings.svg").read_text(encoding="utf-8")
    assert (tmp_path / "trend.png").read_bytes().startswith(b"\x89PNG")


def test_trends_can_be_named_and_keep_their_names(trendspot_command, panel_file, tmp_path):
    out = tmp_path / "out"
    trendspot_command(
        "trends", panel_file, "--out", out, "--end", "2016-09", "--trend-name", "1=Luxury"
    )
    trendspot_command("update", out, panel_file, "--out", out)
    assert trendspot.load(out).trends.columns[0] == "Luxury"
    done = trendspot_command("trends", panel_file, "--out", out, "--trend-name", "7=Luxury")
    assert (done.status, "There is no trend '7'" in done.stderr) == (2, True)


def test_an_update_takes_another_spelling_of_its_region_but_no_other_region(
    trendspot_command, tmp_path
):
    cases = ROOT / "tests" / "cases" / "reading"
    trendspot_command("trends", cases / "update-wrong-region" / "old", "--out", tmp_path / "a")
    done = trendspot_command(
        "update", tmp_path / "a", cases / "update-wrong-region" / "new", "--out", tmp_path / "a"
    )
    assert (done.status, "Norway" in done.stderr, "Sweden" in done.stderr) == (2, True, True)

    trendspot_command("trends", cases / "classic-and-2026" / "old", "--out", tmp_path / "b")
    (new,) = (cases / "classic-and-2026" / "both").glob("time_series*")
    assert trendspot_command("update", tmp_path / "b", new, "--out", tmp_path / "b").status == 0
    result = trendspot.load(tmp_path / "b")
    assert (result.panel.shape, result.options.country) == ((273, 5), "NO")
