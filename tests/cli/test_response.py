"""`trendspot response` and its report."""

import json

import pandas as pd
import pytest

import trendspot
from tests.browser import report_faults
from tests.response.small import panel, quick_fit
from tests.support import AWKWARD_NAMES, reference_file
from trendspot.cli import response
from trendspot.response import analysis

QUICK = ["--chains", 2, "--draws", 20, "--jobs", 1]
BASICS = ["--product", "car", "--period", "month", "--sales", "sales", "--marketing", "ads", *QUICK]


@pytest.fixture(autouse=True)
def one_worker():
    with trendspot.workers(1):
        yield


@pytest.fixture
def sales(tmp_path):
    panel().assign(margin=2.5).to_csv(tmp_path / "sales.csv", index=False)
    return tmp_path / "sales.csv"


def write_download(frame, path):
    values = frame.groupby("month")["economy"].first()
    rows = "".join(
        f"{month},{value:.0f}\n" for month, value in (100 * values / values.max()).items()
    )
    path.write_text(f"Category: All categories\n\nMonth,fuel economy: (United States)\n{rows}")
    return path


def test_everything_at_once_with_awkward_names(tmp_path, trendspot_command):
    frame, (feature, spend) = panel(), AWKWARD_NAMES[1::-1]
    frame["car"] = frame["car"].map(dict(zip(frame["car"].unique(), AWKWARD_NAMES, strict=True)))
    download = write_download(frame, tmp_path / "multiTimeline.csv")
    table = frame.drop(columns="economy").rename(columns={"mpg": feature, "ads": spend})
    table.assign(margin=2.5).to_csv(tmp_path / "sales.csv", index=False)
    out = tmp_path / "out"
    finished = trendspot_command(
        "response", tmp_path / "sales.csv", *BASICS[:6], *QUICK, "--marketing", spend,
        "--feature", f"{feature}=fuel economy", "--searches", download, "--class", "kind",
        "--endogenous", spend, "--holdout", 4, "--what-if", f"{feature}=+10%",
        "--what-if-search", "fuel economy=-5%", "--allocate", spend, "--margin", "margin",
        "--for", AWKWARD_NAMES[0], "--for", AWKWARD_NAMES[5], "--excel", "--out", out,
    )  # fmt: skip
    assert finished.status == 0, finished.stderr
    assert {path.stem for path in out.glob("*.csv")} == {
        "parameters", "product_parameters", "uncorrected_parameters", "importance",
        "importance_changes", "attractiveness", "contributions", "forecast", "fit", "comparison",
        "backtests", "instrument_tests", "lifts", "what_if", "budget",
    }  # fmt: skip
    assert "'=cmd()" in set(pd.read_csv(out / "forecast.csv")["series"])
    assert pd.read_csv(out / "budget.csv").columns[-1] == "profit"
    assert report_faults(out / "report.html") == []
    assert "<script>alert" not in (out / "report.html").read_text()


def test_unmixed_chains_are_reported_everywhere(sales, tmp_path, trendspot_command):
    out = tmp_path / "out"
    finished = trendspot_command("response", sales, *BASICS, "--out", out)
    summary, result = json.loads((out / "summary.json").read_text()), trendspot.load(out)
    assert summary["converged"] is False
    assert not result.converged
    for text in (finished.stdout, result._repr_html_(), (out / "report.html").read_text()):
        assert "NOT CONVERGED" in text
        assert "have not mixed" in text
    assert "have not mixed" in summary["warnings"][0]
    for table in (result.forecast(), result.what_if(scale={"ads": 2}), result.allocate("ads")):
        assert "NOT CONVERGED" in table.attrs["warnings"][0]


def test_by_gives_a_folder_for_each_group(sales, tmp_path, trendspot_command):
    out = tmp_path / "out"
    assert trendspot_command("response", sales, *BASICS, "--by", "kind", "--out", out).status == 0
    assert [len(pd.read_csv(path)) for path in out.glob("*/fit.csv")] == [3, 3]


def test_update_tells_new_rows_from_new_downloads(tmp_path):
    frame = panel(periods=34)
    early, late = (rows for _, rows in frame.groupby(frame["month"] > "2022-06"))
    searches = trendspot.read_series(write_download(early, tmp_path / "old.csv"))
    earlier = quick_fit(early, features={"mpg": "fuel economy"}, searches=searches, draws=10)
    late.to_csv(tmp_path / "new rows.csv", index=False)
    inputs = [write_download(frame, tmp_path / "new.csv"), tmp_path / "new rows.csv"]
    assert response.updated(earlier, inputs).facts()["rows"] == 6 * (34 - 12)


def test_update_keeps_the_doubts_of_files_that_spell_their_headers_differently(tmp_path):
    frame = panel(periods=32).replace({"car 0": "café"})
    earlier = quick_fit(frame[frame["month"] < "2022-07"], draws=10)
    july, august = tmp_path / "july.csv", tmp_path / "august.csv"
    frame[frame["month"] == "2022-07"].to_csv(july, index=False, encoding="cp1252")
    frame[frame["month"] == "2022-08"].rename(columns={"ads": "Ads"}).to_csv(august, index=False)
    updated = response.updated(earlier, [july, august])
    assert updated.facts()["rows"] == 6 * (32 - 12)
    assert "july.csv: The file does not state its encoding" in " ".join(updated.warnings)


def test_searches_after_the_end_do_not_reach_the_forecast(sales, tmp_path, trendspot_command):
    searches = panel().groupby("month")[["economy"]].first().rename(columns={"economy": "Fuel"})
    forecasts = []
    for name, rows in {"all": searches, "known": searches[:"2022-02"]}.items():
        rows.to_csv(tmp_path / f"{name}.csv")
        finished = trendspot_command(
            "response", sales, *BASICS, "--feature", "mpg=fuel", "--end", "2022-02",
            "--what-if-search", "fuel=+5%", "--searches", tmp_path / f"{name}.csv",
            "--out", tmp_path / name,
        )  # fmt: skip
        assert finished.status == 0, finished.stderr
        forecasts.append((tmp_path / name / "forecast.csv").read_text())
    assert forecasts[0] == forecasts[1]


def test_a_split_for_profit_passes_over_a_product_that_has_ended(tmp_path, trendspot_command):
    frame, out = panel().assign(margin=2.5), tmp_path / "out"
    ended = (frame["car"] == "car 0") & (frame["month"] > "2021-12")
    frame[~ended].to_csv(tmp_path / "sales.csv", index=False)
    question = ["--allocate", "ads", "--margin", "margin"]
    finished = trendspot_command(
        "response", tmp_path / "sales.csv", *BASICS, *question, "--out", out
    )
    assert finished.status == 0, finished.stderr
    assert list(pd.read_csv(out / "budget.csv")["product"][:-1]) == [
        f"car {n}" for n in range(1, 6)
    ]


def test_demo_says_that_it_is_simulated():
    demo = response.demo()
    assert demo.source.startswith("Simulated")
    assert demo.result.converged
    assert demo.result.tables()["budget"]["lower"].iloc[-1] > 0
    assert "more favour for 'acceleration'" in demo.result.summary()
    assert "less favour for 'running_cost'" in demo.result.summary()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--feature", "mpg=petrol"], "no column 'petrol'"),
        (["--feature", "mpg", "--feature", "mpg=economy"], "given twice"),
        (["--budget", 5], "--allocate"),
        (["--for", "car 1"], "applies only to a question"),
        (["--what-if", "ads=110%"], "cannot be read"),
        (["--what-if", "ads=+5"], "cannot be read"),
        (["--what-if", "ads=1", "--what-if", "ads=2"], "changed twice"),
        (["--what-if-search", "economy=50"], "by a percentage"),
        (["--what-if", "MPG=+5%"], "'MPG' is not in the model"),
        (["--allocate", "ads", "--target", 9, "--margin", "margin"], "do not apply"),
        (["--what-if", "ads=+5%", "--for", "car 9"], "'car 9' is not among the products"),
        (["--allocate", "ads", "--for", "car 9"], "'car 9' is not among the products"),
        (["--what-if-search", "petrol=+5%"], "not among the model's searches"),
        (["--allocate", "ads", "--budget", -1], "Give a positive number"),
    ],
)
def test_bad_options_exit_before_the_fit(
    sales, tmp_path, trendspot_command, monkeypatch, arguments, message
):
    monkeypatch.delattr(analysis, "estimate")
    finished = trendspot_command("response", sales, *BASICS, *arguments, "--out", tmp_path / "out")
    assert finished.status == 2
    assert message in finished.stderr
    assert not (tmp_path / "out").exists()


def test_real_car_sales_beat_the_naive_forecasts():
    frame = trendspot.read_table(reference_file("response/china_cars_model_month.csv"))
    columns = {"product": "model", "period": "month", "sales": "sales"}
    result = trendspot.fit_response(frame, **columns, validate=True, chains=2, draws=100)
    assert result.comparison["holdout_error"].idxmin() == "Marketing and lags"
