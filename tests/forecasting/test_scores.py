import numpy as np
import pytest

from trendspot.forecasting.backtests import backtest_origins, what_followed
from trendspot.forecasting.scores import absolute_error, coverage, percentage_error

ACTUAL = np.array([[10.0, 20.0], [40.0, np.nan], [0.0, np.nan]])
FORECASTS = np.array([[11.0, 14.0], [20.0, 5.0], [3.0, 5.0]])


def test_scores_count_only_what_is_known():
    assert absolute_error(FORECASTS, ACTUAL) == pytest.approx((1 + 6 + 20 + 3) / 4)
    assert percentage_error(FORECASTS, ACTUAL) == pytest.approx(((0.1 + 0.3) / 2 + 0.5) / 2)
    assert coverage(FORECASTS - 3, FORECASTS + 3, ACTUAL) == 0.5
    assert np.isnan(absolute_error(FORECASTS, ACTUAL * np.nan))


def test_a_backtest_is_scored_on_the_periods_after_its_origin():
    assert backtest_origins(10, 4, 3, stride=0.5) == [2, 4, 6]
    np.testing.assert_equal(what_followed(np.arange(5.0), [1, 4], 2), [[1, 2], [4, np.nan]])
