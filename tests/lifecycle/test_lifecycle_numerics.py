"""The array functions, against the paper's formulas, SciPy and brute force."""

import numpy as np
import pytest
from scipy import optimize, stats

from trendspot.forecasting import combination
from trendspot.forecasting.ranges import calibrated_variance
from trendspot.lifecycle import curves, levels, unbias
from trendspot.lifecycle.calendar import Calendar
from trendspot.lifecycle.curve_fit import fit_curve, log_demand, log_demand_with_slopes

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


def test_calibration_recovers_how_errors_grow():
    horizons = np.tile(np.arange(1.0, 13), 500)
    errors = np.random.default_rng(0).normal(0, 0.1 * horizons**0.7)
    variance = calibrated_variance(errors, horizons, np.ones(6000), 1.0, 12)
    np.testing.assert_allclose(variance**0.5, 0.1 * np.arange(1, 13) ** 0.7, rtol=0.08)


def test_algorithm_1_recovers_a_quadratic():
    signal = np.random.default_rng(0).uniform(-3, 3, 23)
    demand = 2 * signal**2 - signal + 9
    np.testing.assert_allclose(unbias.quadratic_regression(demand[:20], signal), demand[20:])


def test_unrelated_random_walks_are_seldom_related():
    """The test is optimistic for drifting series, which is why a signal needs a record too."""
    walks = np.random.default_rng(0).normal(0, 0.1, (200, 2, 41)).cumsum(axis=2)
    waves = MONTHS.waves(41, yearly=True)
    p_values = np.array([unbias.relate(a[:40], [b], waves).p_value for a, b in walks])
    assert np.mean(p_values < 0.01) <= 0.12


def test_the_bias_test_is_students_on_independent_errors():
    errors = np.array([0.3, -0.1, 0.4, 0.0, 0.2, -0.2, 0.5, 0.1])
    assert unbias.bias_test(errors) == pytest.approx((0.15, stats.ttest_1samp(errors, 0).pvalue))
