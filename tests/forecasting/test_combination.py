"""Combining forecasts, against Bayes' rule and known mixes."""

import numpy as np
import pytest
from scipy import stats

from trendspot.forecasting import combination


def test_precision_weighting_is_bayes_rule_in_any_order():
    a, b, c = (
        combination.Normal(np.array(m), np.array(v)) for m, v in [(1, 4.0), (3, 1.0), (2, 2.0)]
    )
    grid = np.linspace(-10, 15, 20001)
    density = np.prod([stats.norm.pdf(grid, n.mean, n.variance**0.5) for n in (a, b, c)], axis=0)
    mean = np.average(grid, weights=density)
    for found in (
        combination.by_precision(a, b, c),
        combination.by_precision(c, combination.by_precision(b, a)),
    ):
        assert found.mean == pytest.approx(mean)
        assert found.variance == pytest.approx(np.average((grid - mean) ** 2, weights=density))


def test_stacking_is_not_outvoted_by_copies_of_one_model():
    one, other, bad = np.random.default_rng(0).normal(size=(3, 2000)) * [[1], [1], [10]]
    errors = np.array([one, one, one, other, bad])
    weights = combination.stacking_weights(errors, np.ones(2000), np.full(5, 0.2))
    np.testing.assert_allclose([weights[:3].sum(), *weights[3:]], [0.5, 0.5, 0], atol=0.05)
