"""Marketing that acts late, or goes on acting."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.signal import lfilter

from tests.response.small import WITH_FEATURE, grid, panel, quick_fit, with_push
from trendspot.response.decisions.curve import sales_curve


def with_later_effect(weights, decay=0.0):
    frame = panel(8, 80, noise=0.04)
    return with_push(frame, lfilter(weights, [1, -decay], grid(frame, "ads")))


def test_no_echo_is_found_where_there_is_none():
    assert all(quick_fit(panel(8, 60, seed), draws=10).delays.empty for seed in range(4))


@pytest.mark.parametrize(
    ("weights", "decay", "total"),
    [([0, 0, 0, 0.3], 0.0, 0.5), ([0, 0.1], 0.7, 0.2 + 0.1 / 0.3), ([0, -0.1], 0.0, 0.1)],
    ids=["delayed", "fading", "borrowed from next month"],
)
def test_the_lasting_effect_is_recovered(weights, decay, total):
    fit = quick_fit(with_later_effect(weights, decay), **WITH_FEATURE, season="none")
    last = fit.delays.iloc[-1]
    assert last["kept_up"] == pytest.approx(1.1 ** (total / 0.6) - 1, abs=0.006)
    assert "once kept up" in fit.summary()
    ours = fit.what_if(scale={"ads": 1.1}, horizon=13)["change"].iloc[-1]
    assert ours == pytest.approx(fit.delays["kept_up"].mean(), rel=0.1)


def test_spend_before_the_last_sale_reaches_the_forecast_and_the_split_knows_the_delay():
    frame = with_later_effect([0, 0, 0, 0.5])
    later = frame["month"] > frame["month"].max() - 3
    fit = quick_fit(frame.assign(sales=frame["sales"].mask(later)), **WITH_FEATURE, season="none")
    errors = np.log(fit.forecast(3)["forecast"] / frame.loc[later, "sales"].to_numpy())
    assert errors.abs().mean() < 0.06

    posterior, outlook = fit._predictive, fit._usual_outlook
    curve = sales_curve(posterior, posterior, outlook, ("ads",), outlook.products)
    spend, margins = curve.planned * 1.2, np.ones(8)
    change = curve.sales(spend).sum() / curve.baseline.sum() - 1
    assert change == pytest.approx(fit.what_if(scale={"ads": 1.2})["change"].iloc[-1], rel=0.1)
    numeric = approx_fprime(spend, lambda x: curve.value(x, margins)[0], 1e-4)
    np.testing.assert_allclose(curve.value(spend, margins)[1], numeric, rtol=1e-3)


def test_a_delay_is_found_in_marketing_that_is_often_zero():
    frame, rng = panel(8, 80, noise=0.04), np.random.default_rng(3)
    tv = rng.lognormal(5, 0.8, (8, 80)) * (rng.random((8, 80)) < 0.5)
    frame = with_push(frame.assign(tv=tv.ravel()), lfilter([0, 0, 0.1], [1], np.log1p(tv / 50)))
    fit = quick_fit(frame, **WITH_FEATURE, marketing=["ads", "tv"])
    path = fit.delays.xs(("tv", "none to usual"), level=["column", "step"])["estimate"]
    assert path.idxmax() == 2
    assert path[2] == pytest.approx((1 + np.e**5 / 50) ** 0.1 - 1, abs=0.02)
