"""Totals and quantities, against closed forms and simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from trendspot import InputError, fit_lifecycle, simulate_lifecycle
from trendspot.lifecycle.prospects import Prospects

PRODUCT = simulate_lifecycle(9, seasonality=0)


@pytest.fixture(scope="module")
def result():
    return fit_lifecycle(PRODUCT.demand, models=["recent_level"])


def test_a_total_has_the_variance_of_noise_plus_a_random_walk():
    steps = np.arange(1, 11)
    prospects = Prospects(np.full(10, 100.0), np.sqrt(3 + steps), None, 0, 1e9, noise_share=0.75)
    spread = np.sqrt(30 + np.minimum.outer(steps, steps).sum())
    expected = stats.norm.ppf([0.5, 0.05, 0.95], 1000, spread)
    np.testing.assert_allclose(prospects.total(slice(0, 10)), expected, atol=0.08 * spread)


def test_a_total_counts_the_chance_of_an_ending():
    on_sale = 0.9 ** np.arange(1.0, 61)
    prospects = Prospects(np.ones(60), np.full(60, 1e-6), None, 0, 9, on_sale)
    expected = stats.geom.ppf([0.5, 0.05, 0.95], 0.1) - 1
    np.testing.assert_allclose(prospects.total(slice(0, None)), expected, atol=1.01)


def test_totals_cover_and_quantities_serve_in_simulation():
    inside, served = [], []
    for seed in range(40):
        product = simulate_lifecycle(10, peak=14, seasonality=0, noise=0.2, drift=0.15, seed=seed)
        result = fit_lifecycle(product.demand, models=["recent_level"])
        actual, total = product.future[:6].sum(), result.total(6)
        inside.append(total["lower"] <= actual <= total["upper"])
        served.append(actual <= result.quantity(0.8, 6))
    assert np.mean(inside) >= 0.82
    assert 0.65 <= np.mean(served) <= 0.95


def test_spans_by_number_and_by_date_agree_with_the_forecast(result):
    forecast = result.forecast(15)
    pd.testing.assert_series_equal(result.total(3), result.total("2019-10..2019-12"))
    assert result.total("2020")["estimate"] == pytest.approx(forecast["forecast"][3:].sum())
    np.testing.assert_allclose(result.total(pd.Period("2019-11")), forecast.iloc[1, 2:].tolist())
    assert result.quantity(0.95) == pytest.approx(result.total()["upper"])
    assert result.total()["lower"] > forecast["lower"][:12].sum()


def test_the_rest_of_a_life_by_the_curves_has_a_quantity():
    result = fit_lifecycle(simulate_lifecycle(40, peak=16, drift=0.01).demand, models=["bass"])
    np.testing.assert_allclose(result.total("life"), result.remaining)
    assert result.remaining["estimate"] < result.quantity(0.8, "life") < result.remaining["upper"]


@pytest.mark.parametrize(
    ("span", "message"),
    [
        ("2019-01..2019-12", "must run forward from 2019-10"),
        ("2020-05..2020-01", "must run forward"),
        (0, "at least 1"),
        (2.5, "whole number"),
        (500, "horizon=500"),
        ("soon", "not a clear date"),
        ("life", "not identified yet"),
    ],
)
def test_a_bad_span_is_explained(result, span, message):
    with pytest.raises(InputError, match=message):
        result.total(span)


def test_a_service_level_in_percent_is_explained(result):
    with pytest.raises(InputError, match=r"such as 0\.95"):
        result.quantity(95)


def test_a_collapse_on_record_does_not_let_a_mature_product_soar():
    demand = simulate_lifecycle(60, peak=25, seasonality=0).demand
    demand.iloc[42:50] /= [2, 4, 10, 20, 20, 20, 5, 2]
    result = fit_lifecycle(demand)
    bound = demand.max() * np.exp(0.7 + 4 * np.log(74 / 62))
    assert result.forecast(24, level=0.999)["upper"].max() < bound
    assert result.quantity(0.999, 12) < 12 * bound
    unbent = replace(result._plan.prospects, headroom=None)
    assert unbent.ranges(0.999)[2, :24].max() > 3 * bound
    np.testing.assert_allclose(result.forecast(12).iloc[:, 2:4].T, unbent.ranges()[:2, :12])
