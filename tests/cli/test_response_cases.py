"""Small files, each with one thing that a response model can get wrong."""

import pytest

import trendspot
from tests.browser import report_faults
from tests.support import ROOT

REGIONS = "--product region --sales sales --marketing tv"
WEEKLY = f"{REGIONS} --period week"


@pytest.fixture
def run(tmp_path, trendspot_command):
    def run_case(name, arguments):
        (path,) = (ROOT / "tests" / "cases" / "response" / name).glob("*.csv")
        quick = ["--chains", 2, "--draws", 120, "--jobs", 1, "--out", tmp_path]
        finished = trendspot_command("response", path, *arguments.split(), *quick)
        assert finished.status == 0, finished.stderr
        return trendspot.load(tmp_path)

    return run_case


def test_an_unrelated_search_gets_no_credit_for_a_drifting_taste(run):
    result = run(
        "unrelated-search-credited",
        "--product kettle --period month --sales units --dummy glass=knitting",
    )
    gamma = result.parameters.loc["gamma[glass]"]
    assert gamma["lower"] < 0 < gamma["upper"]
    assert result.findings()[0].startswith("'glass' is losing favour")
    assert result.findings()[2].startswith("No feature's weight clearly follows its searches")


def test_a_small_well_measured_effect_is_clear(run):
    result = run("clear-effect-called-unclear", f"{REGIONS} --period month")
    beta = result.parameters.loc["beta[tv]"]
    assert 0.04 < beta["lower"] < 0.05 < beta["upper"] < 0.06
    assert result.findings()[0].startswith("10% more 'tv' goes with +0.4")


def test_a_delayed_effect_is_found_with_its_delay(run, tmp_path):
    result = run("delayed-effect", f"{WEEKLY} --what-if tv=+50%")
    assert result.tables()["what_if"]["change"].iloc[-1] == pytest.approx(0.107, abs=0.007)
    assert abs(result.what_if(scale={"tv": 1.5}, horizon=2)["change"].iloc[-1]) < 0.005
    assert "acting most after 2 weeks" in result.findings()[1]
    assert report_faults(tmp_path / "report.html") == []


def test_a_control_may_be_negative(run):
    result = run("signed-control", f"{WEEKLY} --control temperature")
    assert result.parameters.loc["beta[tv]", "estimate"] == pytest.approx(0.10, abs=0.01)
    cold = result.what_if(values={"temperature": -5})
    assert cold["change"].iloc[-1] < -0.2
    forecast = result.forecast().groupby("period")["forecast"].sum()
    assert forecast.max() > 1.25 * forecast.min()  # Last year's weather stands in.


def test_one_budget_is_split_over_two_channels(run):
    result = run("two-channels", f"{WEEKLY} --marketing web --allocate tv --allocate web")
    total = result.tables()["budget"].iloc[-1]
    assert total["spend[tv]"] + total["spend[web]"] == pytest.approx(total["planned_spend"])
    # With constant elasticities, the best shares are in proportion to them.
    assert total["spend[web]"] / total["spend"] == pytest.approx(0.2 / 0.25, abs=0.04)
    assert "'web' gets" in result.findings()[0]
    cheapest = result.allocate(["tv", "web"], target=total["sales"]).iloc[-1]
    assert cheapest["spend[tv]"] == pytest.approx(total["spend[tv]"], rel=0.03)


def test_one_zero_sale_is_a_gap_with_a_warning(run):
    result = run("one-zero-sale-refused", f"{WEEKLY} --marketing web")
    assert "zero or negative in 1 row: 'A' in 2023-06-26" in " ".join(result.warnings)
    assert result.parameters.loc["beta[web]", "estimate"] == pytest.approx(0.2, abs=0.02)


def test_a_split_says_that_it_restarts_paused_spend(run):
    arguments = "--product shop --period month --sales sales --marketing ads --allocate ads"
    result = run("allocate-paused", arguments)
    assert "to 'D', which has had no 'ads' since 2025-07" in " ".join(result.warnings)
    others = result.allocate("ads", products=["A", "B", "C"])
    assert "restarts" not in " ".join(others.attrs.get("warnings", ()))
