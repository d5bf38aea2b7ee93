"""Forecasts, their ranges and stages, the outlook, and awkward demand."""

import numpy as np
import pandas as pd
import pytest

from trendspot import InputError, fit_lifecycle, simulate_lifecycle
from trendspot.lifecycle import Expert
from trendspot.lifecycle.estimation.curves import bass

QUICK = ["weibull", "same_season", "fast_trend"]


@pytest.fixture(scope="module")
def product():
    return simulate_lifecycle(30)


@pytest.fixture(scope="module")
def result(product):
    return fit_lifecycle(product.demand, product.indicators)


def values(result, horizon=6):
    return result.forecast(horizon)[["forecast", "lower", "upper"]].to_numpy()


def test_the_forecast_is_a_long_frame_with_nested_positive_ranges(product, result):
    wide, narrow = result.forecast(60), result.forecast(60, level=0.5)
    assert list(wide) == ["period", "series", "forecast", "lower", "upper"]
    assert wide["period"][0] == product.future.index[0]
    nested = [wide["lower"], narrow["lower"], wide["forecast"], narrow["upper"], wide["upper"]]
    assert (np.diff(nested, axis=0, prepend=0) > 0).all()
    assert result.converged


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_the_stages_follow_algorithm_2(product, preset):
    result = fit_lifecycle(
        product.demand, product.indicators[["expert", "searches"]], preset=preset
    )
    scale = np.log if preset == "default" else np.asarray
    table = result.stages.assign(
        mean=lambda t: scale(t["forecast"]), precision=lambda t: t.spread**-2
    )

    def pooled(stages, by):
        rows = table[table["stage"].isin(stages)].eval("weighted = mean * precision")
        sums = rows.groupby(by, sort=False)[["weighted", "precision"]].sum()
        return np.column_stack([sums["weighted"] / sums["precision"], sums["precision"]])

    each = ["model", "period"]
    assert set(table.query("stage == 'sample'")["indicator"]) == {"expert", "searches"}
    np.testing.assert_allclose(pooled(["sample"], each), pooled(["sampling"], each))
    np.testing.assert_allclose(pooled(["prior", "sampling"], each), pooled(["posterior"], each))
    final = pooled(["combined"], "period")
    if preset == "paper":
        np.testing.assert_allclose(pooled(["posterior"], "period"), final)
    else:
        posteriors = pooled(["posterior"], each)[:, 0].reshape(-1, 12)
        np.testing.assert_allclose(result.models["weight"] @ posteriors, final[:, 0])
    np.testing.assert_allclose(scale(result.forecast()["forecast"]), final[:, 0])


def test_simulated_products_beat_seasonal_naive_with_ranges_that_cover():
    errors, naive, inside, inside_half = [], [], [], []
    for seed in range(12):
        curve = ("bass", "weibull", "gompertz")[seed % 3]
        product = simulate_lifecycle(18 + 2 * seed, curve=curve, peak=32 - seed, seed=seed)
        result = fit_lifecycle(product.demand)
        forecast, lower, upper = values(result, 12).T
        half = result.forecast(12, level=0.5)
        actual = product.future.to_numpy()[:12]
        errors.append(np.abs(np.log(forecast / actual)))
        naive.append(np.abs(np.log(product.demand.to_numpy()[-12:] / actual)))
        inside.append((lower <= actual) & (actual <= upper))
        inside_half.append((half["lower"] <= actual) & (actual <= half["upper"]))
    assert np.mean(errors) < 0.8 * np.mean(naive)
    assert np.mean(inside) >= 0.85
    assert 0.35 <= np.mean(inside_half) <= 0.75


def test_a_true_curve_wins_the_weight_once_past_its_peak():
    demand = 1e3 * np.diff(bass(np.arange(22.0), 0.01, 0.35))
    np.testing.assert_allclose(values(fit_lifecycle(demand[:18]), 3)[:, 0], demand[18:], rtol=0.15)


def test_past_the_peak_the_outlook_holds_the_truth():
    product = simulate_lifecycle(40, peak=16, drift=0.01)
    result = fit_lifecycle(product.demand)
    assert result.peak["lower"] <= product.peak <= result.peak["upper"]
    assert result.market_size["lower"] <= product.market_size <= result.market_size["upper"]
    assert result.market_size["estimate"] == pytest.approx(product.market_size, rel=0.05)
    np.testing.assert_allclose(result.market_size - result.remaining, product.demand.sum())
    assert result.remaining["estimate"] >= 0.999 * result.forecast()["forecast"].sum()


@pytest.mark.parametrize("demand", [[10, 20, 40, 80, 160], simulate_lifecycle(31, peak=36).demand])
def test_before_the_peak_the_ceiling_is_not_identified(demand):
    result = fit_lifecycle(demand)
    assert result.peak is result.market_size is result.remaining is None
    assert "The ceiling is not identified" in result.summary()


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_units_do_not_matter(product, factor):
    plain = fit_lifecycle(product.demand[:20], models=QUICK)
    scaled = fit_lifecycle(product.demand[:20] * factor, models=QUICK)
    np.testing.assert_allclose(values(scaled) / factor, values(plain), rtol=1e-3)


@pytest.mark.parametrize("factor", [0.05, 8.0], ids=["partial first period", "launch spike"])
def test_an_odd_first_period_barely_moves_the_forecast(product, factor):
    demand = product.demand[:20].copy()
    plain = values(fit_lifecycle(demand))[:, 0]
    demand.iloc[0] *= factor
    np.testing.assert_allclose(values(fit_lifecycle(demand))[:, 0], plain, rtol=0.12)


def test_under_a_year_is_forecast_with_a_warning(product):
    result = fit_lifecycle(product.demand[:7])
    _, lower, upper = values(result, 3).T
    assert ((lower < product.demand[7:10]) & (product.demand[7:10] < upper)).all()
    assert "cannot show a season" in result.summary()


def test_a_weekly_christmas_peak_does_not_drift():
    index = pd.period_range("2015-01-05", periods=7 * 52 + 50, freq="W")
    distance = (index.start_time + pd.Timedelta(days=3)).day_of_year.to_numpy() - 350
    noise = np.random.default_rng(0).lognormal(0, 0.05, len(index))
    demand = pd.Series(100 * (1 + 3 * np.exp(-((distance / 10) ** 2))) * noise, index)
    forecast = fit_lifecycle(demand[:-20], models=["same_season", "level"]).forecast(52)
    top = forecast.loc[forecast["forecast"].idxmax(), "period"]
    assert abs(top.start_time.day_of_year + 3 - 350) <= 7


def test_daily_sales_keep_their_weekdays():
    index = pd.period_range("2024-01-01", periods=56, freq="D")
    noise = np.random.default_rng(0).lognormal(0, 0.05, 56)
    demand = pd.Series(np.where(index.day_of_week == 5, 300, 100) * noise, index)
    forecast = fit_lifecycle(demand, models=QUICK).forecast(7)["forecast"]
    np.testing.assert_allclose(forecast, [100] * 5 + [300, 100], rtol=0.2)


def test_a_constant_is_forecast_as_itself():
    forecast, lower, upper = values(fit_lifecycle([50.0] * 15)).T
    np.testing.assert_allclose(forecast, 50, rtol=0.02)
    assert ((lower < 50) & (upper > 50)).all()


def test_zeros_before_launch_gaps_and_a_dead_product():
    result = fit_lifecycle([0, 0, 40, 90, 70, np.nan, 30, 12, 5, 2, 1, 0, 0, 0, 0, 0])
    assert len(result.demand) == 14
    assert (values(result)[:, :2] == 0).all()
    assert "missing for 5" in result.warnings[0]
    assert "zero in 5 periods" in result.warnings[1]


def test_running_totals_are_refused_until_declared(product):
    totals = product.demand[:22].cumsum()
    with pytest.raises(InputError, match="looks cumulative"):
        fit_lifecycle(totals)
    assert any("looks cumulative" in text for text in fit_lifecycle(totals[:8]).warnings)
    np.testing.assert_allclose(
        values(fit_lifecycle(totals, cumulative=True, models=QUICK)),
        values(fit_lifecycle(product.demand[:22], models=QUICK)),
        rtol=1e-4,
    )


@pytest.mark.parametrize(
    ("demand", "options", "message"),
    [
        ([-5, -4, 1, -3], {}, "negative in most"),
        ([0, 0, 0], {}, "no sales"),
        ([3, 4], {}, "at least 3"),
        ({"a": [1, 2, 3], "b": [3, 2, 1]}, {"validate": True}, "one series"),
        ([5, 4, 6], {"cumulative": True}, "falls or is missing at 1"),
        ([5, 4, 6], {"models": ["base"]}, "'bass'"),
        ([5, 4, 6], {"models": []}, "empty"),
        ([5, 4, 6], {"preset": "best"}, "preset"),
        ([5, 4, 6], {"horizon": 0}, "horizon"),
        ([5, 4, 6], {"season": 1.5}, "season"),
        ([5, 4, 6], {"extension": 2}, "apply to indicators"),
        ([5, 4, 6], {"roles": [Expert("a")]}, "apply to indicators"),
        ([5, 4, 6], {"roles": ["expert"]}, "roles cannot hold"),
        ([5, 4, 6], {"validate_from": 2}, "only with --validate"),
        ([5, 4, 6, 5], {"validate": True, "validate_from": 1}, "cannot start at 1"),
    ],
)
def test_bad_input_is_explained(demand, options, message):
    with pytest.raises(InputError, match=message):
        fit_lifecycle(demand, **options)


def test_a_forecast_past_what_is_stored_names_the_remedy(result):
    with pytest.raises(InputError, match="horizon=500"):
        result.forecast(500)
    assert len(fit_lifecycle([5, 4, 6], horizon=500).forecast()) == 500
