"""The numerical steps against brute force and other libraries."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.structural import UnobservedComponents

from trendspot.nowcast import model
from trendspot.nowcast.estimation import pooling
from trendspot.nowcast.estimation.alone import fit_alone
from trendspot.nowcast.estimation.surprises import Indicators, _Block
from trendspot.nowcast.model import Timeline
from trendspot.nowcast.scales import Scale

MONTHS = Timeline(pd.period_range("2018-01", periods=40, freq="M"), 12, 1.0)


def test_forecasts_from_every_origin_are_conditional_means():
    ratios = model.drawn_members(32).ratios[5:6]
    (covariance,) = model.covariances(ratios, model.part_covariances(MONTHS))
    values = np.random.default_rng(0).normal(size=40).cumsum()
    forecasts = model.forecasts_by_origin(*model.whitened(covariance.copy(), values), 3)
    for origin in (1, 13, 37):
        known = np.linalg.solve(covariance[:origin, :origin], values[:origin])
        expected = covariance[origin : origin + 3, :origin] @ known
        np.testing.assert_allclose(forecasts[origin], expected, atol=1e-6)
    assert np.isnan(forecasts[39, 1:]).all()


def test_a_member_of_noise_and_walk_is_the_local_level_model():
    ratios = np.array([[{"noise": 0.7, "walk": 0.3}.get(part, 0) for part in model.PARTS]])
    (covariance,) = model.covariances(ratios, model.part_covariances(MONTHS))
    values = np.random.default_rng(1).normal(size=40).cumsum()
    forecasts = model.forecasts_by_origin(*model.whitened(covariance, values), 1)
    theirs = UnobservedComponents(values, "llevel").filter([0.7, 0.3]).forecasts[0]
    np.testing.assert_allclose(forecasts[1:, 0], theirs[1:], atol=1e-4)


def test_pooling_over_periods_is_ridge_regression():
    rng = np.random.default_rng(2)
    features, values = rng.normal(size=(30, 50)), rng.standard_t(3, 30)
    values[[4, 28, 29]] = np.nan
    lessons = pooling._Lessons.of(values, 28)
    view = pooling._many(lessons, features @ features.T / 50, features[:28] / 50, 2)
    weighted = features.T * lessons.weights
    effects = np.linalg.solve(weighted @ features + 50 * np.eye(50), weighted @ lessons.values)
    np.testing.assert_allclose(view.effects, effects, atol=1e-8)
    np.testing.assert_allclose(view.forecasts[28], features[28:] @ effects, atol=1e-4)


def test_weeks_that_straddle_months_count_by_their_days():
    weeks = pd.period_range("2017-12-01", "2021-05-31", freq="W-SAT")
    frame = pd.DataFrame({"a": np.random.default_rng(3).uniform(1, 9, len(weeks))}, weeks)
    days = pd.period_range("2018-01-01", "2021-04-30", freq="D")
    daily = frame["a"].reindex(days.asfreq("W-SAT")).set_axis(days)
    block = _Block(frame, MONTHS)
    np.testing.assert_allclose(block._means_until(1)[:, 0], daily.groupby(days.asfreq("M")).mean())
    # Half of January 2018 holds two finished weeks: six days of one, and the whole of the next.
    assert block._means_until(0.5)[0, 0] == pytest.approx(daily.iloc[:13].mean())


def test_each_indicator_has_its_own_ragged_edge():
    weeks = pd.period_range("2018-01-01", "2021-04-17", freq="W-SAT")
    weekly = pd.DataFrame(np.random.default_rng(4).uniform(1, 9, (len(weeks), 3)), weeks)
    weekly.iloc[-1:, 1], weekly.iloc[-3:, 2] = np.nan, np.nan
    monthly = pd.DataFrame({"m": np.arange(1.0, 41)}, MONTHS.index)
    edge = Indicators((weekly, monthly), MONTHS).edge(39)
    np.testing.assert_allclose(edge, [17 / 30, 10 / 30, 0, 1])


def test_a_rare_shock_does_not_come_back_as_a_season():
    rng = np.random.default_rng(5)
    months = Timeline(pd.period_range("2015-01", periods=73, freq="M"), 12, 1.0)
    calm = np.append(0.2 * np.sin(np.arange(72) * np.pi / 6) + rng.normal(0, 0.01, 72), np.nan)
    shocked = calm - 0.8 * (np.arange(73) == 60)
    first, second = fit_alone(np.column_stack([calm, shocked]), [True, True], months, 1)
    assert abs(second.future[0] - first.future[0]) < 0.03


@pytest.mark.parametrize("scale", [Scale(True), Scale(True, 2.0), Scale(False)])
@pytest.mark.parametrize("moves", [[0.3, -0.1, 0.05], [0.2, -0.2]])
def test_effects_in_units_add_up(scale, moves):
    effects = scale.shared_out(3.0, np.array(moves))
    assert effects.sum() == pytest.approx(np.diff(scale.in_units(np.array([3, 3 + sum(moves)])))[0])
    assert (np.sign(effects) == np.sign(moves)).all()
