"""Pilots, stock-outs and endings: found where planted, and not where there are none."""

import numpy as np
import pytest

from trendspot import simulate_lifecycle
from trendspot.lifecycle import episodes

LIVES = [
    simulate_lifecycle(40, peak=12 + seed, noise=0.4, frequency="W", seed=seed).demand.to_numpy()
    for seed in range(30)
]


def test_plain_lives_have_no_episodes():
    for life in LIVES:
        assert not episodes.pilot_length(life)
        assert not episodes.stock_outs(life, 52).any()
        assert not episodes.has_ended(life, 52)


def test_planted_episodes_are_found():
    for life in LIVES:
        assert episodes.pilot_length(np.append(life[:4] / 500, life)) == 4
        empty = np.isin(np.arange(40), [14, 15])
        np.testing.assert_array_equal(episodes.stock_outs(life * ~empty, 52), empty)
        assert episodes.has_ended(np.append(life, np.zeros(6)), 52)


@pytest.mark.parametrize(
    ("sales", "year"),
    [
        ([2, 1, 3, 0, 2, 1, 2, 3, 1, 2, 2, 0], 52),
        ([90, 80, 95, 85, 90, 70, 0] * 4, 365),
        (([50] * 11 + [0]) * 2 + [50], 12),
        ([900, 700, 400, 100, 30, 12, 9, 0, 8], 52),
    ],
    ids=["a few units", "closed on Sundays", "closed each December", "faded"],
)
def test_ordinary_zeros_are_no_stock_outs(sales, year):
    assert not episodes.stock_outs(np.array(sales, float), year).any()


def test_a_closed_season_is_no_ending_and_a_spike_no_launch():
    assert not episodes.has_ended(np.array(([40.0] * 7 + [0] * 5) * 2), 12)
    assert not episodes.pilot_length(np.array([3.0, 4, 3, 5, 900, 6, 4, 5]))
