"""Each leaning, on data where it should act and where it should not."""

import numpy as np
import pytest

from trendspot.forecasting.leanings import toward_median, toward_pairs
from trendspot.forecasting.levels import fit_roughly, forecast_levels
from trendspot.statespace.batch.model import Ahead

WEEKS_PER_MONTH = 365.25 / 7 / 12


@pytest.mark.parametrize(
    ("draw", "gap"),
    [("exponential", np.log(2) - 1), ("normal", 0)],  # The median less the mean, in deviations.
)
def test_a_forecast_moves_from_the_mean_of_the_next_step_to_its_median(draw, gap):
    walks = getattr(np.random.default_rng(0), draw)(size=(84, 300)).cumsum(axis=0)
    levels = Ahead(np.zeros((1, 300)), np.full((1, 300), 4.0), np.ones(300))
    assert toward_median(walks, levels, 1).mean() == pytest.approx(2 * gap, abs=0.03)


def test_a_series_of_few_values_takes_the_skew_of_the_panel():
    walks = np.random.default_rng(1).exponential(size=(84, 100)).cumsum(axis=0)
    walks[:-1, 0] = np.nan
    moves = toward_median(walks, Ahead(np.zeros((1, 100)), np.ones((1, 100)), np.ones(100)), 1)
    assert moves[0, 0] == pytest.approx(moves[0, 1:].mean())


def test_pairs_see_past_a_wave_that_misleads_the_next_step():
    """Noise that lasts two weeks looks, one week ahead, like a level that wanders."""
    noise = np.random.default_rng(2).normal(size=(209, 200))
    values = noise[1:] + noise[:-1]
    values[::9, :20] = np.nan
    levels = forecast_levels(values, fit_roughly(values, WEEKS_PER_MONTH), WEEKS_PER_MONTH, 26)
    moved = levels.means + toward_pairs(values, levels, WEEKS_PER_MONTH)
    assert np.abs(moved[4:]).mean() < 0.9 * np.abs(levels.means[4:]).mean()
    assert not toward_pairs(values, levels, 1).any()
