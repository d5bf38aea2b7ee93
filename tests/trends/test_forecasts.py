import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendspot
from tests.trends.truth import covered


def test_forecast_is_a_long_frame_in_the_inputs_units(small_panel, small_fit):
    forecast = small_fit.forecast(3, level=0.8)
    assert list(forecast) == ["period", "series", "forecast", "lower", "upper"]
    assert list(forecast["period"][:3].astype(str)) == ["2017-01", "2017-02", "2017-03"]
    assert_allclose(forecast["forecast"][::3], small_panel.tail(3).mean(), rtol=0.4)
    wider = small_fit.forecast(3, level=0.99)
    assert ((wider["lower"] < forecast["lower"]) & (wider["upper"] > forecast["upper"])).all()
    pd.testing.assert_frame_equal(small_fit.forecast(12), small_fit.forecasts)


def test_intervals_cover_and_the_default_beats_seasonal_naive():
    coverage, ratios = [], []
    for seed in range(6):
        panel = trendspot.simulate_trends(15, 84, 2, seed=seed).panel
        forecast, actual = trendspot.fit_trends(panel.iloc[:72], 2).forecasts, panel.iloc[72:]
        coverage.append(covered(forecast, actual))
        ours = np.log(forecast["forecast"] / actual.to_numpy().T.ravel()).abs().mean()
        ratios.append(ours / np.log(actual / panel.iloc[60:72].to_numpy()).abs().mean(axis=None))
    assert 0.83 <= np.mean(coverage) <= 0.96
    assert np.mean(ratios) < 0.9


def test_what_persists_in_a_series_own_residual_is_carried_forward(small_panel):
    panel = small_panel.copy()
    panel.iloc[-8:, 0] *= 1.6
    default, paper = (
        trendspot.fit_trends(panel, 2, preset=preset).forecast(1)["forecast"].iloc[0]
        for preset in ("default", "paper")
    )
    assert default > 1.1 * paper


def test_a_series_that_stopped_early_gets_wider_intervals(small_panel, small_fit):
    panel = small_panel.copy()
    panel.iloc[-10:, 0] = np.nan
    first = [result.forecast(1).iloc[0] for result in (small_fit, trendspot.fit_trends(panel, 2))]
    fresh, stale = (row["upper"] / row["lower"] for row in first)
    assert stale > fresh


@pytest.mark.parametrize("arguments", [(0,), (2.5,), (10**7,), (3, 90), (3, 0)])
def test_bad_horizons_and_levels_are_refused(small_fit, arguments):
    with pytest.raises(trendspot.InputError, match=r"horizon|level"):
        small_fit.forecast(*arguments)


def test_a_stopped_series_is_named_and_its_interval_ignores_the_horizon(small_panel):
    panel = small_panel.copy()
    panel.iloc[30:, 0] = np.nan
    result = trendspot.fit_trends(panel, 2)
    first = [result.forecast(horizon).iloc[0, 2:].astype(float) for horizon in (1, 40)]
    assert_allclose(*first)
    assert any("'series 01'" in warning and "ended" in warning for warning in result.warnings)


def test_the_outlook_is_not_fooled_by_false_zeros(small_panel, small_fit):
    panel = small_panel.copy()
    panel.iloc[-12:-4, 0] = 0
    change = trendspot.fit_trends(panel, 2).outlook.loc["series 01", "change"]
    assert change == pytest.approx(small_fit.outlook.loc["series 01", "change"], abs=0.1)


def test_a_removed_break_does_not_return_as_growth():
    months = pd.period_range("2016-06", "2022-03", freq="M")
    flat = pd.DataFrame(np.random.default_rng(0).normal(50, 1, (len(months), 12)), months)
    result = trendspot.fit_trends(flat.mul(np.where(months >= "2022-01", 1.2, 1), axis=0), 1)
    assert result.breaks["removed"].tolist() == [True]
    assert abs(result.outlook["change"].median()) < 0.02


def test_the_outlook_names_its_base(small_panel):
    assert "24 months before" in trendspot.fit_trends(small_panel, 1, horizon=13).summary()
