from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trendspot
from tests.statespace.references import JointGaussian, Observed
from trendspot.statespace import Season, Structure
from trendspot.trends.published.em import maximisation_step
from trendspot.trends.published.mode import Coordinates, fit_posterior_mode
from trendspot.trends.published.model import Observations, expect
from trendspot.trends.published.start import starting_parameters


@pytest.fixture(
    params=[(Season(4),), (Season(3), Season(6.5, 2)), ()], ids=["effects", "two", "none"]
)
def problem(request):
    panel = trendspot.simulate_trends(6, 20, 2, frequency="Q", gaps=0.15, seed=3).panel
    values = np.log(panel).to_numpy(copy=True)
    values[1:5, 0] = np.nan  # One value, four gaps, then data.
    values[9] = np.nan
    data = Observations.of((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
    structure = Structure(20, seasons=request.param, copies=2)
    return starting_parameters(data, structure), structure, data


def joint_gaussian(parameters, structure, data):
    observed = Observed(
        data.values - parameters.intercepts, parameters.loadings, parameters.noise_variances
    )
    return JointGaussian(parameters.state_space(structure), observed)


def test_likelihood_matches_the_joint_gaussian(problem):
    expected = joint_gaussian(*problem).loglikelihood
    assert expect(*problem).smoothed.loglikelihood == pytest.approx(expected, abs=1e-8)


def test_gradient_matches_finite_differences_in_every_coordinate(problem):
    coordinates = Coordinates.around(*problem)
    point = np.random.default_rng(0).normal(0, 0.3, coordinates.origin.shape)
    numeric = [
        (coordinates.objective(point + step)[0] - coordinates.objective(point - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(len(point))
    ]
    assert_allclose(coordinates.objective(point)[1], numeric, atol=1e-5)


def test_em_never_lowers_the_likelihood(problem):
    parameters, structure, data = problem
    path = []
    for _ in range(60):
        expected = expect(parameters, structure, data)
        path.append(expected.smoothed.loglikelihood)
        parameters = maximisation_step(parameters, expected, structure, data)
    assert (np.diff(path) > 0).all()


def test_em_sets_each_variance_to_its_mean_squared_shock(problem):
    parameters, structure, data = problem
    joint, first = joint_gaussian(*problem), len(structure.dynamics.transition)
    squares = (joint.mean**2 + joint.covariance.diagonal())[first:].reshape(19, -1, 2)
    stepped = maximisation_step(parameters, expect(*problem), structure, data)
    assert_allclose(stepped.shock_variances[:3], squares.mean(axis=0)[:3], rtol=1e-7)
    assert_allclose(stepped.initial_mean, joint.mean[:first], atol=1e-8)


def test_converged_means_that_nothing_is_left_to_gain(problem):
    start, structure, data = problem
    estimate = fit_posterior_mode(start, structure, data)
    further = fit_posterior_mode(estimate.parameters, structure, data, tolerance=1e-5)

    def height(parameters):
        coordinates = Coordinates.around(parameters, structure, data)
        return coordinates.objective(coordinates.origin)[0]

    assert estimate.converged
    assert height(further.parameters) - height(estimate.parameters) < 0.01


def test_a_poor_start_reaches_the_same_fit(problem):
    start, structure, data = problem
    poor = replace(start, noise_variances=np.ones(6), shock_variances=30 * start.shock_variances)
    fits = [fit_posterior_mode(one, structure, data).loglikelihood for one in (start, poor)]
    assert fits[0] == pytest.approx(fits[1], abs=0.5)
