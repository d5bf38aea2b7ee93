"""The methods as one product: the demo, and each feeding the next."""

import json

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation

import trendspot
from tests.browser import opened, report_faults
from trendspot import cli

COMMANDS = ("trends", "track", "lifecycle", "response", "nowcast")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert cli.run(["demo", "--out", str(folder), "--excel", "--slides", "--jobs", "1"]) == 0
    return folder


def test_the_demo_ends_at_a_page_that_links_every_report(demo):
    with opened(demo / "index.html") as (page, faults):
        links = [link.get_attribute("href") for link in page.locator("section a").all()]
    assert links == [f"./{name}/report.html" for name in COMMANDS]
    assert faults == []


@pytest.mark.parametrize("name", COMMANDS)
def test_each_demo_has_the_same_habits(demo, name, tmp_path):
    summary, result = (
        json.loads((demo / name / "summary.json").read_text()),
        trendspot.load(demo / name),
    )
    assert summary["converged"] is result.converged is True
    assert summary["warnings"] == list(result.warnings)
    assert ("Simulated" in result.notes[0]) == (name in ("track", "response", "nowcast"))
    assert {f"{table}.csv" for table in result.tables()} | {"tables.xlsx"} <= set(summary["files"])
    slides = Presentation(demo / name / "slides.pptx").slides
    assert 3 <= len(slides) <= 10
    assert result.title in result._repr_html_()
    assert report_faults(demo / name / "report.html") == []
    one_of_each = {
        key.partition("/")[0]: chart for key, chart in trendspot.make_charts(result).items()
    }
    for figure, chart in one_of_each.items():
        chart.save(tmp_path / "chart.svg")
        assert "role-mark" in (tmp_path / "chart.svg").read_text("utf-8"), figure


def test_survey_estimates_feed_trends(demo, trendspot_command, tmp_path):
    done = trendspot_command(
        "trends", demo / "track" / "estimates.csv", "--factors", 1, "--out", tmp_path
    )
    assert done.status == 0
    estimates = trendspot.load(demo / "track").estimates
    direct = trendspot.fit_trends(estimates, 1)
    assert list(direct.panel) == list(estimates["measure"].unique())
    np.testing.assert_allclose(trendspot.load(tmp_path).trends, direct.trends, atol=1e-4)


def test_a_trend_feeds_a_life_cycle(demo, trendspot_command, tmp_path):
    trendspot.example("xbox")[["sales"]].to_csv(tmp_path / "sales.csv")
    trends = demo / "trends" / "trends.csv"
    done = trendspot_command(
        "lifecycle",
        tmp_path / "sales.csv",
        trends,
        "--model",
        "level",
        "--end",
        "2008",
        "--out",
        tmp_path / "out",
    )
    assert done.status == 0
    result = trendspot.load(tmp_path / "out")
    assert list(result.scores.index) == list(trendspot.load(demo / "trends").trends)
    assert str(result.demand.index[-1]) == str(result.indicators.index[-1]) == "2008-12"


def test_prepared_searches_feed_the_response_model(trendspot_command, tmp_path):
    frame = trendspot.simulate_response(8, 40).frame
    searches = frame.groupby("month")["mpg_search"].first()
    pd.DataFrame({"mpg terms": 3 * searches, "autos": 3.0}).to_csv(tmp_path / "raw.csv")
    frame[["product", "month", "sales", "mpg"]].to_csv(tmp_path / "sales.csv", index=False)
    tidy = tmp_path / "tidy.csv"
    assert (
        trendspot_command("read", tmp_path / "raw.csv", "--category", "autos", "--out", tidy).status
        == 0
    )
    done = trendspot_command(
        "response", tmp_path / "sales.csv", "--product", "product", "--period", "month",
        "--sales", "sales", "--feature", "mpg=mpg terms", "--searches", tidy, "--draws", 20,
        "--start", searches.index[2], "--jobs", 1, "--out", tmp_path / "out",
    )  # fmt: skip
    assert done.status == 0
    result = trendspot.load(tmp_path / "out")
    assert result.facts()["periods"] == 38
    np.testing.assert_allclose(
        result.inputs.searches["mpg terms"].loc[searches.index[2:]], searches.iloc[2:]
    )


def test_a_survey_can_be_cut_to_a_span(trendspot_command, tmp_path):
    trendspot.simulate_survey(12, 50, 3).respondents.to_csv(tmp_path / "survey.csv", index=False)
    trendspot_command(
        "track", tmp_path / "survey.csv", "--period", "period", "--start", "2022-03",
        "--end", "2022Q3", "--out", tmp_path / "out",
    )  # fmt: skip
    periods = trendspot.load(tmp_path / "out").estimates["period"]
    assert (str(periods.min()), str(periods.max())) == ("2022-03", "2022-09")
