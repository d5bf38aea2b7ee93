"""Projected searches and sales forecasts."""

from dataclasses import replace

import numpy as np
import pytest

from tests.response.small import WITH_FEATURE, panel, quick_fit
from trendspot.response.forecasts import projection
from trendspot.response.forecasts.projection import simulate_onward
from trendspot.statespace import Season, fit_structural_series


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


def test_a_failed_search_projection_is_named_and_cannot_wreck_the_forecast(monkeypatch):
    def failing(*arguments, **options):
        fit = fit_structural_series(*arguments, **options)
        return replace(fit, converged=False, log_variances=fit.log_variances + 50)

    sound = quick_fit(panel(), **WITH_FEATURE).forecast()
    monkeypatch.setattr(projection, "fit_structural_series", failing)
    fit = quick_fit(panel(), **WITH_FEATURE)
    assert "search 'economy' did not converge" in " ".join(fit.warnings)
    np.testing.assert_allclose(fit.forecast()["upper"], sound["upper"], rtol=0.25)


@pytest.mark.parametrize(
    ("products", "periods", "frequency"), [(2, 19, "M"), (6, 9, "Y"), (4, 24, "M")]
)
def test_a_very_short_history_gives_no_runaway_forecast(products, periods, frequency):
    frame = panel(products, periods, frequency=frequency)
    fit = quick_fit(frame, **WITH_FEATURE)
    assert abs(fit.parameters.loc["rho[1]", "estimate"]) < 1
    assert fit.forecast(3)["upper"].max() < 100 * frame["sales"].max()
