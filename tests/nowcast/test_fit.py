from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from tests.support import assert_identical, reference_file
from trendspot import fit_nowcast, load, read_series, simulate_nowcast
from trendspot.data.calendar.holidays import moving_holidays, share_of_window, weekday_counts

FIGURES = ["estimate", "lower", "upper", "without_searches"]


def monthly(periods, indicators, related, **options):
    options = {"indicator_frequency": "M", "ahead": 1} | options
    return simulate_nowcast(periods, indicators, related, **options)


def scrambled(frame, is_later, seed=0):
    noise = np.random.default_rng(seed).uniform(0, 3, frame.shape)
    return frame * np.where(is_later[:, np.newaxis], noise, 1)


def test_the_forecast_starts_at_the_first_period_that_each_target_lacks():
    data = monthly(48, 4, 2, targets=2)
    target = data.target.copy()
    target.iloc[-2:, 1] = np.nan
    result = fit_nowcast(target, data.indicators)
    forecast = result.forecast(2)
    assert list(forecast) == ["period", "series", "forecast", "lower", "upper"]
    assert list(forecast["period"].astype(str)) == ["2020-01", "2020-02", "2019-11", "2019-12"]
    assert list(result.nowcasts["series"].value_counts(sort=False)) == [1, 3]
    narrow = result.forecast(2, level=0.5)
    assert ((forecast["lower"] < narrow["lower"]) & (narrow["upper"] < forecast["upper"])).all()


@pytest.mark.parametrize("frequencies", ["MM", "MW", "QM", "WW"])
def test_no_value_dated_after_an_origin_changes_its_estimate(frequencies):
    own, theirs = frequencies
    periods = {"W": 110, "M": 48, "Q": 36}[own]
    data = simulate_nowcast(
        periods, 5, 3, targets=2, frequency=own, indicator_frequency=theirs, ahead=2
    )
    period = data.target.index[-8]
    indicators = scrambled(data.indicators, data.indicators.index.start_time > period.end_time)
    target = scrambled(data.target, data.target.index >= period)
    same, changed = fit_nowcast(data.target, data.indicators), fit_nowcast(target, indicators)
    early = [one.replay[one.replay["period"] <= period] for one in (same, changed)]
    assert len(early[0]) > 10
    np.testing.assert_allclose(early[0][FIGURES], early[1][FIGURES], rtol=1e-9)
    assert not np.allclose(same.replay["estimate"], changed.replay["estimate"])

    # The replay is what a user standing at that origin would have got.
    then = fit_nowcast(data.target[: period - 1], indicators).nowcasts
    then, replayed = (one[one["period"] == period] for one in (then, early[0]))
    np.testing.assert_allclose(then[FIGURES], replayed[FIGURES], rtol=1e-5)


def test_each_point_of_the_path_is_the_estimate_of_that_day(shop, shop_fit):
    path = shop_fit.path
    assert list(path["as_of"].astype(str)) == [
        "2020-12-31", "2021-01-02", "2021-01-09", "2021-01-16", "2021-01-23",
    ]  # fmt: skip
    np.testing.assert_allclose(path["share_seen"], np.array([0, 2, 9, 16, 23]) / 31)
    then = fit_nowcast(shop.target, shop.indicators.iloc[:-2]).nowcasts
    np.testing.assert_allclose(then[FIGURES[:3]].iloc[0], path[FIGURES[:3]].iloc[2], rtol=1e-6)
    assert path["estimate"].iloc[0] == shop_fit.nowcasts["without_searches"][0]
    assert path["estimate"].iloc[-1] == shop_fit.nowcasts["estimate"][0]


def test_the_estimate_sharpens_as_the_weeks_come_in():
    data = simulate_nowcast(120, 10, 10, ahead=0.3)
    gains = fit_nowcast(data.target, data.indicators).gains
    assert gains["share_seen"][0] < 0.4
    assert gains["error_alone"][0] > gains["error_with"][0] > gains["error_with"][1]


def test_searches_help_a_target_that_is_several_periods_behind():
    data = monthly(96, 6, 6, ahead=3)
    result = fit_nowcast(data.target, data.indicators)
    latest = result.gains.iloc[-1]
    assert (latest["ahead"], latest["verdict"]) == (3, "help")
    assert 0.8 < latest["coverage"] <= 1
    totals = result.contributions.groupby("period")["effect"].sum()
    rows = result.nowcasts.set_index("period").loc[totals.index]
    np.testing.assert_allclose(totals, rows["estimate"] - rows["without_searches"], rtol=1e-6)


@pytest.mark.parametrize("lag", [1, 4])
def test_a_growth_rate_is_told_by_searches_in_levels(lag):
    data = simulate_nowcast(48, 6, 6, frequency="Q", indicator_frequency="M", ahead=1)
    result = fit_nowcast(100 * data.target.pct_change(lag), data.indicators)
    assert not result.logged.any()
    assert result.gains["verdict"][0] == "help"


def test_a_few_related_searches_are_found_among_many():
    data = monthly(120, 300, 3)
    result = fit_nowcast(data.target, data.indicators)
    assert result.gains["verdict"][0] == "help"
    assert result.contributions["indicator"][0] in data.related
    assert 0.84 <= result.gains["coverage"][0] <= 0.98


def test_unrelated_random_walks_do_no_harm_and_get_no_credit():
    gains = []
    for seed in range(10):
        target = monthly(72, 1, 0, seed=seed).target
        index = pd.period_range(target.index[0], periods=73)
        walks = np.random.default_rng([seed, 1]).normal(size=(73, 1000)).cumsum(axis=0)
        gains.append(fit_nowcast(target, pd.DataFrame(walks, index)).gains)
    gains = pd.concat(gains)
    assert gains["gain"].mean() > -0.02
    assert (gains["verdict"] == "help").sum() <= 1
    assert (gains["verdict"] == "add nothing").sum() >= 5
    assert 0.85 < gains["coverage"].mean() < 0.96


def test_targets_learn_from_each_other():
    data = monthly(48, 40, 6, targets=6, seed=1)
    together = fit_nowcast(data.target, data.indicators)
    apart = pd.concat([fit_nowcast(one, data.indicators).gains for _, one in data.target.items()])
    assert together.gains["gain"].mean() > apart["gain"].mean()
    assert together.overall_gain["gain"][0] == pytest.approx(together.gains["gain"].mean())


def test_an_unusual_period_widens_the_range_and_is_named(shop, shop_fit):
    shaken = shop.indicators.copy()
    shaken.iloc[-4:] *= np.exp(0.3 * (-1) ** np.arange(8))
    result = fit_nowcast(shop.target, shaken)
    calm, wild = (
        np.log(one.nowcasts["upper"] / one.nowcasts["lower"])[0] for one in (shop_fit, result)
    )
    assert wild > 2 * calm
    assert "as surprising as usual" in result.summary()
    assert "as surprising as usual" not in shop_fit.summary()


@pytest.mark.parametrize(
    ("holiday", "country"), [("Easter", None), ("Lunar New Year", None), ("Diwali", "India")]
)
def test_weekdays_and_moving_holidays_are_learnt(holiday, country):
    data = monthly(144, 2, 0, start="2010-01-01")
    index = data.target.index
    dates = moving_holidays(range(2009, 2023), country and "IN")[holiday]
    logs = 0.3 * share_of_window(index, dates, -7, -1) + 0.05 * weekday_counts(index)[:, 4]
    sales = pd.Series(np.exp(logs + np.random.default_rng(0).normal(0, 0.01, 144)), index)
    late = fit_nowcast(sales, data.indicators, country=country).replay.tail(60)
    assert np.log(late["without_searches"] / late["actual"]).abs().mean() < 0.016


def test_units_and_the_order_of_indicators_change_nothing(shop, shop_fit):
    other = fit_nowcast(shop.target * 1e-6, shop.indicators.iloc[:, ::-1] * 1e9)
    np.testing.assert_allclose(other.nowcasts[FIGURES] * 1e6, shop_fit.nowcasts[FIGURES], rtol=1e-6)


def test_a_saved_result_is_the_same_result(shop, tmp_path):
    options = {"horizon": 3, "transform": "none", "season": 12, "country": "Norge", "seed": 5}
    result = fit_nowcast(shop.target, shop.indicators, **options)
    again = load(result.save(tmp_path / "a.trendspot"))
    assert_identical(again, result)
    assert_identical(again.forecast(30), result.forecast(30))
    assert (again.options.country, len(again.tables()["forecast"])) == ("NO", 3)


def test_simulated_searches_stop_where_asked():
    data = simulate_nowcast(24, 3, 1, ahead=1.5)
    middle = data.truth.index[-1].start_time + timedelta(15)
    assert timedelta(0) <= middle - data.indicators.index[-1].end_time < timedelta(8)


def test_flu_searches_help_and_car_searches_are_not_credited():
    flu, terms, cars, searches = (
        read_series(reference_file(f"{name}.csv"))
        for name in (
            "nowcast/flu_visits_weekly", "panels/flu_terms_weekly",
            "nowcast/car_dealer_sales_monthly", "nowcast/car_dealer_searches_weekly",
        )
    )  # fmt: skip
    assert fit_nowcast(flu["2010":], terms["2010":]).gains["verdict"][0] == "help"
    assert fit_nowcast(cars, searches).gains["verdict"][0] != "help"
