"""The correction of lag effects."""

import numpy as np
import pytest

from trendspot.response.model import lag_tilt


def test_lag_tilt_is_the_expected_shortfall_of_the_score():
    rng = np.random.default_rng(4)
    used = np.array([[1, 1, 1, 0, 1, 1, 1, 1, 0, 1]], dtype=bool)
    errors = rng.standard_normal((200_000, 14))
    sales = errors.copy()
    for period in range(4, 14):
        sales[:, period] += 0.5 * sales[:, period - 1] + 0.3 * sales[:, period - 4]
    rows = 4 + np.flatnonzero(used[0])
    demeaned = errors[:, rows] - errors[:, rows].mean(axis=1, keepdims=True)
    scores = [(sales[:, rows - lag] * demeaned).sum(axis=1).mean() for lag in (1, 4)]
    np.testing.assert_allclose(
        lag_tilt(np.array([0.5, 0.3]), (1, 4), used)[0], -np.array(scores), atol=0.03
    )


def test_a_wandering_level_pulls_less_on_the_lag_effect():
    """The shortfall is that of generalised least squares, once the level's filter has settled."""
    periods, gain, rho = 30, 0.25, 0.5
    steps = np.arange(periods)
    passing = np.tril(rho ** (steps[:, None] - steps - 1.0), -1)  # From errors to lagged sales.
    level = (1 - gain) ** steps  # What the filter leaves of a constant.
    expected = level @ passing @ level / (level @ level)
    found = lag_tilt(np.array([rho]), (1,), np.ones((1, periods), bool), gain).item()
    assert found == pytest.approx(expected, rel=0.06)
