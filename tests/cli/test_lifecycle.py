"""`trendspot lifecycle`, its report, and its use of the other methods' output."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.browser import report_faults
from tests.support import AWKWARD_NAMES
from trendspot import InputError, fit_lifecycle, load, read_series, simulate_lifecycle, write_report
from trendspot.cli.lifecycle import updated
from trendspot.lifecycle import BottomUp, EarlierProduct, Expert, MarketShare, Signal

PRODUCT = simulate_lifecycle(26, noise=0.2)
TABLE = PRODUCT.indicators.assign(sales=PRODUCT.demand).round(2)


@pytest.fixture
def run(trendspot_command, tmp_path):
    def lifecycle(table, *arguments):
        table.to_csv(tmp_path / "sales.csv")
        return trendspot_command(
            "lifecycle", tmp_path / "sales.csv", *arguments, "--out", tmp_path / "out",
            "--model", "weibull", "--model", "level", "--jobs", 1,
        )  # fmt: skip

    return lifecycle


def test_one_command_writes_what_python_computes(run, tmp_path):
    finished = run(TABLE, "--indicator", "Expert", "--horizon", 4)
    assert finished.status == 0
    assert "'expert' leads by 1 month" in finished.stdout
    expected = fit_lifecycle(TABLE["sales"], TABLE[["expert"]], models=["weibull", "level"])
    written = pd.read_csv(tmp_path / "out" / "forecast.csv")
    np.testing.assert_allclose(written["forecast"], expected.forecast(4)["forecast"], rtol=1e-5)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["converged"]
    assert summary["indicators_used"] == ["expert"]


def test_flags_become_roles(run, tmp_path):
    expert = TABLE["expert"]
    table = TABLE.assign(a=expert / 2, b=expert / 2, total=3 * expert, plan=3 * expert, old=expert)
    flags = """--expert expert --signal searches --lead searches=2 --part a --part b --market total
        --market-forecast plan --share-weights 2,1 --earlier-product old --lead old=3"""
    assert run(table, *flags.split()).status == 0
    assert load(tmp_path / "out").options.roles == (
        Expert("expert"),
        Signal("searches", 2),
        EarlierProduct("old", 3),
        BottomUp(["a", "b"]),
        MarketShare("total", None, "plan", [2, 1]),
    )


def test_a_weekly_google_trends_download_is_an_indicator_as_it_comes(run, tmp_path):
    sundays = pd.date_range("2018-12-30", "2021-02-27", freq="W-SUN")
    months = (sundays + pd.Timedelta(days=3)).to_period("M")
    interest = TABLE["searches"].reindex(months).round().astype(int)
    rows = [f"{day:%Y-%m-%d},{value}" for day, value in zip(sundays, interest, strict=True)]
    path = tmp_path / "multiTimeline.csv"
    path.write_text("\n".join(["Category: All categories", "", "Week,gizmo: (Spain)", *rows]))
    assert run(TABLE[["sales"]], path).status == 0
    in_python = fit_lifecycle(TABLE["sales"], read_series(path), models=["weibull", "level"])
    for result in (load(tmp_path / "out"), in_python):
        assert result.scores["lead"].item() == 2
        assert result.scores["weight"].item() > 0.3
    path.write_text(path.read_text().replace("Spain", "Sweden"))
    with pytest.raises(InputError, match="Spain"):
        updated(load(tmp_path / "out"), [path])


def test_a_trends_table_is_an_indicator_as_it_comes(run, trendspot_command, tmp_path):
    random = np.random.default_rng(0)
    interest = TABLE["searches"].dropna()
    panel = {name: interest * random.lognormal(0, 0.03, len(interest)) for name in "abcde"}
    pd.DataFrame(panel).to_csv(tmp_path / "panel.csv")
    trends = tmp_path / "trends"
    made = trendspot_command("trends", tmp_path / "panel.csv", "--factors", 1, "--out", trends)
    assert made.status == 0
    assert run(TABLE[["sales"]], trends / "trends.csv").status == 0
    trend = load(trends).trends.iloc[:, 0]
    in_python = fit_lifecycle(TABLE["sales"], trend, models=["weibull", "level"])
    assert trend.min() < 0
    pd.testing.assert_frame_equal(load(tmp_path / "out").scores, in_python.scores, atol=1e-3)


def test_many_products_with_their_own_launches(run, tmp_path):
    sales = PRODUCT.demand.round()
    products = {"old": sales, "../new": sales[:9].set_axis(sales.index[17:]), "bad": -sales}
    long = pd.concat(products, names=["product"]).to_frame("units")
    finished = run(long, "--by", "product")
    assert "2 of 3 groups analysed" in finished.stdout
    assert "'units' is negative" in finished.stdout
    assert load(tmp_path / "out" / "new").demand.tolist() == sales[:9].tolist()


def test_new_files_update_a_result(tmp_path):
    earlier = fit_lifecycle(TABLE["sales"][:25], TABLE[["expert"]][:26], models=["level"])
    (tmp_path / "sales.csv").write_text(f"date,sales\n2021-02-01,{TABLE['sales'].iloc[25]}\n")
    TABLE[["expert", "noise"]].to_csv(tmp_path / "expert.csv")
    result = updated(earlier, [tmp_path / "expert.csv", tmp_path / "sales.csv"])
    fresh = fit_lifecycle(TABLE["sales"], TABLE[["expert"]], models=["level"])
    pd.testing.assert_frame_equal(result.forecast(), fresh.forecast())


@pytest.mark.parametrize("frequency", ["D", "W-MON", "MS", "QS", "YS"])
def test_one_new_row_dated_the_first_of_a_month_is_a_period_like_the_others(tmp_path, frequency):
    dates = pd.date_range(end="2018-01-01", periods=9, freq=frequency, name="date")
    table = TABLE[["sales", "expert"]][:9].set_axis(dates)
    earlier = fit_lifecycle(table["sales"][:8], table[["expert"]][:8], models=["level"])
    for name in table:
        table[name][8:].to_csv(tmp_path / f"{name}.csv")
    result = updated(earlier, [tmp_path / "sales.csv", tmp_path / "expert.csv"])
    assert result.demand.tolist() == table["sales"].tolist()
    assert result.indicators["expert"].tolist() == table["expert"].tolist()


def test_several_files_of_sales_keep_their_notes_and_must_be_dated_alike(tmp_path):
    earlier = fit_lifecycle(TABLE["sales"][:8], models=["level"])
    paths = [tmp_path / name for name in ("a.csv", "b.csv")]
    paths[0].write_text("month,sales,empty\n2019-09,900,\n2019-10,950,\n")
    paths[1].write_text("month,sales\n2019-10,960\n2019-11,990\n")
    result = updated(earlier, paths)
    assert result.demand.tolist()[8:] == [900, 960, 990]
    assert "with no values: 'empty'" in result.summary()
    paths[1].write_text("week,sales\n2019-11-04,200\n2019-11-11,210\n")
    with pytest.raises(InputError, match="different kinds of period"):
        updated(earlier, paths)


def test_end_hides_all_that_comes_later(run, tmp_path):
    assert run(TABLE, "--indicator", "searches", "--end", "2020-06").status == 0
    known = TABLE[:18]
    expected = fit_lifecycle(known["sales"], known[["searches"]], models=["weibull", "level"])
    pd.testing.assert_frame_equal(load(tmp_path / "out").forecast(), expected.forecast())


def test_monday_sales_meet_sunday_searches_and_forecasts_keep_the_weekday():
    mondays = pd.date_range("2024-01-08", periods=26, freq="W-MON")
    searches = TABLE["searches"][:26].set_axis(mondays - pd.Timedelta(days=1))
    result = fit_lifecycle(PRODUCT.demand.set_axis(mondays), searches, models=["level"])
    assert result.indicators.index.equals(result.demand.index)
    assert any("Weeks dated Sunday were matched" in note for note in result.notes)
    assert set(result.forecast(3)["period"].dt.start_time.dt.day_name()) == {"Monday"}


def test_an_iteration_limit_is_reported_everywhere(run, tmp_path):
    assert "NOT CONVERGED" in run(TABLE, "--max-iterations", 2).stdout
    assert not load(tmp_path / "out").converged
    assert not json.loads((tmp_path / "out" / "summary.json").read_text())["converged"]
    assert "NOT CONVERGED" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--demand units", "no column 'units'"),
        ("--demand sales --expert sales", "both the demand and an indicator"),
        ("--indicator expert --lead expert=1", "whose role is not given"),
        ("--expert expert --lead 1", "as in searches=2"),
        ("--expert expert --lead expert=1 --lead expert=2", "names 'expert' twice"),
        ("--share-weights 1,2", "need --market"),
        ("--market expert --share-weights -1", "not negative"),
        ("--validate-from 2020-01", "only with --validate"),
    ],
)
def test_bad_options_exit_with_a_remedy(run, tmp_path, arguments, message):
    finished = run(TABLE, *arguments.split())
    assert finished.status == 2
    assert message in finished.stderr
    assert not (tmp_path / "out").exists()


def test_the_report_draws_cleanly_with_awkward_names(tmp_path):
    product = simulate_lifecycle(34, peak=12)
    result = fit_lifecycle(
        product.demand.rename(AWKWARD_NAMES[0]),
        product.indicators.set_axis(AWKWARD_NAMES[3:], axis="columns"),
        models=["bass", "level"],
        validate=True,
        validate_from="2021-05",
    )
    path = write_report(result, tmp_path / "report.html")
    for heading in ("Peak and market size", "What each indicator is worth", "Errors at peaks"):
        assert heading in path.read_text()
    assert AWKWARD_NAMES[0] not in path.read_text()
    assert report_faults(path) == []


def test_a_folder_of_sales_takes_earlier_products(trendspot_command, write, tmp_path):
    sales = PRODUCT.demand.round().rename(str).rename_axis("month")
    folder = write(sales[:6].rename("sales").to_csv(), "new/sales.csv").parent
    older = sales.set_axis((PRODUCT.demand.index - 36).astype(str)).rename_axis("month")
    earlier = write(older.rename("first").to_csv(), "earlier.csv")
    flags = "--earlier", earlier, "--jobs", 1, "--out", tmp_path / "out"
    done = trendspot_command("lifecycle", folder, *flags)
    assert done.status == 0, done.stderr
    assert load(tmp_path / "out").demand.tolist() == sales[:6].tolist()
