"""The backtest: that it is blind to the future, its tables, and the Xbox figures."""

import numpy as np
import pandas as pd
import pytest

from trendspot import example, fit_lifecycle, simulate_lifecycle
from trendspot.lifecycle import BottomUp, EarlierProduct, Expert, MarketShare

RANGES = ["forecast", "lower", "upper"]


@pytest.fixture(scope="module")
def xbox():
    data = example("xbox")
    roles = [Expert("expert_1"), Expert("expert_2")]
    return fit_lifecycle(data["sales"], data.drop(columns="sales"), roles=roles, validate=True)


def test_the_xbox_beats_the_paper_and_seasonal_naive(xbox):
    accuracy = xbox.backtest.accuracy
    np.testing.assert_allclose(accuracy["seasonal_naive"], [0.214, 0.202, 0.192, 0.182], atol=5e-4)
    assert (accuracy["error"] <= [0.195, 0.190, 0.185, 0.175]).all()
    assert (accuracy["error"] < accuracy["ets"]).all()


def test_the_tables_have_the_papers_layout(xbox):
    backtest = xbox.backtest
    assert backtest.stages["extension"].unique().tolist() == [0, 1, 2, 3]
    table = backtest.stage_table(2)["bass"]
    stages = ["simple", "prior", "posterior", "combined"]
    assert table.index.tolist() == [(h, stage) for h in (3, 6, 9, 12) for stage in stages]
    simple, prior = table.loc[3, "error"][:2]
    assert table.loc[(3, "prior"), "improvement"] == pytest.approx(1 - prior / simple)
    assert backtest.updating.query("horizon == 3 and model == 'bass'")["updated"].item() == prior


def test_errors_can_be_recomputed_from_the_forecasts(xbox):
    rows = xbox.backtest.forecasts.eval("error = abs(forecast / actual - 1)")

    def mean_error(rows):
        return rows.groupby("origin")["error"].mean().mean()

    assert str(rows["period"][0]) == "2007-03"
    assert xbox.accuracy.loc[6, "error"] == pytest.approx(mean_error(rows.query("step <= 6")))
    at_peaks = xbox.backtest.peaks.query("stage == 'combined'")["error"].item()
    assert at_peaks == pytest.approx(mean_error(rows[rows["period"].dt.month >= 11]))


@pytest.mark.parametrize("origin", [16, 30])
def test_a_backtest_forecast_is_the_fit_that_could_have_been_made_then(xbox, origin):
    then = fit_lifecycle(xbox.demand[:origin], xbox.indicators[: origin + 1]).forecast(12)
    rows = xbox.backtest.forecasts
    replayed = rows[rows["origin"] == xbox.demand.index[origin - 1]]
    np.testing.assert_allclose(then[RANGES], replayed[RANGES], rtol=1e-4)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_changing_the_future_changes_no_earlier_forecast(preset):
    product, random = simulate_lifecycle(24), np.random.default_rng(0)
    expert = product.indicators["expert"]
    frame = product.indicators.assign(east=expert / 2, west=expert / 3, market=4 * expert[:-1])
    frame = frame.assign(old=product.indicators["searches"] * 9)
    roles = [BottomUp(["east", "west"]), MarketShare("market"), EarlierProduct("old", lead=2)]
    origin, known_ahead = product.demand.index[19], ["expert", "east", "west"]

    def backtest(demand, frame):
        result = fit_lifecycle(
            demand, frame, roles=roles, models=["weibull", "level"], extension=3, preset=preset,
            validate=True, validate_from=origin,
        )  # fmt: skip
        return result.backtest.forecasts.set_index("origin")[[*RANGES, "seasonal_naive", "ets"]]

    changed_demand, changed = product.demand.copy(), frame.copy()
    changed_demand[origin + 1 :] = [0, 5e5, 7, 1e3]
    for name in frame:
        unknown = frame.index > origin + int(name in known_ahead)
        changed.loc[unknown, name] *= random.uniform(0.01, 50, unknown.sum())
    before, after = backtest(product.demand, frame), backtest(changed_demand, changed)
    pd.testing.assert_frame_equal(before[:origin], after[:origin], rtol=1e-8)
    assert not np.allclose(before[origin + 1 :], after[origin + 1 :])
