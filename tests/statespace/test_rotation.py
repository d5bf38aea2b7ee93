import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.multivariate.factor_rotation import rotate_factors

from trendspot.statespace import ROTATIONS, match_columns, rotate, turn_towards


@pytest.fixture
def loadings():
    rng = np.random.default_rng(0)
    simple = np.eye(4)[np.arange(30) % 4] * [1, 0.9, 0.7, 0.5] + rng.normal(0, 0.15, (30, 4))
    return simple @ np.linalg.qr(rng.normal(size=(4, 4))).Q


@pytest.mark.parametrize(("rotation", "gamma"), [("quartimax", 0), ("varimax", 1)])
def test_agrees_with_statsmodels(loadings, rotation, gamma):
    ours = loadings @ rotate(loadings, rotation)
    theirs, _ = rotate_factors(loadings, "orthomax", gamma, tol=1e-7)
    assert_allclose(ours, theirs @ match_columns(theirs, ours), atol=1e-5)


def test_equamax_beats_every_nearby_rotation(loadings):
    def criterion(matrix):
        return (matrix**4).sum() - 2 / len(matrix) * ((matrix**2).sum(axis=0) ** 2).sum()

    best, rng = loadings @ rotate(loadings, "equamax"), np.random.default_rng(1)
    for _ in range(200):
        turn = turn_towards(np.eye(4), np.eye(4) + rng.normal(0, 0.05, (4, 4)))
        assert criterion(best @ turn) < criterion(best)


@pytest.mark.parametrize("rotation", ROTATIONS)
def test_answer_ignores_row_order_and_starting_axes(loadings, rotation):
    turn = rotate(loadings, rotation)
    other = loadings[::-1] @ np.linalg.qr(np.random.default_rng(2).normal(size=(4, 4))).Q
    assert_allclose(turn.T @ turn, np.eye(4), atol=1e-12)
    assert_allclose((other @ rotate(other, rotation))[::-1], loadings @ turn, atol=1e-6)
    assert (np.diff(((loadings @ turn) ** 2).sum(axis=0)) < 0).all()
