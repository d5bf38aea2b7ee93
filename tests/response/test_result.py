"""Saving and loading."""

import pytest

import trendspot
from tests.response.small import WITH_FEATURE, panel, quick_fit, reloaded
from tests.support import assert_identical


@pytest.mark.parametrize(
    "options",
    [
        {"marketing": ()},
        WITH_FEATURE | {"preset": "paper", "horizon": 3},
        WITH_FEATURE | {"product_class": "kind", "endogenous": ["ads"], "holdout": 4},
        {"features": {"mpg": "Economy"}, "searches": panel().groupby("month")[["economy"]].first()},
    ],
)
def test_saved_results_are_identical_and_small(options, tmp_path):
    result = quick_fit(panel(), **options, draws=20)
    again = reloaded(result, tmp_path)
    assert_identical(again, result)
    assert_identical(again.tables(), result.tables())
    assert (tmp_path / "model.trendspot").stat().st_size < 200_000


@pytest.mark.parametrize(
    ("frequency", "edge", "lags"),
    [
        ("M", "start_time", 2),
        ("M", "end_time", 2),
        ("Q", "start_time", 2),
        ("Y", "end_time", 1),
        ("D", "start_time", 2),
    ],
)
def test_every_kind_of_date_fits_saves_and_loads(frequency, edge, lags, tmp_path):
    frame = panel(frequency=frequency)
    following = frame["month"].max() + 1
    frame["month"] = getattr(frame["month"].dt, edge).dt.normalize()
    result = reloaded(quick_fit(frame, draws=10), tmp_path)
    assert result.forecast(1)["period"].iloc[0] == following
    assert result.parameters.index.str.startswith("rho").sum() == lags


def test_report_of_the_full_model_and_its_charts(result, tmp_path):
    page = trendspot.write_report(result, tmp_path / "report.html").read_text()
    assert "NOT CONVERGED" not in page
    charts = trendspot.make_charts(result)
    assert {"importance/mpg", "gamma", "attractiveness/Car 01", "forecast/Car 16"} <= set(charts)
    assert charts["gamma"].to_dict()["title"] == "Do weights follow searches?"
