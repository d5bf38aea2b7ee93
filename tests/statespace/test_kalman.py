from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.statespace.references import JointGaussian, Observed, published_model_in_statsmodels
from trendspot.statespace import (
    Dynamics,
    Season,
    StateSpace,
    Structure,
    covariances_over_time,
    run_filter,
    shock_scores,
    smooth,
    smooth_readout,
)

PERIODS, SIGNALS, SERIES = 14, 2, 5
EXACT = {"rtol": 1e-8, "atol": 1e-8}


def dense_model(rng):
    root, first = rng.normal(size=(4, 2)), rng.normal(size=(4, 4))
    dynamics = Dynamics(rng.normal(size=(4, 4)) / 2.5, rng.normal(size=(SIGNALS, 4)))
    return StateSpace(dynamics, root @ root.T, rng.normal(size=4), first @ first.T)


def still_model(rng):
    return StateSpace(Dynamics(np.eye(2), np.eye(2)), np.ones(2), rng.normal(size=2), np.eye(2))


def structural(*seasons, **options):
    def build(rng):
        structure = Structure(PERIODS, seasons=seasons, copies=SIGNALS, **options)
        return structure.model(*rng.uniform(0.01, 0.3, size=(2, structure.parts, SIGNALS)))

    return build


MODELS = {
    "dense, singular shocks": dense_model,
    "random walks": still_model,
    "quarterly": structural(Season(4)),
    "harmonics, damped": structural(Season(5.2, 2), order=2, damping=0.9),
    "two seasons": structural(Season(3), Season(9.5, 1), order=1),
}


def observations(rng, gaps=True, periods=PERIODS):
    values = rng.normal(size=(periods, SERIES))
    if gaps:
        values[rng.random(values.shape) < 0.2] = np.nan
        values[:6, 0] = np.nan  # A late start.
        values[[0, 7, -1]] = np.nan  # Empty periods, at both ends too.
        values[3, 2:] = values[3, 0] = np.nan  # Fewer series than signals.
    return Observed(values, rng.normal(size=(SERIES, SIGNALS)), rng.uniform(0.05, 1, SERIES))


@pytest.fixture(params=[(name, gaps) for name in MODELS for gaps in (False, True)], ids=str)
def case(request):
    name, gaps = request.param
    rng = np.random.default_rng(1)
    return MODELS[name](rng), observations(rng, gaps)


def test_smoother_matches_the_joint_gaussian(case):
    model, observed = case
    joint, smoothed = JointGaussian(model, observed), smooth(model, observed.evidence())
    means, covariances = joint.moments(joint.signals)
    assert_allclose(smoothed.loglikelihood, joint.loglikelihood, **EXACT)
    assert_allclose(smoothed.means, means, **EXACT)
    assert_allclose(smoothed.covariances, covariances, **EXACT)
    mean, covariance = joint.moments(joint.states[-1])
    assert_allclose(smoothed.filtered.last_state_mean, mean, **EXACT)
    assert_allclose(smoothed.filtered.last_state_covariance, covariance, **EXACT)


def test_filter_uses_only_the_past(case):
    model, observed = case
    joint = JointGaussian(model, replace(observed, values=observed.values[:6]))
    filtered = run_filter(model, observed.evidence())
    mean, covariance = joint.moments(joint.signals[5])
    assert_allclose(filtered.means[5], mean, **EXACT)
    assert_allclose(filtered.covariances[5], covariance, **EXACT)


def test_any_function_of_the_state_can_be_read_out(case):
    model, observed = case
    readout = np.random.default_rng(2).normal(size=(3, len(model.initial_mean)))
    joint = JointGaussian(model, observed)
    expected = joint.moments(readout @ joint.states)
    for found, wanted in zip(
        smooth_readout(model, observed.evidence(), readout), expected, strict=True
    ):
        assert_allclose(found, wanted, **EXACT)


def test_covariances_between_periods(case):
    model, observed = case
    joint = JointGaussian(model, observed)
    _, expected = joint.moments(joint.signals.reshape(PERIODS * SIGNALS, -1))
    found = covariances_over_time(model, observed.evidence())
    by_signal = np.einsum("smtm->mst", expected.reshape(PERIODS, SIGNALS, PERIODS, SIGNALS))
    assert_allclose(found, by_signal, **EXACT)


def test_shock_scores_give_the_smoothed_shocks(case):
    model, observed = case
    shocks = model.shock_covariance
    shocks = np.diag(shocks) if shocks.ndim == 1 else shocks
    scores, information = shock_scores(model, observed.evidence(), np.arange(len(shocks)))
    joint, states = JointGaussian(model, observed), len(model.initial_mean)
    maps = np.eye(len(joint.mean))[states:].reshape(PERIODS - 1, len(shocks), -1)
    means, covariances = joint.moments(maps)
    assert_allclose(scores[1:] @ shocks, means, **EXACT)
    assert_allclose(shocks - shocks @ information[1:] @ shocks, covariances, **EXACT)


@pytest.mark.parametrize("part", ["shock_covariance", "initial_mean", "initial_covariance"])
def test_gradient_matches_finite_differences(case, part):
    model, observed = case
    evidence, value = observed.evidence(), getattr(model, part)
    direction = np.random.default_rng(3).normal(size=value.shape)
    step = 1e-7 * (direction + direction.T)
    up, down = (
        run_filter(replace(model, **{part: value + sign * step}), evidence).loglikelihood
        for sign in (1, -1)
    )
    gradient = getattr(smooth(model, evidence), f"{part}_gradient")
    assert (gradient * step).sum() == pytest.approx((up - down) / 2, rel=1e-5)


@pytest.mark.parametrize("gaps", [False, True])
def test_agrees_with_statsmodels_on_the_published_form_of_the_model(gaps):
    rng = np.random.default_rng(4)
    observed = observations(rng, gaps, periods=400)
    shocks, initial = rng.uniform(0.001, 0.1, size=(2, 4, SIGNALS))
    structure = Structure(400, seasons=(Season(12),), copies=SIGNALS)
    model = structure.model(shocks, initial)
    theirs = published_model_in_statsmodels(observed, shocks, initial, 12).smooth()
    assert_allclose(smooth(model, observed.evidence()).loglikelihood, theirs.llf, **EXACT)
    readouts = [structure.trend_readout(part) for part in ("level", "slope", "curvature")]
    for number, readout in enumerate([*readouts, structure.readout(3, None)]):
        means, covariances = smooth_readout(model, observed.evidence(), readout)
        block = slice(number * SIGNALS, (number + 1) * SIGNALS)
        assert_allclose(means, theirs.smoothed_state[block].T, **EXACT)
        assert_allclose(covariances, theirs.smoothed_state_cov[block, block].T, **EXACT)


def test_mismatched_shapes_never_reach_the_compiled_code():
    rng = np.random.default_rng(5)
    with pytest.raises(ValueError, match="shapes"):
        smooth(dense_model(rng), observations(rng).evidence().extended(signals=1))


def test_a_likelihood_lost_to_rounding_is_nan_rather_than_anything():
    rng = np.random.default_rng(6)
    model = dense_model(rng)
    absurd = replace(model, initial_covariance=1e20 * model.initial_covariance)
    assert np.isnan(run_filter(absurd, observations(rng).evidence()).loglikelihood)
