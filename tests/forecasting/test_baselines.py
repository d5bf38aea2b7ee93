import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from trendspot.forecasting import baselines
from trendspot.statespace import Season


def test_seasonal_naive_repeats_the_last_cycle_or_else_the_last_value():
    assert baselines.seasonal_naive(np.arange(6.0), 4, 5).tolist() == [2, 3, 4, 5, 2]
    assert baselines.seasonal_naive(np.arange(3.0), 4, 2).tolist() == [2, 2]


def test_var_agrees_with_statsmodels():
    history = np.random.default_rng(0).normal(size=(60, 3)).cumsum(axis=0)
    changes = np.diff(history, axis=0)
    expected = history[-1] + VAR(changes).fit(1, trend="n").forecast(changes[-1:], 5).cumsum(axis=0)
    assert_allclose(baselines.var_on_differences(history, 5), expected)


def test_bayesian_var_is_ridge_regression_toward_a_random_walk():
    history = np.random.default_rng(0).normal(size=(60, 3)).cumsum(axis=0)
    earlier, changes = history[:-1], np.diff(history, axis=0)
    departure = np.linalg.solve(
        earlier.T @ earlier + np.diag(changes.var(axis=0) / 1e-4), earlier.T @ changes
    )
    assert_allclose(baselines.bayesian_var(history, 1)[0], history[-1] + history[-1] @ departure)


@pytest.mark.parametrize("season", [Season(12), Season(52.18, 10)])
def test_ets_and_arima_continue_a_plain_season(season):
    periods = np.arange(int(4 * season.length) + 12)
    truth = np.sin(2 * np.pi * periods / season.length)
    history = truth[:-12] + np.random.default_rng(0).normal(0, 0.03, len(periods) - 12)
    forecasts = pd.DataFrame(baselines.single_series_forecasts((season,), 12, history))
    assert forecasts.sub(truth[-12:], axis=0).abs().max(axis=None) < 0.15
