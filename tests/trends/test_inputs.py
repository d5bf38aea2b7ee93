import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendspot
from trendspot import InputError
from trendspot.trends.scales import transformed, zero_warnings


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def test_every_series_that_can_be_forecast_is_and_the_rest_are_named(small_panel, small_fit):
    periods = np.arange(len(small_panel))
    panel = small_panel.assign(
        flat=3.0,
        blank=np.nan,
        single=np.where(periods == 5, 1.0, np.nan),
        rare=np.where(periods % 7 == 0, periods, 0),
        twin=small_panel["series 03"] * 2,
    )
    result = trendspot.fit_trends(panel, 2)
    assert_allclose(result.trends, small_fit.trends, atol=0.05)
    assert warned(result, "'flat'", "constant")
    assert warned(result, "'blank'", "empty")
    assert warned(result, "'single'", "fewer than")
    assert warned(result, "'rare'", "mostly zero")
    assert warned(result, "'twin' (a copy of 'series 03')")
    forecasts = result.forecasts.pivot(index="period", columns="series", values="forecast")
    assert set(panel) - set(forecasts) == {"blank", "single"}
    assert_allclose(forecasts["flat"], 3, rtol=1e-4)
    assert_allclose(forecasts["twin"], 2 * forecasts["series 03"])
    assert forecasts["rare"].between(0, 30).all()
    assert_allclose(result.loadings.loc["twin"], result.loadings.loc["series 03"])


def test_twins_among_two_hundred_series_are_named():
    panel = trendspot.simulate_trends(200, 36, 2).panel
    result = trendspot.fit_trends(panel.assign(twin=panel["series 007"]), 2)
    assert result.converged
    assert warned(result, "'twin'", "'series 007'")


def test_false_zeros_become_gaps_and_rounded_ones_small_values():
    panel = pd.DataFrame({"false": [0, 68, 0, 0, 63, 63, 0, 60], "small": [0, 1, 0, 2, 1, 3, 5, 9]})
    logged = np.array([True, True])
    values = transformed(panel, logged)
    warnings = zero_warnings(panel, logged, values)
    assert_allclose(np.exp(values[:, 0]), [np.nan, 68, np.nan, np.nan, 63, 63, np.nan, 60])
    assert_allclose(np.exp(values[:, 1]), [0.5, 1, 0.5, 2, 1, 3, 5, 9])
    assert "4 zeros" in warnings[0]
    assert "2 zeros" in warnings[1]


def test_false_zeros_do_not_become_shocks(small_panel):
    panel = small_panel.round()
    panel.iloc[[10, 12, 13, 16], 0] = 0
    result = trendspot.fit_trends(panel, 2)
    assert result.series_shocks.iloc[8:19, 0].abs().max() < 3.5
    assert warned(result, "4 zeros", "'series 01'")


def test_a_signed_series_is_not_logged(small_panel):
    panel = small_panel.assign(**{"series 01": small_panel["series 01"] - 50})
    result = trendspot.fit_trends(panel, 2)
    assert result.logged.tolist() == [False] + [True] * 11
    assert warned(result, "'series 01'", "negative")


def test_late_starts_and_empty_periods_are_fitted(small_truth):
    panel = small_truth.panel.copy()
    panel.iloc[:30, :3] = np.nan
    panel.iloc[40:42] = np.nan
    result = trendspot.fit_trends(panel, 2)
    assert np.log(result.fitted / small_truth.panel).abs().mean(axis=None) < 0.1


def test_a_year_of_weeks_is_fitted_without_its_season():
    result = trendspot.fit_trends(trendspot.simulate_trends(6, 52, 1, frequency="W").panel)
    assert result.season_lengths == ()
    assert warned(result, "needs at least 104 weeks")


def stepped(date):
    smooth = np.linspace(0, 0.3, 72)[:, np.newaxis] * np.linspace(-1, 2, 15)
    logs = smooth + np.random.default_rng(0).normal(0, 0.03, (72, 15))
    panel = pd.DataFrame(40 * np.exp(logs), pd.period_range("2018-01", periods=72, freq="M"))
    return panel.mul(np.where(panel.index >= date, 1.2, 1), axis=0)


def test_googles_step_is_a_break_and_not_a_trend():
    panel = stepped("2022-01")
    result = trendspot.fit_trends(panel)
    (found,) = result.breaks.itertuples()
    assert (str(found.period), found.removed) == ("2022-01", True)
    assert found.change == pytest.approx(0.2, abs=0.03)
    assert result.trends.shape[1] == 1
    moves = result.trends.diff().abs().iloc[:, 0]
    assert moves["2022-01"] < moves.max()
    assert warned(result, "break at 2022-01")
    assert_allclose(result.fitted, panel, rtol=0.15)
    assert_allclose(result.forecast(1)["forecast"], panel.iloc[-1], rtol=0.12)


@pytest.mark.parametrize(
    ("breaks", "removed"), [("auto", False), ("keep", False), ("remove", True)]
)
def test_any_other_step_is_shown_and_removed_only_on_request(breaks, removed):
    result = trendspot.fit_trends(stepped("2020-06"), 2, breaks=breaks)
    assert result.breaks["removed"].tolist() == [removed]
    lifted = result.fitted.iloc[0] / result._model.past_amounts()[0]
    assert lifted.median() == pytest.approx(1 / 1.2 if removed else 1, abs=0.04)


def test_a_slight_step_that_is_left_in_is_listed_without_a_warning():
    result = trendspot.fit_trends(stepped("2020-06") ** 0.1, 2)
    assert result.breaks["change"].tolist() == [pytest.approx(1.2**0.1 - 1, abs=0.005)]
    assert not warned(result, "break")


def test_a_spike_is_no_break():
    panel = stepped("2030-01")
    panel.iloc[30] *= 1.5
    assert trendspot.fit_trends(panel, 1).breaks.empty


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda p: p.iloc[:5], {}, "too few periods: 5 months.*longer span"),
        (lambda p: p.iloc[:18], {}, "needs at least 24 months.*--season none"),
        (lambda p: p, {"season": 40}, "needs at least 80 months"),
        (lambda p: p.iloc[:, :1], {}, "at least 2 series.*Add more"),
        (lambda p: p * 0 + 1, {}, "none is usable.*constant"),
        (lambda p: p.iloc[:, :3], {"factors": 3}, "at least 4 usable series.*at most 2"),
        (lambda p: p - 50, {"transform": "log"}, "negative values.*'none'"),
        (lambda p: p.replace(p.iloc[3, 3], np.inf), {}, "infinite.*'series 04'"),
        (lambda p: pd.concat([p, p.iloc[:1]]), {}, "duplicate dates"),
        (lambda p: p, {"factors": 0}, "factors.*whole number from 1 to 20"),
        (lambda p: p, {"factors": "many"}, "'many'"),
        (lambda p: p, {"transform": "sqrt"}, "'auto', 'log', 'none'"),
        (lambda p: p, {"season": "yearly"}, "number of periods"),
        (lambda p: p, {"preset": "fast"}, "'default', 'paper'"),
        (lambda p: p, {"horizon": -1}, "horizon"),
        (lambda p: p.rename(columns={"series 01": None}), {}, "no name"),
        (lambda p: "file.csv", {}, "read_series"),
    ],
)
def test_bad_input_names_cause_and_remedy(small_panel, change, options, message):
    with pytest.raises(InputError, match=message):
        trendspot.fit_trends(change(small_panel), **options)


def test_a_model_past_the_limits_is_refused():
    panel = trendspot.simulate_trends(21, 5000, 1, frequency="D").panel
    with pytest.raises(InputError, match=r"past the limit.*fewer factors"):
        trendspot.fit_trends(panel, 20)


def test_days_that_never_have_data_are_pointed_out():
    panel = trendspot.simulate_trends(5, 84, 1, frequency="D").panel
    assert warned(trendspot.fit_trends(panel[panel.index.day_of_week < 5], 1), "2 of every 7 days")


@pytest.mark.filterwarnings("error")
def test_a_late_negative_value_and_an_odd_season_fit_quietly(small_panel):
    panel = small_panel.copy()
    panel.iloc[-1, 0] = -1
    assert trendspot.fit_trends(panel, 1, season=2.5).converged
