"""Curves and level models, against the paper's formulas, SciPy and brute force."""

import numpy as np
import pytest
from scipy import optimize, stats

from trendspot.lifecycle.estimation import curves, levels
from trendspot.lifecycle.estimation.curve_fits import fit_curve, log_demand, log_demand_with_slopes
from trendspot.lifecycle.estimation.marquardt import minimise
from trendspot.lifecycle.history import Calendar

MONTHS = Calendar(12.0)
every_curve = pytest.mark.parametrize("curve", curves.CURVES.values(), ids=curves.CURVES)


def parameters_of(curve, waves, seed=0):
    season = np.random.default_rng(seed).normal(0, 0.3, waves.shape[1])
    return np.concatenate([[10.0], np.log(curve.guess(16)), season])[None]


def test_bass_solves_its_differential_equation():
    t, p, q = np.arange(1.0, 30), 0.02, 0.3
    share = curves.bass(t, p, q)
    rate = (curves.bass(t + 1e-6, p, q) - share) / 1e-6
    np.testing.assert_allclose(rate, (p + q * share) * (1 - share), rtol=1e-4)
    np.testing.assert_allclose(curves.extended_logistic(t, p, q, 0.0), share)


def test_other_curves_are_known_distributions():
    t = np.arange(1.0, 30)
    np.testing.assert_allclose(curves.weibull(t, 9, 2), stats.weibull_min.cdf(t, 2, scale=9))
    np.testing.assert_allclose(curves.logistic(t, 0.5, np.e**4), stats.logistic.cdf(t, 8, 2))
    np.testing.assert_allclose(curves.gompertz(t, 0.5, np.e**4), stats.gumbel_r.cdf(t, 8, 2))
    np.testing.assert_allclose(curves.log_reciprocal(t, 0.1), stats.invweibull.cdf(t, 1, scale=10))


@every_curve
def test_period_demand_sums_to_the_cumulative_curve(curve):
    waves = MONTHS.waves(40, yearly=True)
    parameters = parameters_of(curve, waves)
    alphas = np.exp(waves @ parameters[0, -11:])
    cumulative = np.exp(10) * curve.share(alphas.cumsum(), *curve.guess(16))
    demand = np.exp(log_demand(curve, parameters, waves)[0])
    np.testing.assert_allclose(demand.cumsum(), cumulative, atol=1e-5)
    np.testing.assert_allclose(alphas[12:], alphas[:-12])


@every_curve
def test_slopes_match_finite_differences(curve):
    waves = MONTHS.waves(30, yearly=True)
    parameters = parameters_of(curve, waves)
    numerical = optimize.approx_fprime(
        parameters[0], lambda point: log_demand(curve, point[None], waves)[0], 1e-6
    )
    slopes = log_demand_with_slopes(curve, parameters, waves)[1][0]
    np.testing.assert_allclose(slopes, numerical, rtol=1e-3, atol=1e-3)


@every_curve
def test_the_published_fit_reaches_scipys_least_squares(curve):
    waves = MONTHS.waves(48, yearly=True)
    truth = parameters_of(curve, waves)
    logs = log_demand(curve, truth, waves) + np.random.default_rng(1).normal(0, 0.05, 48)

    def residuals(point):
        return (np.exp(log_demand(curve, point[None], waves)) - np.exp(logs))[0]

    fit = fit_curve(curve, logs, waves, published=True, max_iterations=500)
    reference = optimize.least_squares(residuals, truth[0])
    assert fit.converged[0]
    assert (residuals(fit.parameters[0]) ** 2).sum() / 2 == pytest.approx(reference.cost, rel=2e-3)


def test_the_robust_fit_recovers_the_market_despite_a_spike_and_an_outlier():
    bass, waves = curves.CURVES["bass"], MONTHS.waves(60, yearly=False)
    logs = log_demand(bass, np.log([[1e6, 0.01, 0.12]]), waves)
    logs[0, [0, 30]] += 2.5
    fit = fit_curve(bass, logs, waves, published=False, max_iterations=500)
    np.testing.assert_allclose(np.exp(fit.parameters[0]), [1e6, 0.01, 0.12], rtol=0.05)


def test_a_fit_does_not_depend_on_its_neighbours_in_the_batch():
    bass, waves = curves.CURVES["bass"], MONTHS.waves(40, yearly=True)
    logs = np.random.default_rng(0).normal(5, 0.3, (2, 40))
    logs[0, 25:] = np.nan
    both = fit_curve(bass, logs, waves, published=False, max_iterations=500)
    alone = fit_curve(bass, logs[:1, :25], waves, published=False, max_iterations=500)
    np.testing.assert_allclose(both.parameters[0], alone.parameters[0], atol=1e-6)


def test_a_level_model_equals_its_joint_gaussian(monkeypatch):
    monkeypatch.setattr(levels, "OUTLIER", np.inf)
    logs = np.random.default_rng(0).normal(5, 0.3, 20)
    t, waves = np.arange(26), MONTHS.waves(26, yearly=True)
    launch = levels.LAUNCH * levels.LAUNCH_KEPT**t
    covariance = (
        100
        + 0.1**2 * np.minimum.outer(t, t)
        + 0.2**2 * levels.BLIP_KEPT ** np.abs(t[:, None] - t)
        + np.outer(launch, launch)
        + levels.SEASON**2 * waves @ waves.T
        + np.diag(levels.NOISE**2 + (t == 0) * levels.FIRST_PERIOD**2)
    )
    centred = np.linalg.solve(covariance[:20, :20], logs - logs.mean())
    model = levels.Level("x", drift=0.1, slope=0.0, blip=0.2).state_space(waves, MONTHS)
    np.testing.assert_allclose(
        levels.filter_ahead(model, logs, 6), logs.mean() + covariance[20:, :20] @ centred
    )


def test_same_season_discounts_older_years_and_skips_the_launch():
    ahead = levels.same_season_ahead(np.arange(24.0), MONTHS, 3)
    np.testing.assert_allclose(ahead, [12, 13, (14 + 0.7 * 2) / 1.7])


def test_steps_that_are_small_only_because_they_keep_failing_are_not_convergence():
    def misled(parameters, rows):
        """The slope has the wrong sign, so every step is refused and the next is shorter."""
        return 1 + (parameters**2).sum(axis=1), -2 * parameters, np.full((len(rows), 1, 1), 2.0)

    _, _, converged = minimise(misled, np.array([[0.3], [0.0]]), 500)
    assert converged.tolist() == [False, True]
