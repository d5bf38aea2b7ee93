"""Budget splits."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

import trendspot
from tests.support import assert_identical
from trendspot.response.decisions.budget import Budget
from trendspot.response.decisions.curve import sales_curve


def test_budget_split_beats_a_grid_and_agrees_with_what_if(result):
    margins = {"Car 01": 3.0, "Car 05": 1.0, "Car 09": 2.0}  # Rivals, so they affect each other.
    table = result.allocate("ad_spend", margins=margins)
    total = table.loc["(total)"]
    assert total["spend"] == pytest.approx(total["planned_spend"])
    assert total["profit"] > total["planned_profit"]
    question = Budget(column="ad_spend", margins=margins)
    curve = sales_curve(
        result._predictive,
        result._predictive,
        result._usual_outlook,
        question.channels,
        question.chosen(result._usual_outlook),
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
    fit, outlook = result._predictive, result._usual_outlook
    curve = sales_curve(fit, fit, outlook, ("incentive", "ad_spend"), outlook.products)
    spend, margins = np.linspace(5, 900, 32), np.linspace(1, 3, 16)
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


def test_a_split_says_when_it_counts_on_a_cut_to_raise_sales():
    rng, months = np.random.default_rng(0), pd.period_range("2018-01", periods=60, freq="M")
    rows = []
    for product, effect in {"A": 0.2, "B": 0.1, "C": 0.15, "D": -0.1}.items():
        ads = rng.lognormal(5, 0.5, 60)
        sales = 500 * ads**effect * rng.lognormal(0, 0.03, 60)
        rows.append(pd.DataFrame({"shop": product, "month": months, "sales": sales, "ads": ads}))
    columns = {"product": "shop", "period": "month", "sales": "sales", "marketing": ["ads"]}
    result = trendspot.fit_response(pd.concat(rows), **columns, chains=2, draws=120)
    assert "counts on 'D' selling more" in " ".join(result.allocate("ads").attrs["warnings"])
    others = result.allocate("ads", products=["A", "B", "C"])
    assert "counts on" not in " ".join(others.attrs.get("warnings", ()))
