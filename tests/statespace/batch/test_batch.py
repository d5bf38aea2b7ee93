from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from trendspot.statespace.batch.estimation import fit_batch
from trendspot.statespace.batch.model import LEVEL, NOISE, PASSING, Batch

PERIODS, HORIZON = 15, 4


@pytest.fixture
def case():
    rng = np.random.default_rng(0)
    surges = (rng.random((4, PERIODS, 2)) < 0.05) * 9.0
    batch = Batch(
        rng.random((PERIODS, 2)) > 0.2,
        np.exp(rng.normal(size=(4, 2))),
        np.array([[1, 0.8], [0.5, 0.7]]),
        surges,
    )
    return batch, rng.normal(size=(PERIODS, 2))


def joint(batch, series):
    """Over the periods and the horizon: the states' covariance with the values, and the values'."""
    periods, (slope, passing) = PERIODS + HORIZON, batch.fades[:, series]
    transition = np.array([[1, 1, 0], [0, slope, 0], [0, 0, passing]])
    responses = np.zeros((3, periods, 3, periods))
    for now in range(periods):
        for then in range(now + 1):
            responses[:, now, :, then] = np.linalg.matrix_power(transition, now - then)
    onward = np.repeat(batch.variances[:, [series]], HORIZON, axis=1)
    variances = np.hstack([batch.shock_variances[..., series], onward])
    responses = responses.reshape(3, periods, -1)
    with_values = responses * variances[:NOISE].ravel() @ (responses[LEVEL] + responses[PASSING]).T
    return with_values, with_values[LEVEL] + with_values[PASSING] + np.diag(variances[NOISE])


@pytest.mark.parametrize("series", [0, 1])
def test_filter_smoother_and_forecasts_match_the_joint_gaussian(case, series):
    batch, values = case
    seen = np.flatnonzero(batch.observed[:, series])
    states, covariance = joint(batch, series)
    known, data = covariance[np.ix_(seen, seen)], values[seen, series]
    assert batch.loglikelihoods(values)[series] == pytest.approx(
        multivariate_normal(cov=known).logpdf(data)
    )
    assert_allclose(
        batch.smooth(values)[..., series],
        states[:, :PERIODS, seen] @ np.linalg.solve(known, data),
        atol=1e-7,
    )
    assert_allclose(batch.information[NOISE, seen, series], np.linalg.inv(known).diagonal())

    gain = np.linalg.solve(known, covariance[seen, PERIODS:]).T
    left = covariance[PERIODS:, PERIODS:] - gain @ covariance[seen, PERIODS:]
    ahead = batch.ahead(values, HORIZON)
    assert_allclose(ahead.means[:, series], gain @ data, atol=1e-7)
    assert_allclose(ahead.variances[:, series], left.diagonal(), rtol=1e-7)
    assert ahead.variance_of_mean[series] == pytest.approx(left.mean())


def test_the_gradient_matches_finite_differences(case):
    batch, values = case
    for part, step in enumerate(1e-4 * np.eye(4)[..., np.newaxis]):
        up, down = (replace(batch, variances=batch.variances * np.exp(s)) for s in (step, -step))
        slopes = (up.loglikelihoods(values) - down.loglikelihoods(values)) / 2e-4
        assert_allclose(batch.gradient(values)[part], slopes, atol=1e-5)


def test_draws_have_the_smoothed_mean_and_spread():
    many = np.ones(4000)
    batch = Batch(np.ones((20, 4000), bool), np.outer([1, 0, 0, 2], many), np.outer([0, 0], many))
    values = np.random.default_rng(0).normal(size=(20, 1)).cumsum(axis=0)
    draws = batch.draw(values, np.random.default_rng(1))[LEVEL]
    assert_allclose(draws.mean(axis=1), batch.smooth(values)[LEVEL, :, 0], atol=0.07)
    assert_allclose(draws.var(axis=1), 2 - 4 * batch.information[NOISE, :, 0], rtol=0.1)


def test_variances_are_recovered_and_large_shocks_are_set_apart():
    rng = np.random.default_rng(0)
    values = rng.normal(0, 0.1, (200, 40)).cumsum(axis=0) + rng.normal(0, 0.2, (200, 40))
    calm = fit_batch(values, 1).batch
    assert (calm.surges > 0).sum() < 10
    values[50, 0] += 3
    values[100:, 1] += 3
    values[150:154, 2] -= 4
    batch = fit_batch(values, 1).batch
    assert_allclose(
        np.sqrt(np.median(batch.variances[[LEVEL, NOISE]], axis=1)), [0.1, 0.2], rtol=0.25
    )
    assert batch.surges[NOISE, 50, 0] > 0 < batch.surges[LEVEL, 100, 1]
    assert np.ptp(batch.smooth(values)[LEVEL, 145:160, 2]) < 1
