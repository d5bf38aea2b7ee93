"""Turning a signal into demand, and the test of bias."""

import numpy as np
import pytest
from scipy import stats

from trendspot.lifecycle.history import Calendar
from trendspot.lifecycle.leading import relations

MONTHS = Calendar(12.0)


def test_algorithm_1_recovers_a_quadratic():
    signal = np.random.default_rng(0).uniform(-3, 3, 23)
    demand = 2 * signal**2 - signal + 9
    np.testing.assert_allclose(relations.quadratic_regression(demand[:20], signal), demand[20:])


def test_unrelated_random_walks_are_seldom_related():
    """The test is optimistic for drifting series, which is why a signal needs a record too."""
    walks = np.random.default_rng(0).normal(0, 0.1, (200, 2, 41)).cumsum(axis=2)
    waves = MONTHS.waves(41, yearly=True)
    p_values = np.array([relations.relate(a[:40], [b], waves).p_value for a, b in walks])
    assert np.mean(p_values < 0.01) <= 0.12


def test_the_bias_test_is_students_on_independent_errors():
    errors = np.array([0.3, -0.1, 0.4, 0.0, 0.2, -0.2, 0.5, 0.1])
    assert relations.bias_test(errors) == pytest.approx((0.15, stats.ttest_1samp(errors, 0).pvalue))
