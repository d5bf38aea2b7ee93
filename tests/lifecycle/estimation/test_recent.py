"""The recent level against a joint Gaussian, and patterns against planted ones."""

import numpy as np

from trendspot.lifecycle.estimation import recent
from trendspot.lifecycle.estimation.patterns import shared_pattern


def test_one_model_of_the_grid_equals_its_joint_gaussian(monkeypatch):
    for name, value in {
        "NOISES": [0.2],
        "WALKS": [0.5],
        "SLOPES": [1.5],
        "OUTLIER": np.inf,
    }.items():
        monkeypatch.setattr(recent, name, value)
    logs = np.random.default_rng(0).normal(5, 0.4, 9)
    logs[4] = np.nan
    time, fade = recent.clock(np.arange(1.0, 10), 12), recent.SLOPE_FADE
    carried = np.tril(np.ones((9, 8)), -1) * -np.expm1(-fade * np.diff(time)) / fade
    slopes = 1.5**2 * np.exp(-fade * np.abs(time[:-1, None] - time[:-1]))
    levels = 0.2**2 + recent.FIRST_PERIOD + 0.5**2 * (np.minimum.outer(time, time) - time[0])
    levels = levels + carried @ slopes @ carried.T
    seen = [1, 2, 3, 5, 6, 7, 8]
    gains = np.linalg.solve(levels[np.ix_(seen, seen)] + 0.2**2 * np.eye(7), levels[seen, -1])
    tracks = recent.follow(logs[None], 12)
    np.testing.assert_allclose(tracks.level[0, -1], logs[0] + gains @ (logs[seen] - logs[0]))
    np.testing.assert_allclose(tracks.doubt[0, -1], levels[-1, -1] - gains @ levels[seen, -1])


def test_a_shared_season_is_found_and_none_is_made_up():
    random, season = np.random.default_rng(0), 0.6 * (np.arange(12) == 11) - 0.05
    periods = random.integers(0, 48, (20, 1)) + np.arange(30)
    logs = np.log(np.arange(1, 31)) - np.arange(30) / 8 + random.normal(0, 0.15, periods.shape)
    np.testing.assert_allclose(
        shared_pattern(logs + season[periods % 12], periods, 12), season, atol=0.1
    )
    assert np.abs(shared_pattern(logs, periods, 12)).max() < 0.06
    one_shock = shared_pattern(logs + 0.8 * (periods == 35), periods, 12)
    assert np.abs(one_shock).max() < 0.1
