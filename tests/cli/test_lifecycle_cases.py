"""Small files of the kinds that make a life-cycle forecast go wrong, and the flags for launches."""

import pandas as pd
import pytest

from tests.browser import report_faults
from tests.support import AWKWARD_NAMES, ROOT
from trendspot import fit_lifecycle, load, read_series, write_report

CASES = ROOT / "tests" / "cases" / "lifecycle"
KETTLES = CASES / "new-product-from-earlier"


def fit(case, file="sales"):
    return fit_lifecycle(read_series(CASES / case / f"{file}.csv"))


def year(result):
    return result.forecast()["forecast"].sum()


@pytest.fixture
def run(trendspot_command, tmp_path):
    def lifecycle(*arguments):
        finished = trendspot_command(
            "lifecycle", *arguments, "--out", tmp_path / "out", "--jobs", 1
        )
        assert finished.status == 0, finished.stderr
        return load(tmp_path / "out")

    return lifecycle


@pytest.mark.parametrize("file", ["sales", "seven_weeks"])
def test_a_launch_ramp_levels_off_and_only_tested_steps_are_quoted(file):
    result = fit("launch-ramp-explodes", file)
    assert 52 * result.demand.iloc[-1] < year(result) < 40_000
    assert result.accuracy.index.max() <= 2
    assert "Replayed" not in result.summary()


def test_pilot_sales_are_named_and_change_nothing():
    piloted, plain = fit("launch-read-as-season"), fit("launch-read-as-season", "without_pilot")
    pd.testing.assert_frame_equal(piloted.forecast(), plain.forecast())
    assert year(plain) == pytest.approx(82_200, rel=0.15)
    assert "pilot sales, and 2024-04 as the launch" in piloted.notes[0]
    assert piloted.sold == plain.sold + 32


def test_steady_noisy_sales_get_a_usable_range():
    result = fit("steady-noisy")
    last = result.forecast().iloc[-1]
    assert last["lower"] < 300 < 600 < last["upper"] < 40 * last["lower"]
    assert "up to 11 weeks ahead" in result.summary()


@pytest.mark.parametrize("file", ["sales", "zero_in_middle"])
def test_one_zero_week_is_a_stock_out(file):
    result = fit("one-zero-week", file)
    assert year(result) == pytest.approx(year(fit("one-zero-week", "blank_in_middle")), rel=0.06)
    assert "stock-out" in result.warnings[0]


def test_a_discontinued_product_has_ended():
    result = fit("discontinued")
    assert "has ended" in result.findings()[0]
    assert result.peak["estimate"] == result.demand.index[4]
    assert not result.forecast()["upper"].any()
    assert result.market_size.tolist() == [2820] * 3


def test_returns_are_a_warning_and_come_off_the_total():
    result = fit("returns-refused")
    assert "negative in 2025-05-12" in result.warnings[0]
    assert result.sold == result.demand.sum() == 1116
    assert 0 < result.forecast(1)["forecast"].item() < 10


@pytest.mark.parametrize("file", ["sales", "row_per_product"])
def test_a_column_or_a_row_for_each_product_gives_a_forecast_each(run, tmp_path, file):
    run(CASES / "wide-products" / f"{file}.csv")
    first = pd.read_csv(tmp_path / "out" / "forecast.csv").groupby("series")["forecast"].first()
    assert first.index.tolist() == ["desk", "lamp"]
    assert first.between(10, 50).all()


@pytest.mark.parametrize(("months", "total"), [(0, 5597), (2, 10_940), (4, 13_375)])
def test_a_new_product_follows_its_predecessor_from_launch(run, months, total):
    flags = ["--demand", "new_kettle", "--earlier-product", "old_kettle"]
    result = run(KETTLES / f"{months}_months.csv", *flags)
    assert year(result) == pytest.approx(total, rel=0.05)
    assert str(result.forecast()["period"][0]) == "2025-03"
    assert "on 'old_kettle'" in result.summary()


@pytest.mark.parametrize("text", [None, "month,sales\n", "month,sales\n2025-09,\n2025-10,\n"])
def test_a_launch_needs_no_file_of_sales(run, write, text):
    where = [] if text is None else [write(text)]
    where += [] if text and "2025" in text else ["--launch", "2025-09"]
    flags = ["--expected-size", 1000, "--total", "2025-10..2025-12", "--service-level", 0.8]
    result = run(*where, "--earlier", KETTLES / "0_months.csv", *flags)
    assert year(result) == pytest.approx(1000, rel=0.03)
    asked = result.totals.set_index("span").loc["2025-10..2025-12"]
    assert asked["estimate"] == pytest.approx(result.forecast(4)["forecast"][1:].sum())
    assert asked["quantity"] == result.quantity(0.8, "2025-10..2025-12")


def test_a_long_file_is_a_portfolio_with_or_without_by(run, trendspot_command, write, tmp_path):
    wide = pd.read_csv(KETTLES / "4_months.csv").iloc[-20:]
    long = wide.melt("month", var_name="product", value_name="units").dropna().assign(price=9)
    kinds = ["--attributes", write("name,kind\nOld kettle,a\nnew_kettle,a\n", "kinds.csv")]
    path = write(long.to_csv(index=False))
    together = run(path, *kinds).products
    assert together.loc["new_kettle", "leans_on"] == "old_kettle"

    new = write("month,old_kettle,new_kettle\n2025-03,20,460\n", "new.csv")
    updated = trendspot_command(
        "update", tmp_path / "out", new, "--out", tmp_path / "out", "--jobs", 1
    )
    assert "The 2 new product-months brought 480" in updated.stdout

    by = ["--by", "product", "--out", tmp_path / "by", "--jobs", 1]
    assert trendspot_command("lifecycle", path, *kinds, *by).status == 0
    alone = load(tmp_path / "by" / "new_kettle")
    assert year(alone) == pytest.approx(together.loc["new_kettle", "forecast"])


def test_measures_of_one_product_are_not_taken_for_products(trendspot_command, write, tmp_path):
    path = write("month,sales,units\n2024-01,50,5\n2024-02,70,7\n2024-03,60,6\n")
    assert "--demand" in trendspot_command("lifecycle", path, "--out", tmp_path / "out").stderr
    assert "--earlier" in trendspot_command("lifecycle", "--out", tmp_path / "out").stderr


def test_the_reports_draw_cleanly_with_awkward_names(tmp_path):
    sales = read_series(KETTLES / "4_months.csv").set_axis(AWKWARD_NAMES[:2], axis="columns")
    young = fit_lifecycle(sales.iloc[:, 1], earlier=sales.iloc[:, :1], models=["level"], horizon=40)
    both = fit_lifecycle(sales, models=["recent_level"])
    for result, heading in ((young, "Products leaned on most"), (both, "Each product")):
        path = write_report(result, tmp_path / "report.html")
        assert heading in path.read_text()
        assert AWKWARD_NAMES[0] not in path.read_text()
        assert report_faults(path) == []
