"""The default model against brute force."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from trendspot.statespace import covariances_over_time, smooth
from trendspot.tracking.estimation.course import evidence_from
from trendspot.tracking.model import Model


@pytest.fixture
def small():
    random = np.random.default_rng(0)
    correlation = np.array([[1, 0.5, 0.2], [0.5, 1, -0.1], [0.2, -0.1, 1]])
    regressors = (random.normal(size=(6, 2)), random.normal(size=(6, 1)))
    model = Model(
        correlation, np.array([0.5, 1, 2]), 2, 1, regressors, level_variance=30, stretch=np.ones(6)
    )
    values = random.normal(size=(6, 3))
    values[2], values[4, 1] = np.nan, np.nan
    parameters = random.normal(0, 0.5, sum(spread.size for spread in model.spreads))
    return model, parameters, values, evidence_from(values, np.tile(correlation, (6, 1, 1)))


def test_the_default_model_is_the_joint_normal_that_it_describes(small):
    model, parameters, values, evidence = small
    shock, transient, *effects = (spread.covariance(x) for spread, x in model.split(parameters))
    steps = np.minimum.outer(range(6), range(6))
    prior = np.kron(np.full((6, 6), 30), np.eye(3)) + np.kron(steps, shock)
    prior += np.kron(np.eye(6), transient)
    prior += sum(np.kron(x @ x.T, each) for x, each in zip(model.regressors, effects, strict=True))
    seen = np.isfinite(values.ravel())
    joint = (prior + np.kron(np.eye(6), model.correlation))[np.ix_(seen, seen)]
    gain = prior[:, seen] @ np.linalg.inv(joint)
    posterior = (prior - gain @ prior[seen]).reshape(6, 3, 6, 3)

    state_space = model.state_space(parameters)
    smoothed, observed = smooth(state_space, evidence), values.ravel()[seen]
    assert smoothed.loglikelihood == pytest.approx(multivariate_normal(cov=joint).logpdf(observed))
    np.testing.assert_allclose(smoothed.means.ravel(), gain @ observed)
    own = np.einsum("smtm->mst", posterior)
    np.testing.assert_allclose(covariances_over_time(state_space, evidence), own, atol=1e-9)


def test_the_gradient_is_exact(small):
    model, parameters, _, evidence = small

    def posterior(point):
        return model.log_posterior(point, smooth(model.state_space(point), evidence))

    numerical = approx_fprime(parameters, lambda point: posterior(point)[0], 1e-6)
    np.testing.assert_allclose(posterior(parameters)[1], numerical, atol=1e-4)
