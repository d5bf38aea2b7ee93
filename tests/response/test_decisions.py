"""Forecasts, importance, what-if runs and budgets."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

import trendspot
from tests.response.small import WITH_FEATURE, panel, quick_fit
from tests.support import assert_identical
from trendspot.response import projection
from trendspot.response.budget import Budget, sales_curve
from trendspot.response.projection import simulate_onward
from trendspot.statespace import Season, fit_structural_series


@pytest.fixture(scope="module")
def precise():
    """So little noise that the truth in `panel` can be compared with directly."""
    with trendspot.workers(1):
        return quick_fit(panel(8, 80, noise=0.02), **WITH_FEATURE, season="none", draws=150)


def test_simulated_searches_have_the_filters_moments():
    rng, months = np.random.default_rng(0), np.arange(55)
    values = np.cumsum(rng.normal(0.02, 0.05, 55)) + 0.3 * np.sin(months * np.pi / 6)
    fit = fit_structural_series(values, 2, (Season(12),), 0.9)
    paths = simulate_onward(fit, 15, 4000, rng).reshape(15, -1)
    means, variances = (moments[55:] for moments in fit.signal(15))
    np.testing.assert_allclose(paths.mean(axis=1), means, atol=1e-8)
    np.testing.assert_allclose(paths.var(axis=1), variances + fit.noise_variance, rtol=0.08)


def test_forecast_intervals_cover_given_the_plan():
    covered = []
    for seed in range(3):
        frame = panel(20, 60, seed).sort_values(["car", "month"])
        later = frame["month"] > frame["month"].max() - 8
        planned = frame.assign(
            sales=frame["sales"].mask(later), economy=frame["economy"].mask(later)
        )
        forecast = quick_fit(planned, **WITH_FEATURE).forecast(8)
        assert forecast["period"].tolist() == frame.loc[later, "month"].tolist()
        actual = frame.loc[later, "sales"].to_numpy()
        covered.append(((forecast["lower"] < actual) & (actual < forecast["upper"])).mean())
    assert 0.85 < np.mean(covered) < 0.98


def test_forecast_follows_planned_spend_and_searches_that_are_already_known():
    frame = panel(8, 80, noise=0.02)
    later = frame["month"] > frame["month"].max() - 4
    fit = quick_fit(frame.assign(sales=frame["sales"].mask(later)), **WITH_FEATURE, season="none")
    errors = np.log(fit.forecast(4)["forecast"] / frame.loc[later, "sales"].to_numpy())
    assert errors.abs().mean() < 0.03


def test_forecast_has_the_shared_shape_and_does_not_depend_on_the_horizon(result):
    short, long = result.forecast(2), result.forecast(15, level=0.5)
    assert list(short.columns) == ["period", "series", "forecast", "lower", "upper"]
    start = long.groupby("series").head(2).reset_index(drop=True)
    np.testing.assert_array_equal(start["forecast"], short["forecast"])
    assert (start["upper"] < short["upper"]).all()


def test_holdout_models_cannot_see_held_out_sales_or_searches():
    frame = panel(6, 40).assign(fame=np.random.default_rng(9).lognormal(3, 0.2, 240))
    later = frame["month"] > frame["month"].max() - 6
    options = WITH_FEATURE | {"brand_search": "fame", "draws": 20}
    altered = frame.assign(
        economy=frame["economy"].mask(later, 5.0), fame=frame["fame"].mask(later, 900)
    )
    comparison = quick_fit(altered, **options, holdout=6).comparison
    assert list(comparison.index[:3]) == [
        "Marketing and lags",
        "With brand search",
        "With features",
    ]

    hidden = frame.copy()
    hidden.loc[later, ["sales", "economy", "fame"]] = np.nan
    blind, actual = quick_fit(hidden, **options), np.log(frame.loc[later, "sales"].to_numpy())
    error = np.abs(np.log(blind.forecast(6)["forecast"]) - actual).mean()
    assert comparison.loc["With features", "holdout_error"] == pytest.approx(error)
    assert comparison.loc["With features", "in_sample_error"] == pytest.approx(
        blind.fit["in_sample_error"].mean()
    )
    logs = np.log(frame["sales"].to_numpy().reshape(6, 40))
    naive = [np.abs(logs[:, 34:] - earlier).mean() for earlier in (logs[:, [33]], logs[:, 22:28])]
    np.testing.assert_allclose(comparison["holdout_error"].iloc[3:], naive)
    assert comparison["in_sample_error"].idxmin() == "With features"


def test_importance_follows_the_true_weight_and_its_band_widens_ahead(precise):
    search = np.log(panel(8, 80)["economy"][:80])
    past, ahead = (rows for _, rows in precise.importance.groupby("projected"))
    np.testing.assert_allclose(past["estimate"], 0.5 + search - search.mean(), atol=0.05)
    widths = (ahead["upper"] - ahead["lower"]).to_numpy()
    assert widths[-1] > 2 * widths[0] > 0
    change = precise.importance_changes.loc[("mpg", "first"), "change"]
    assert change == pytest.approx(search[-12:].mean() - search[:12].mean(), abs=0.05)


def test_contributions_match_the_truth_and_add_up_to_attractiveness(precise):
    frame = panel(8, 80)
    level, search = (
        np.log(frame[name]) - np.log(frame[name]).mean() for name in ("mpg", "economy")
    )
    alpha = ((0.5 + search) * level).to_numpy().reshape(8, 80)
    totals = precise.contributions.groupby("product")["estimate"].sum()
    np.testing.assert_allclose(
        totals, alpha[:, -12:].mean(axis=1) - alpha[:, :12].mean(axis=1), atol=0.02
    )
    index = (
        np.log(precise.attractiveness.query("not projected")["estimate"] / 100)
        .to_numpy()
        .reshape(8, 80)
    )
    np.testing.assert_allclose(index[:, :12].mean(axis=1), 0, atol=0.002)
    np.testing.assert_allclose(index[:, -12:].mean(axis=1), totals, atol=0.002)


def test_a_feature_that_no_product_changes_has_only_relative_importance(result):
    assert result.importance.query("relative")["feature"].unique().tolist() == ["suv"]
    assert (result.contributions.query("driver == 'suv'")["from_level"] == 0).all()
    with pytest.raises(trendspot.InputError, match="has ever changed its 'suv'"):
        result.what_if(values={"suv": 1})


def test_what_if_matches_the_true_lift_with_carry_over(precise):
    once = precise.what_if(scale={"ads": 2}, horizon=1)
    assert once.loc["(total)", "change"] == pytest.approx(2**0.2 - 1, abs=0.005)
    lasting = precise.what_if(scale={"ads": 2}, horizon=60)
    assert lasting.loc["(total)", "change"] == pytest.approx(2 ** (0.2 / 0.6) - 1, abs=0.015)
    weight = precise.importance.query("projected")["estimate"].iloc[0]
    better = precise.what_if(scale={"mpg": 1.1}, products=["car 3"], horizon=1)
    assert list(better.index) == ["car 3", "(total)"]
    assert better.loc["car 3", "change"] == pytest.approx(1.1**weight - 1, abs=0.002)
    assert (precise.what_if(scale={"ads": [1, 1]}, horizon=2)["change"] == 0).all()


def test_more_searches_help_the_products_that_are_strong_on_the_feature(precise):
    logs = np.log(panel(8, 80)["mpg"])
    latest = logs.to_numpy().reshape(8, 80)[:, -1] - logs.mean()
    changes = precise.what_if(searches={"economy": 1.5}, horizon=1)["change"].iloc[:-1]
    np.testing.assert_allclose(changes, 1.5**latest - 1, atol=0.015)


def test_spend_reaches_rivals_in_the_class_only(result, market):
    classes = market.frame.groupby("product")["class"].first()
    table = result.what_if(values={"ad_spend": 0}, products=["Car 01"])
    assert list(table.index[:-1]) == list(classes.index[classes == classes["Car 01"]])
    assert table.loc["(total)", "baseline"] == table.loc["Car 01", "baseline"]
    assert np.isfinite(result.what_if(values={"ad_spend": 0})["change"]).all()


def test_budget_split_beats_a_grid_and_agrees_with_what_if(result):
    margins = {"Car 01": 3.0, "Car 05": 1.0, "Car 09": 2.0}  # Rivals, so they affect each other.
    table = result.allocate("ad_spend", margins=margins)
    total = table.loc["(total)"]
    assert total["spend"] == pytest.approx(total["planned_spend"])
    assert total["profit"] > total["planned_profit"]
    question = Budget(column="ad_spend", margins=margins)
    curve = sales_curve(
        result._predictive, result._predictive, result._usual_outlook, result.options, question
    )
    seen = result.inputs.table["ad_spend"].groupby("product").agg(["min", "max"]).loc[list(margins)]
    splits = np.random.default_rng(0).dirichlet(np.ones(3), 400) * total["spend"] / 12
    allowed = splits[
        ((splits >= seen["min"].to_numpy() / 2) & (splits <= 2 * seen["max"].to_numpy())).all(
            axis=1
        )
    ]
    best = max(curve.sales(split).sum(axis=0) @ list(margins.values()) for split in allowed)
    assert best <= (total["profit"] + total["spend"]) * (1 + 1e-6)

    flat, raised = (
        result.what_if(values={"ad_spend": spend}, products=list(margins)) for spend in (500, 1500)
    )
    ours = curve.sales(np.full(3, 1500.0)).sum(0) / curve.sales(np.full(3, 500.0)).sum(0)
    np.testing.assert_allclose(
        ours, (raised["scenario"] / flat["scenario"])[list(margins)], rtol=0.02
    )


def test_gradient_of_the_budgets_value(result):
    question = Budget(column="incentive")
    fit, outlook = result._predictive, result._usual_outlook
    curve = sales_curve(fit, fit, outlook, result.options, question)
    spend, margins = np.linspace(5, 900, 16), np.linspace(1, 3, 16)
    numeric = approx_fprime(spend, lambda x: curve.value(x, margins)[0], 1e-4)
    np.testing.assert_allclose(curve.value(spend, margins)[1], numeric, rtol=1e-3)


def test_with_one_elasticity_the_split_is_in_proportion_to_sales(precise):
    table = precise.allocate("ads", budget=15_000).iloc[:-1]
    assert table["spend"].sum() == pytest.approx(15_000)
    np.testing.assert_allclose(
        table["spend"] / 15_000, table["sales"] / table["sales"].sum(), rtol=0.15
    )


def test_cheapest_way_to_a_target_undoes_the_best_split(precise):
    best = precise.allocate("ads", budget=15_000)
    cheapest = precise.allocate("ads", target=best.loc["(total)", "sales"])
    np.testing.assert_allclose(cheapest["spend"], best["spend"], rtol=0.02)
    assert_identical(
        precise.allocate("ads", margins=pd.Series({"car 1": 2.0})).index.tolist(),
        ["car 1", "(total)"],
    )


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.forecast(0), "horizon cannot be 0"),
        (lambda fit: fit.forecast(3, level=90), "level cannot be 90"),
        (lambda fit: fit.what_if(), "needs a change"),
        (lambda fit: fit.what_if(scale={"tv": 2}), "It has 'ads' and 'mpg'"),
        (lambda fit: fit.what_if(scale={"ads": 0}), "always above zero"),
        (lambda fit: fit.what_if(scale={"ads": [1, 2]}), "each of the 12 periods"),
        (lambda fit: fit.what_if(scale={"ads": 2}, values={"ads": 3}), "Choose one"),
        (lambda fit: fit.what_if(searches={"economy": -1}), "factor above 0"),
        (lambda fit: fit.what_if(scale={"ads": 2}, products=["van"]), "'van' is not among"),
        (lambda fit: fit.allocate("mpg"), "no budget to split"),
        (lambda fit: fit.allocate("ads", budget=1e9), "too far from"),
        (lambda fit: fit.allocate("ads", budget=-1), "positive number"),
        (lambda fit: fit.allocate("ads", target=1e9), "out of reach"),
        (lambda fit: fit.allocate("ads", budget=1, target=1), "do not apply"),
        (lambda fit: fit.allocate("ads", margins={"car 1": 1}, products=["car 2"]), "no margin"),
    ],
)
def test_bad_questions_are_named(precise, ask, message):
    with pytest.raises(trendspot.InputError, match=message):
        ask(precise)


def test_a_failed_search_projection_is_named_and_cannot_wreck_the_forecast(monkeypatch):
    def failing(*arguments, **options):
        fit = fit_structural_series(*arguments, **options)
        return replace(fit, converged=False, log_variances=fit.log_variances + 50)

    sound = quick_fit(panel(), **WITH_FEATURE).forecast()
    monkeypatch.setattr(projection, "fit_structural_series", failing)
    fit = quick_fit(panel(), **WITH_FEATURE)
    assert "search 'economy' did not converge" in " ".join(fit.warnings)
    np.testing.assert_allclose(fit.forecast()["upper"], sound["upper"], rtol=0.25)
