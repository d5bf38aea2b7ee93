import numpy as np
from numpy.testing import assert_allclose

from trendspot.statespace import Season
from trendspot.trends.published import pool


def test_each_pool_member_is_the_gaussian_conditional():
    history = np.random.default_rng(0).normal(size=30).cumsum()
    ratios = np.concatenate([pool._MOVEMENTS[0], pool._GROWTHS[0], pool._SEASONS[0]])
    covariance = np.tensordot(ratios, pool._part_covariances(34, (Season(4),), 1), 1) + 1e4
    gain = np.linalg.solve(covariance[:30, :30], covariance[:30, 30:]).T
    member = pool._members(30, 4, (Season(4),), 1)[0]
    assert_allclose(member.projector @ member.whitener @ history, gain @ history, atol=1e-7)
    assert_allclose(
        member.variances, (covariance[30:, 30:] - gain @ covariance[:30, 30:]).diagonal()
    )
