"""Wave statistics against sums and optimisations done one respondent at a time."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from trendspot.tracking.reading.respondents import summarise

COVARIANCE = np.array([[1.0, 1.2, -0.2], [1.2, 4.0, 0.1], [-0.2, 0.1, 0.25]])


def sample(size, waves=3, skipped=0.0, seed=0):
    random = np.random.default_rng(seed)
    positions = np.arange(waves).repeat(size)
    answers = random.multivariate_normal([5, 0, -3], COVARIANCE, len(positions))
    answers += positions[:, None]
    answers[random.random(answers.shape) < skipped] = np.nan
    return answers, positions


def test_complete_answers_give_the_means_and_the_pooled_covariance():
    answers, positions = sample(50)
    waves, converged = summarise(answers, positions, np.ones(150), 3)
    by_wave = answers.reshape(3, 50, 3)
    assert converged
    np.testing.assert_allclose(waves.means, by_wave.mean(axis=1))
    np.testing.assert_allclose(waves.covariance, np.mean([np.cov(w.T) for w in by_wave], axis=0))
    np.testing.assert_allclose(waves.sampling_covariances[0], waves.covariance / 50)


def test_em_finds_the_maximum_of_the_respondents_likelihood():
    answers, positions = sample(150, waves=2, skipped=0.25)
    answers[positions == 1, 2] = np.nan  # A question dropped after the first wave.
    waves, _ = summarise(answers, positions, np.ones(300), 2)
    given = np.isfinite(answers)

    def unpack(point):
        root = np.zeros((3, 3))
        root[np.tril_indices(3)] = point[6:]
        return point[:6].reshape(2, 3), root @ root.T

    def cost(point):
        means, covariance = unpack(point)
        return -sum(
            multivariate_normal(cov=covariance[np.ix_(pattern, pattern)])
            .logpdf((answers - means[positions])[(given == pattern).all(axis=1)][:, pattern])
            .sum()
            for pattern in np.unique(given[given.any(axis=1)], axis=0)
        )

    start = np.r_[5, 0, -3, 6, 1, -2, np.linalg.cholesky(COVARIANCE)[np.tril_indices(3)]]
    means, covariance = unpack(minimize(cost, start).x)
    np.testing.assert_allclose(waves.means[waves.asked], means[waves.asked], atol=2e-3)
    np.testing.assert_allclose(waves.covariance, covariance, rtol=0.015, atol=2e-3)


def test_the_precision_of_a_wave_is_the_sum_over_its_respondents():
    answers, positions = sample(80, skipped=0.3)
    waves, _ = summarise(answers, positions, np.ones(240), 3)
    precision = np.zeros((3, 3))
    for given in np.isfinite(answers[positions == 1]):
        block = np.ix_(given, given)
        precision[block] += np.linalg.inv(waves.covariance[block])
    np.testing.assert_allclose(np.linalg.inv(waves.sampling_covariances[1]), precision)


def test_skipping_that_depends_on_other_answers_is_corrected():
    answers, positions = sample(4000, waves=1)
    answers[answers[:, 0] < 5, 1] = np.nan
    waves, _ = summarise(answers, positions, np.ones(4000), 1)
    assert waves.sample_means[0, 1] > 0.8
    assert abs(waves.means[0, 1]) < 0.15


def test_weighted_means_have_the_variance_that_repeated_samples_show():
    random = np.random.default_rng(0)
    weights = random.lognormal(0, 0.6, 60_000)
    answers = (random.normal(size=60_000) * weights**0.5)[:, None]  # The heavy vary more.
    waves, _ = summarise(answers, np.arange(300).repeat(200), weights, 300)
    first = weights[:200]
    assert waves.sizes[0] == pytest.approx(first.sum() ** 2 / (first**2).sum())
    assert waves.means[0, 0] == pytest.approx(np.average(answers[:200, 0], weights=first))
    assert waves.sampling_covariances.mean() == pytest.approx(waves.means.var(), rel=0.15)
