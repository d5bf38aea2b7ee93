"""A portfolio: each product's status, what it learns from, saving and updating."""

import numpy as np
import pandas as pd
import pytest

from tests.support import assert_identical
from trendspot import InputError, fit_lifecycle, load, simulate_lifecycle, workers

LIFE = simulate_lifecycle(14, peak=6, seasonality=0).demand
SALES = pd.DataFrame({"old": LIFE, "young": 2 * LIFE[:4].set_axis(LIFE.index[:4] + 16)})
SALES = SALES.reindex(pd.period_range("2019-01", "2020-08", freq="M")).assign(next=np.nan)


@pytest.fixture(autouse=True)
def one_worker():
    with workers(1):
        yield


@pytest.fixture(scope="module")
def result():
    with workers(1):
        return fit_lifecycle(SALES)


def test_each_product_is_forecast_as_it_would_be_with_the_others_as_earlier(result):
    assert result.products["status"].tolist() == ["ended", "selling", "not launched"]
    forecasts = result.forecast().groupby("series")
    alone = fit_lifecycle(SALES["young"], earlier=SALES[["old"]])
    pd.testing.assert_frame_equal(
        forecasts.get_group("young").reset_index(drop=True), alone.forecast()
    )
    assert forecasts["period"].first().astype(str).tolist() == ["2020-09"] * 3
    assert result.total().loc["old"].tolist() == [0, 0, 0]
    assert result.quantity(0.9, 3)["young"] == alone.quantity(0.9, 3)
    assert "2 remaining products" in result.findings()[0]


def test_it_is_saved_and_updated_with_new_periods_and_products(result, tmp_path):
    loaded = load(result.save(tmp_path / "model"))
    assert_identical(loaded, result)
    new = pd.DataFrame({"young": [9e4], "next": [2e4], "extra": [50.0]}, [pd.Period("2020-09")])
    updated = loaded.update(new)
    pd.testing.assert_frame_equal(
        updated.forecast(), fit_lifecycle(pd.concat([SALES, new])).forecast()
    )
    assert "New to the portfolio: 'extra'." in updated.changes


def test_one_bad_product_does_not_stop_the_rest():
    result = fit_lifecycle(SALES.assign(next=[np.nan] * 18 + [4, 5]), models=["recent_level"])
    assert result.products["status"].tolist() == ["ended", "selling", "not forecast"]
    assert "'next' was not forecast" in result.warnings[0]


def test_running_totals_are_read_for_every_product(result):
    totals = fit_lifecycle(SALES.cumsum(), cumulative=True)
    pd.testing.assert_frame_equal(totals.forecast(), result.forecast(), rtol=1e-4)


def test_what_applies_to_one_product_is_refused():
    with pytest.raises(InputError, match="apply to one series"):
        fit_lifecycle(SALES, validate=True)


def test_the_headline_compares_only_like_with_like(result):
    assert "their sales in the last" not in result.findings()[0]
    found = fit_lifecycle(SALES[["old", "young"]], horizon=3)
    change = found.products["forecast"].sum() / SALES["young"].tail(3).sum() - 1
    assert found.findings()[0].endswith(f"{change:.0%} above their sales in the last 3.")


def test_running_totals_are_compared_with_their_forecasts_period_by_period():
    sales = pd.DataFrame({"one": LIFE, "two": 2 * LIFE}).round()
    plain = fit_lifecycle(sales[:10]).update(sales[10:12])
    totals = fit_lifecycle(sales.cumsum()[:10], cumulative=True).update(sales.cumsum()[10:12])
    assert totals.changes[0] == plain.changes[0]


def test_an_update_keeps_a_launch_that_is_still_ahead():
    later = pd.DataFrame({"young": [SALES["young"].iloc[-1]]}, SALES.index[-1:] + 1)
    updated = fit_lifecycle(SALES, launch="2021-03").update(later)
    planned = updated.forecast().query("series == 'next' and forecast > 0")
    assert str(planned["period"].iloc[0]) == "2021-03"
