"""Drifting tastes, shocks to the whole market, and products' own levels."""

import numpy as np
import pytest

from tests.response.small import WITH_FEATURE, grid, holds, panel, quick_fit, with_push


def drifting(seed, taste):
    """The panel with its true link replaced by a `taste` that its search knows nothing of."""
    frame = panel(10, len(taste), seed)
    return with_push(frame, (taste - grid(frame, "economy")) * grid(frame, "mpg"))


def test_an_unrelated_search_is_seldom_credited_and_the_paper_preset_warns():
    credited = {"default": 0, "paper": 0}
    for seed in range(6):
        taste, market = np.random.default_rng([seed, 1]).normal(0, 0.1, (2, 60)).cumsum(axis=1)
        frame = with_push(drifting(seed, taste), np.tile(market / 2, (10, 1)))
        for preset in credited:
            fit = quick_fit(frame, **WITH_FEATURE, preset=preset, draws=40)
            credited[preset] += not holds(fit, "gamma[mpg]", 0.0)
            assert ("can get the credit" in " ".join(fit.warnings)) == (preset == "paper")
    assert credited["default"] <= 1
    assert credited["paper"] >= 3


def test_a_drifting_weight_is_a_finding_and_reaches_forecasts_and_what_ifs():
    taste = np.linspace(0, 1.2, 66)
    frame = drifting(0, taste)
    later = frame["month"] > frame["month"].max() - 6
    fit = quick_fit(frame.assign(sales=frame["sales"].mask(later)), features=["mpg"])
    assert fit.findings()[0].startswith("'mpg' matters more to buyers")
    weights = fit.importance
    assert (0.5 + taste >= weights["lower"][:66]).mean() > 0.9
    assert (0.5 + taste <= weights["upper"][:66]).mean() > 0.9
    change = fit.importance_changes.loc[("mpg", "first")]
    assert change["lower"] < taste[48:60].mean() - taste[12:24].mean() < change["upper"]
    assert change["from_drift"] == pytest.approx(change["change"])
    parts = fit.contributions
    assert np.abs(parts["from_searches"]).max() < 1e-6 < np.abs(parts["from_drift"]).max()
    errors = np.log(fit.forecast(6)["forecast"] / frame.loc[later, "sales"].to_numpy())
    assert errors.abs().mean() < 0.11
    lift = fit.what_if(scale={"mpg": 1.1}, horizon=1)["change"].iloc[-1]
    assert lift == pytest.approx(1.1 ** (0.5 + taste[60]) - 1, abs=0.025)


def test_a_steady_weight_is_not_said_to_move():
    for seed in range(3):
        fit = quick_fit(drifting(seed, np.zeros(48)), features=["mpg"])
        assert "No clear change in weight shows for 'mpg'." in fit.findings()
        assert "sd_drift[(product)]" not in fit.parameters.index


def test_shocks_to_the_whole_market_widen_every_products_range():
    frame = panel(10, 60, noise=0.05)
    shocks = np.random.default_rng(1).normal(0, 0.2, 60)
    fit = quick_fit(with_push(frame, np.tile(shocks, (10, 1))), **WITH_FEATURE)
    assert holds(fit, "sd_shock[(market)]", 0.2)
    assert holds(fit, "rho[1]", 0.4)
    forecast = fit.forecast(1)
    assert (np.log(forecast["upper"] / forecast["lower"]) > 2 * 1.645 * 0.17).all()


@pytest.mark.parametrize("periods", [20, 48])
def test_the_markets_season_reaches_the_forecast_even_from_a_short_history(periods):
    frame = panel(6, periods + 12, noise=0.05)
    frame["sales"] *= np.where(frame["month"].dt.month == 3, 2.0, 1.0)
    later = frame["month"] > frame["month"].max() - 12
    hidden = frame.assign(sales=frame["sales"].mask(later))
    forecast = quick_fit(hidden, **WITH_FEATURE).forecast(12)
    errors = np.log(forecast["forecast"] / frame.loc[later, "sales"].to_numpy())
    assert abs(errors[forecast["period"].dt.month == 3].mean()) < 0.15


def test_a_season_that_climbs_through_the_year_is_not_taken_for_growth():
    frame = drifting(0, np.zeros(36))
    frame["sales"] *= np.exp(0.06 * frame["month"].dt.month)
    later = frame["month"] > "2021-12"
    forecast = quick_fit(frame.assign(sales=frame["sales"].mask(later)), features=["mpg"]).forecast(
        12
    )
    assert abs(np.log(forecast["forecast"] / frame.loc[later, "sales"].to_numpy()).mean()) < 0.12


def test_wandering_products_pass_neither_for_carry_over_nor_back_to_their_means():
    frame = panel(20, 72)
    walks = np.random.default_rng(2).normal(0, 0.05, (20, 72)).cumsum(axis=1)
    frame = with_push(frame, walks).sort_values(["car", "month"])
    later = frame["month"] > frame["month"].max() - 12
    hidden = frame.assign(sales=frame["sales"].mask(later))
    fit = quick_fit(hidden, **WITH_FEATURE, season="none", draws=100)
    estimates = fit.parameters["estimate"]
    assert estimates["rho[1]"] == pytest.approx(0.4, abs=0.08)
    assert estimates["sd_drift[(product)]"] == pytest.approx(0.05, abs=0.015)
    forecast, actual = fit.forecast(12), frame.loc[later, "sales"].to_numpy()
    assert 0.8 < ((forecast["lower"] < actual) & (actual < forecast["upper"])).mean() < 0.98
