"""The published EM algorithm against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from trendspot import simulate_survey
from trendspot.tracking.estimation import paper
from trendspot.tracking.estimation.course import Scale
from trendspot.tracking.options import VARIANTS
from trendspot.tracking.reading.respondents import summarise


def paper_data(variant, waves, respondents, skipped=0.0):
    survey = simulate_survey(waves, respondents, 3, movement=0.3, halo=0.3, non_response=skipped)
    answers = survey.respondents.drop(columns="period").to_numpy()
    positions = np.arange(waves).repeat(respondents)
    summary, _ = summarise(answers, positions, np.ones(len(answers)), waves)
    scale = Scale.of(summary, summary.deviations, summary.is_share)
    covariate = (np.cos(np.arange(waves))[:, None],)
    return paper.prepare(summary, scale, covariate, VARIANTS[variant]), scale.signals(answers)


@pytest.mark.parametrize("variant", ["primary-1", "primary-3"])
def test_the_papers_likelihood_is_that_of_the_stacked_respondents(variant):
    """Equation 12, with its matrices written out. Only a constant may differ."""
    data, answers = paper_data(variant, 5, 10)
    differences, parameters = [], paper.first_guess(data, 2)
    for _ in range(3):
        loglikelihood, improved = paper.em_step(data, parameters)
        loadings = parameters.loadings
        steps = np.kron(1 + np.minimum.outer(range(5), range(5)), np.ones((10, 10)))
        covariance = np.kron(steps, loadings * parameters.shocks @ loadings.T)
        covariance += np.kron(np.eye(50), parameters.errors)
        means = (data.regressors @ parameters.effects.T + loadings @ parameters.start).repeat(10, 0)
        stacked = multivariate_normal(means.ravel(), covariance).logpdf(answers.ravel())
        differences.append(loglikelihood - stacked)
        parameters = improved
    np.testing.assert_allclose(differences, differences[0], atol=1e-8)


@pytest.mark.parametrize("variant", VARIANTS)
def test_em_never_lowers_the_likelihood_and_ends_at_a_peak(variant):
    data, _ = paper_data(variant, 24, 60, skipped=0.2)
    parameters, history = paper.first_guess(data, 3 if variant == "primary-2" else 1), []
    for _ in range(300):
        loglikelihood, parameters = paper.em_step(data, parameters)
        history.append(loglikelihood)
    assert np.diff(history).min() > -1e-8
    for name in ("errors", "shocks", "effects"):
        for factor in (0.9, 1.1):
            nudged = replace(parameters, **{name: getattr(parameters, name) * factor})
            assert paper.em_step(data, nudged)[0] < history[-1] + 0.01


def test_a_fall_in_the_likelihood_is_not_convergence(monkeypatch):
    data, _ = paper_data("primary-3", 5, 10)
    falling = iter(range(0, -20, -1))
    monkeypatch.setattr(paper, "em_step", lambda _, parameters: (next(falling), parameters))
    assert not paper.run_em(data, 1, 20)[1]
