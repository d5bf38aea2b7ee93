"""Each kind of indicator, its score, and the useless ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from trendspot import InputError, fit_lifecycle, simulate_lifecycle
from trendspot.lifecycle import BottomUp, EarlierProduct, Expert, MarketShare, Signal
from trendspot.lifecycle.estimation.curves import bass
from trendspot.lifecycle.history import Calendar, Column, History
from trendspot.lifecycle.leading.readings import Reader

PRODUCT = simulate_lifecycle(29, noise=0.2)
DEMAND = PRODUCT.demand
ALL = pd.concat([DEMAND, PRODUCT.future])


def fit(indicators, *roles, demand=DEMAND, **options):
    return fit_lifecycle(demand, indicators, roles=roles, models=["level", "fast_trend"], **options)


def stated(result, steps=1):
    return result.stages.query("stage == 'sample'")["forecast"].to_numpy()[:steps]


def jitter(series, size=0.03):
    return series * np.random.default_rng(5).lognormal(0, size, len(series))


def test_kinds_and_leads_are_found_and_noise_gets_no_weight():
    result = fit(PRODUCT.indicators)
    useful = result.scores.loc[["expert", "searches"]]
    assert useful[["kind", "lead"]].to_numpy().tolist() == [["expert", 1], ["signal", 2]]
    assert (useful[["adds", "weight"]] > 0.1).all(axis=None)
    assert result.scores.loc["noise", "weight"] == 0
    assert stated(result) == pytest.approx(PRODUCT.indicators["expert"].iloc[-1])


@pytest.mark.parametrize("kind", ["normal", "walk", "shuffled"])
def test_noise_leaves_the_forecast_alone(kind):
    random = np.random.default_rng(1)
    noise = {
        "normal": random.normal(size=30),
        "walk": random.normal(size=30).cumsum(),
        "shuffled": random.permutation(ALL[:30]),
    }[kind]
    with_noise = fit(pd.Series(noise, ALL.index[:30], name="noise"))
    pd.testing.assert_frame_equal(with_noise.forecast(), fit(None).forecast())


def test_a_declared_expert_loses_its_weight_by_its_record():
    guesses = pd.Series(np.random.default_rng(0).permutation(ALL[:30]), ALL.index[:30], name="e")
    assert fit(guesses, Expert("e")).scores.loc["e", "verdict"] == "has not helped"


def test_a_steady_bias_is_found_and_corrected():
    high = 1.1 * jitter(ALL[:30]).rename("e")
    result = fit(high)
    assert result.scores.loc["e", "bias"] == pytest.approx(0.1, abs=0.02)
    assert result.scores.loc["e", "bias_p_value"] < 0.001
    assert stated(result) == pytest.approx(high.iloc[-1] / 1.1, rel=0.02)
    assert "is corrected by -" in result.summary()


def test_an_unbiased_expert_is_seldom_corrected():
    history = History(DEMAND.to_numpy(), {}, Calendar(12.0))
    errors = np.random.default_rng(0).lognormal(0, 0.1, (200, 30))

    def is_corrected(factors):
        past = replace(history, columns={"e": Column(ALL.to_numpy()[:30] * factors, 0, 1)})
        return Reader(past, None, None, 12, True).read(Expert("e")).bias != 0

    assert np.mean([is_corrected(each) for each in errors]) <= 0.03
    assert np.mean([is_corrected(1.15 * each) for each in errors]) >= 0.95


def test_an_expert_with_no_record_is_used_on_trust():
    result = fit(ALL[29:30].rename("e"))
    bold = fit(3 * ALL[29:30].rename("e"), Expert("e"))
    assert 0 < bold.scores.loc["e", "weight"] < result.scores.loc["e", "weight"] <= 0.5


def test_each_indicator_has_its_own_lead():
    frame = pd.DataFrame({"near": jitter(ALL[:32]), "far": jitter(ALL[:32], 0.05)})
    samples = fit(frame, Expert("near", 1), Expert("far", 3)).stages.query("model == 'level'")
    for name, lead in (("near", 1), ("far", 3)):
        path = samples.loc[samples["indicator"] == name, "forecast"].to_numpy()
        assert np.isclose(path[:3], frame[name][29:]).sum() == lead


def test_a_trend_that_goes_negative_is_turned_into_demand():
    trend = jitter(ALL).map(np.log).shift(-3)[:29].rename("trend 1")
    result = fit(trend - trend.mean())
    assert result.scores.loc["trend 1", "lead"] == 3
    np.testing.assert_allclose(stated(result, 3), ALL[29:32], rtol=0.15)


def test_the_published_signal_is_projected_then_unbiased():
    searches = 1e3 * np.diff(bass(np.arange(33.0), 0.01, 0.15))
    demand = pd.Series(2 * searches**2 + 5 * searches + 30, ALL.index[:32])
    frame = pd.DataFrame({"s": searches[:29]}, DEMAND.index)
    result = fit(frame, Signal("s", lead=0), demand=demand[:29], preset="paper", extension=3)
    np.testing.assert_allclose(stated(result, 3), demand[29:], rtol=1e-3)


def test_market_share_weights_run_from_the_latest_period():
    shares = np.append(np.full(26, 0.2), [0.21, 0.22, 0.23, 0.23])
    market = (ALL[:30] / shares).rename("market")
    paper = stated(fit(market, MarketShare("market")))
    latest = stated(fit(market, MarketShare("market", weights=[1])))
    assert paper == pytest.approx(market.iloc[-1] * (0.2 * 0.23 + 0.3 * 0.22 + 0.5 * 0.21))
    assert latest == pytest.approx(market.iloc[-1] * 0.23)


def test_a_market_forecast_has_a_record_but_actual_totals_are_never_read_ahead():
    frame = pd.DataFrame({"market": 5 * DEMAND, "outlook": 5 * jitter(ALL[:30])})
    assert fit(frame, MarketShare("market", forecast="outlook")).scores["adds"].item() > 0.5
    assert fit(frame[["market"]], MarketShare("market")).scores["error"].item() > 0.1
    assert np.isnan(fit((5 * ALL[:30]).rename("m"), MarketShare("m")).scores["error"].item())


def test_bottom_up_parts_are_summed_and_their_shortfall_made_good():
    parts = pd.DataFrame({"east": 0.5 * jitter(ALL[:30]), "west": 0.2 * ALL[:30]})
    result = fit(parts, BottomUp(["east", "west"]))
    assert result.scores.index.tolist() == ["east + west"]
    assert stated(result) == pytest.approx(ALL.iloc[29], rel=0.06)


@pytest.mark.parametrize("periods", [6, 29])
def test_an_earlier_product_leads_by_the_time_between_launches(periods):
    earlier = (3 * jitter(ALL)).set_axis(ALL.index - 24).rename("old")[: DEMAND.index[periods - 1]]
    result = fit(earlier, EarlierProduct("old"), demand=DEMAND[:periods])
    assert result.scores.loc["old", "lead"] == 24
    np.testing.assert_allclose(stated(result, 12), ALL[periods : periods + 12], rtol=0.2)


def test_assumptions_about_timing_are_stated():
    assert "no row for the coming month" in fit(jitter(DEMAND).rename("e")).warnings[0]
    assert "runs 6 months past" in fit(jitter(ALL[:35]).rename("e")).warnings[0]
    assert "left out" in fit(pd.DataFrame({"e": DEMAND * np.nan})).warnings[0]


@pytest.mark.parametrize(
    ("indicators", "roles", "message"),
    [
        (DEMAND.set_axis(DEMAND.index - 60), [], "does not overlap"),
        (DEMAND.set_axis(DEMAND.index + 60), [], "does not overlap"),
        (DEMAND, [], "the demand itself"),
        (-DEMAND, [Expert("sales")], "negative"),
        (2 * DEMAND, [Expert("seles")], "no indicator 'seles'"),
        (2 * DEMAND, [Expert("sales"), Signal("sales")], "more than one role"),
        (2 * DEMAND, [EarlierProduct("sales")], "do not begin before"),
    ],
)
def test_bad_indicators_are_explained(indicators, roles, message):
    with pytest.raises(InputError, match=message):
        fit(indicators, *roles)
