import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import trendspot
from trendspot import InputError
from trendspot.trends.explain.drivers import fit_drivers
from trendspot.trends.explain.identification import differences_needed
from trendspot.trends.explain.transfer import Form, Term, fit_transfer

MONTHS = pd.period_range("2005-01", periods=150, freq="M", name="period")


def walks(seed, count=1):
    return pd.DataFrame(
        np.random.default_rng(seed).normal(size=(150, count)).cumsum(axis=0), MONTHS
    )


def following(factor, series=12, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.5, (len(factor), series))
    return pd.DataFrame(np.asarray(factor).reshape(-1, 1) + noise, MONTHS).add_prefix("s")


def test_planted_shocks_are_listed_by_date_and_kind():
    factor = 0.3 * walks(1)[0] + 4 * (MONTHS >= "2010-06") + 4 * (MONTHS == "2013-03")
    panel = following(factor)
    panel.loc["2008-02", "s3"] += 4
    shocks = trendspot.fit_trends(panel, 1, "none").shocks
    largest = shocks[shocks["z"].abs() > 5].astype({"period": str})
    found = set(zip(largest["period"], largest["kind"], strict=True))
    assert {("2008-02", "series"), ("2010-06", "trend shift"), ("2013-03", "trend spike")} <= found
    assert shocks["period"].is_monotonic_increasing


def test_shocks_are_standardised_when_nothing_happens(small_fit):
    for z in (small_fit.series_shocks, small_fit.trend_shocks, small_fit.trend_spikes):
        assert np.nanstd(z) == pytest.approx(1, abs=0.12)


def test_an_event_test_finds_its_series_and_holds_its_size():
    panel = following(walks(2)[0])
    panel.loc["2009-07":"2009-08", "s5"] += 3
    result = trendspot.fit_trends(panel, 1, "none")
    tests = result.test_event("2009-07..2009-08")
    assert tests.loc[tests["adjusted_p_value"] < 0.05, "name"].tolist() == ["s5"]
    assert tests["effect"].iloc[0] * panel["s5"].std() == pytest.approx(3, abs=0.8)
    quiet = pd.concat(result.test_event(month) for month in MONTHS[70:140:2])
    assert (quiet["p_value"] < 0.05).mean() < 0.08


def test_transfer_estimates_agree_with_statsmodels():
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(1500, 1))
    lagged = np.append([0, 0], inputs[:-2, 0])
    output = 0.1 + 0.7 * lagged + lfilter([1, 0.3], [1, -0.5], rng.normal(size=1500))
    ours = fit_transfer(Form((Term(0, 2),), 1, 1), output, inputs)
    theirs = ARIMA(output, lagged, order=(1, 0, 1)).fit(cov_type="oim")
    assert_allclose(ours.coefficients, theirs.params[:4], atol=0.01)
    assert_allclose(ours.errors, theirs.bse[:4], rtol=0.08)


def test_differencing_is_identified():
    noise = np.random.default_rng(0).normal(size=150)
    assert [differences_needed(x) for x in (noise, noise.cumsum(), noise.cumsum().cumsum())] == [
        0,
        1,
        2,
    ]


def test_a_lingering_effect_is_identified_and_its_band_covers():
    truth = np.append([0, 0], 0.8 * 0.6 ** np.arange(11))
    shapes, inside = [], []
    for seed in range(8):
        driver = walks(seed)
        trend = 0.4 * walks(seed + 100) + lfilter([0, 0, 0.8], [1, -0.6], driver[0])[:, np.newaxis]
        found = fit_drivers(trend, driver)
        shapes.append(tuple(found.effects.loc[0, ["delay", "numerator", "denominator"]]))
        inside += list((found.responses["lower"] <= truth) & (truth <= found.responses["upper"]))
    assert shapes.count((2, 0, 1)) >= 7
    assert np.mean(inside) > 0.85


def test_unrelated_random_walks_are_seldom_reported():
    reported = [fit_drivers(walks(s), walks(s + 500, 2)).effects["kept"].any() for s in range(40)]
    assert np.mean(reported) <= 0.1


def test_drivers_and_events_reach_the_result():
    drivers = walks(3, 2).set_axis(["price", "noise"], axis=1)
    promotion = (MONTHS >= "2012-03") & (MONTHS <= "2012-05")
    panel = following(
        0.3 * walks(4)[0] - drivers["price"].shift(3, fill_value=0) + 4 * promotion, 30
    )
    result = trendspot.fit_trends(
        panel, 1, "none", drivers=drivers, events={"Promo": "2012-03..2012-05"}
    )
    effects, unit = result.drivers.effects.set_index("driver"), panel.std(ddof=0).mean()
    assert effects["kept"].to_dict() == {"price": True, "noise": False, "Promo": True}
    assert effects.loc["price", "strongest_lag"] == 3
    assert_allclose(effects.loc[["price", "Promo"], "effect"] * unit, [-1, 4], rtol=0.15)
    assert "3 months later" in result.summary()
    assert result.drivers.models["ljung_box_p_value"].iloc[0] > 0.01


def test_outcomes_are_explained_better_by_trends_than_by_one_noisy_series(small_truth):
    common = (small_truth.trends + small_truth.seasonals) @ small_truth.loadings.T
    sales = 1000 * np.exp(common.iloc[:, :4]).rename(columns=str.upper)
    result = trendspot.fit_trends(
        small_truth.panel, 2, outcomes=sales.assign(other=sales.iloc[:, 0])
    )
    table = result.outcomes
    own = np.log(sales["SERIES 01"]).corr(np.log(small_truth.panel["series 01"])) ** 2
    assert table.loc["series 01", "r_squared_own_search"] == pytest.approx(own)
    assert (table["r_squared_trends"] > table["r_squared_own_search"]).all()
    assert table["holdout_error_trends"].mean() < table["holdout_error_own_search"].mean()
    assert any("'other'" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("context", "message"),
    [
        (
            lambda p: {"drivers": p.iloc[:50, 0]},
            "does not cover.*10 months between 2016-03 and 2016-12",
        ),
        (lambda p: {"drivers": p.iloc[:, 0] * 0}, "never changes"),
        (lambda p: {"outcomes": p.add_prefix("sales of ")}, "No outcome matches a series"),
        (lambda p: {"outcomes": p.iloc[:5]}, "same dates"),
        (lambda p: {"events": {"Launch": "2031-01"}}, "within the data"),
        (lambda p: {"events": {"Launch": "soon"}}, "Write it like 2016-12"),
        (lambda p: {"events": ["2014-01"]}, "map each name"),
    ],
)
def test_context_that_does_not_fit_is_refused(small_panel, context, message):
    with pytest.raises(InputError, match=message):
        trendspot.fit_trends(small_panel, **context(small_panel))


def test_a_recurring_promotion_is_searched_at_every_delay():
    flag = (walks(0).diff() > 1).astype(float)
    found = fit_drivers(walks(1) + 3 * flag.shift(3, fill_value=0), flag).effects.iloc[0]
    assert (found["kept"], found["delay"]) == (True, 3)


def test_the_total_effect_counts_the_whole_tail():
    driver = walks(0)
    trend = (
        0.1 * walks(1) + lfilter([0, 0, 1], [1, -0.9], driver[0] - driver.iloc[0, 0])[:, np.newaxis]
    )
    assert fit_drivers(trend, driver).effects.loc[0, "total_effect"] == pytest.approx(10, rel=0.1)


def test_an_event_can_be_tested_in_a_short_panel():
    panel = trendspot.simulate_trends(5, 20, 1, frequency="Q").panel
    result = trendspot.fit_trends(panel, 1, events={"Promo": "2014Q1"})
    assert (len(result.events), result.drivers) == (6, None)


def test_outcomes_count_only_where_their_series_has_data(small_panel):
    panel = small_panel.copy()
    panel.iloc[:30, 0] = np.nan
    with pytest.raises(InputError, match="same dates"):
        trendspot.fit_trends(panel, 1, outcomes=small_panel.iloc[:30, :1])


def test_two_level_column_names_work_with_outcomes(small_panel):
    panel = small_panel.set_axis(pd.MultiIndex.from_product([["a", "b"], range(6)]), axis=1)
    assert list(trendspot.fit_trends(panel, 1, outcomes=panel).outcomes.index) == list(panel)
