"""Fits against known truth, and the things that must not change them."""

import numpy as np
import pytest
import statsmodels.formula.api as formulas

import trendspot
from tests.response.small import WITH_FEATURE, assert_same_effects, holds, panel, quick_fit
from tests.support import assert_identical
from trendspot.response.estimation import posterior


def test_default_fit_mixes_and_finds_the_truth(result, market):
    parameters = result.parameters
    assert list(parameters.columns) == ["estimate", "lower", "upper", "r_hat", "ess"]
    assert result.converged
    assert parameters["r_hat"].max() < 1.01
    assert parameters["ess"].min() > 400
    assert np.mean([holds(result, *pair) for pair in market.truth.items()]) >= 0.85
    assert parameters.loc["gamma[acceleration]", "lower"] > 0
    assert parameters.loc["gamma[running_cost]", "upper"] < 0


def test_intervals_cover_over_many_panels():
    covered = []
    for seed in range(6):
        market = trendspot.simulate_response(12, 50, seed=seed)
        fit = trendspot.fit_response(market.frame, **market.columns, chains=2, draws=60)
        covered += [holds(fit, *pair) for pair in market.truth.items()]
    assert 0.88 <= np.mean(covered) < 1


def test_simulator_is_shaped_like_table_2():
    frame = trendspot.simulate_response().frame
    assert frame.groupby("product").size().tolist() == [88] * 80
    logs = np.log1p(frame[["sales", "price", "mpg_search", "incentive", "ad_spend"]])
    np.testing.assert_allclose(logs.mean(), [8.568, 10.002, 3.314, 2.871, 6.745], atol=0.6)
    np.testing.assert_allclose(logs.std(), [1.129, 0.342, 0.365, 3.641, 2.065], rtol=0.2)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_each_preset_matches_least_squares_on_its_own_equation(preset):
    frame = panel(10, 60)
    fit = quick_fit(frame, **WITH_FEATURE, season="none", preset=preset, draws=150)
    frame["last"] = frame.groupby("car")["sales"].shift()
    main_effect = "+ np.log(economy)" if preset == "default" else ""
    equation = "np.log(sales) ~ C(car) + np.log(ads) + np.log(last) + np.log(mpg)"
    peer = formulas.ols(f"{equation} + np.log(mpg):np.log(economy) {main_effect}", frame).fit()
    name = "np.log(mpg):np.log(economy)"
    assert fit.parameters.loc["gamma[mpg]", "estimate"] == pytest.approx(
        peer.params[name], abs=1.5 * peer.bse[name]
    )
    assert ("delta[economy]" in fit.parameters.index) == (preset == "default")


def test_paper_preset_recovers_gamma_from_the_papers_form():
    market = trendspot.simulate_response(20, 60, preset="paper")
    fit = trendspot.fit_response(
        market.frame, **market.columns, preset="paper", chains=2, draws=100
    )
    gammas = market.truth.filter(like="gamma")
    assert sum(holds(fit, *pair) for pair in gammas.items()) >= 4
    assert "'ad_spend' as ln(1 + x / 1)" in " ".join(fit.notes)


def test_free_intercepts_do_not_drag_down_the_lag_effect():
    frame = panel(150, 16, noise=0.4)
    default, paper = (
        quick_fit(frame, **WITH_FEATURE, season="none", preset=preset, draws=30)
        for preset in ("default", "paper")
    )
    assert holds(default, "rho[1]", 0.4)
    assert paper.parameters.loc["rho[1]", "upper"] < 0.4


def test_units_change_nothing():
    frame = panel()
    frame.loc[::7, "ads"] = 0.0
    rescaled = frame.assign(
        mpg=frame["mpg"] / 1000,
        ads=frame["ads"] * 1e9,
        sales=frame["sales"] * 1e-6,
        economy=frame["economy"] * 3,
    )
    one, other = (
        quick_fit(data, **WITH_FEATURE, product_class="kind") for data in (frame, rescaled)
    )
    assert_same_effects(one, other)
    np.testing.assert_allclose(one.forecast()["upper"] * 1e-6, other.forecast()["upper"], rtol=1e-4)


def test_zero_spend_is_recovered_whatever_its_scale():
    frame, rng = panel(12, 60), np.random.default_rng(0)
    frame["coupons"] = rng.lognormal(3, 1, len(frame)) * (rng.random(len(frame)) < 0.7)
    lift = (0.1 * np.log1p(frame["coupons"])).to_numpy().reshape(12, 60).copy()
    for month in range(1, 60):
        lift[:, month] += 0.4 * lift[:, month - 1]
    frame["sales"] *= np.exp(lift.ravel())
    fit = quick_fit(frame, **WITH_FEATURE, marketing=["ads", "coupons"])
    assert fit.parameters.loc["beta[coupons]", "estimate"] == pytest.approx(0.1, abs=0.02)
    lifts = fit.lifts["estimate"]
    assert lifts["coupons", "none to usual"] == pytest.approx((1 + np.e**3) ** 0.1 - 1, abs=0.04)
    assert lifts["ads", "10% more"] == pytest.approx(1.1**0.2 - 1, abs=0.003)
    assert "'coupons' as ln(1 + x /" in " ".join(fit.notes)


def test_on_or_off_marketing_is_a_step_in_log_sales():
    frame = panel(noise=0.05)
    frame["deal"] = np.where(np.random.default_rng(0).random(len(frame)) < 0.3, "Yes", "no")
    frame["sales"] *= np.exp(0.5 * (frame["deal"] == "Yes"))
    fit = quick_fit(frame, **WITH_FEATURE, marketing=["ads", "deal"])
    assert holds(fit, "beta[deal]", 0.5)
    assert "Turning 'deal' on" in fit.summary()


def test_row_order_and_frame_library_change_nothing():
    polars = pytest.importorskip("polars")
    frame = panel()
    shuffled = frame.sample(frac=1, random_state=0).assign(
        month=lambda rows: rows["month"].astype(str)
    )
    expected = quick_fit(frame).parameters
    assert_identical(quick_fit(polars.from_pandas(shuffled)).parameters, expected)
    assert_identical(quick_fit(frame.set_index(["car", "month"])).parameters, expected)


def test_one_worker_and_two_give_the_same_answer():
    alone = quick_fit(panel(), **WITH_FEATURE)
    with trendspot.workers(2):
        assert_identical(quick_fit(panel(), **WITH_FEATURE), alone)
    assert not quick_fit(panel(), **WITH_FEATURE, seed=1).parameters.equals(alone.parameters)


def test_chains_go_on_until_they_mix(monkeypatch):
    monkeypatch.setitem(vars(posterior.FULL), "draws", 100)
    fit = quick_fit(panel(), draws=None)
    assert fit.facts()["draws"] in (300, 400)


def test_draws_export_to_arviz(result):
    arviz = pytest.importorskip("arviz")
    draws = result.to_arviz()
    assert float(draws.posterior["gamma[mpg]"].mean()) == pytest.approx(
        result.parameters.loc["gamma[mpg]", "estimate"]
    )
    ess = arviz.ess(draws)
    np.testing.assert_allclose(
        [ess[name] for name in result.parameters.index], result.parameters["ess"]
    )
