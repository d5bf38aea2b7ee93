"""The sampler's blocks against brute force, and its diagnostics against ArviZ."""

import warnings

import numpy as np
import pytest
from scipy import stats

from trendspot.response.gibbs import draw_coefficients, run_chain
from trendspot.response.mixing import diagnose
from trendspot.response.model import Regression, lag_tilt
from trendspot.response.variances import draw_variances, group_cells

PRIOR = stats.invgamma(0.01, scale=0.01)


def regression(products, periods, rng, features=0):
    slope, shared = rng.normal(size=(2, products, periods, 1))
    outcome = rng.normal(0.5, 0.4, (products, 1)) * slope[..., 0] - 0.3 * shared[..., 0]
    return Regression(
        outcome=outcome + rng.normal(1.0, 0.5, outcome.shape),
        own=np.dstack([np.ones_like(slope), slope]),
        shared=shared,
        exposure=rng.choice([0.2, 1.0, 3.0], (products, periods, features)),
        used=np.ones((products, periods), dtype=bool),
        tilt=np.zeros((products, 2)),
    )


def test_coefficient_block_matches_the_joint_gaussian_integrated_on_a_grid():
    rng = np.random.default_rng(0)
    data, products, periods = regression(5, 6, rng), 5, 6
    # Unknowns: mean slope, shared effect, the intercepts, the slopes' deviations.
    member = np.kron(np.eye(products), np.ones((periods, 1)))
    slope, outcome = data.own[..., 1].reshape(-1, 1), data.outcome.ravel()
    design = np.hstack([slope, data.shared.reshape(-1, 1), member, member * slope])
    log_spreads, weights, means, squares = np.linspace(-8, 6, 200), [], [], []
    for spread in np.exp(log_spreads):
        prior = np.diag([1000.0] * (2 + products) + [spread] * products)
        total = design @ prior @ design.T + 0.25 * np.eye(len(outcome))
        gain = np.linalg.solve(total, design @ prior).T
        weights.append(
            stats.multivariate_normal(cov=total).pdf(outcome) * PRIOR.pdf(spread) * spread
        )
        means.append(gain @ outcome)
        squares.append(np.diag(prior - gain @ design @ prior) + means[-1] ** 2)
    mean = np.average(means, axis=0, weights=weights)
    deviation = np.sqrt(np.average(squares, axis=0, weights=weights) - mean**2)

    columns = np.dstack([data.own, data.shared, data.outcome])
    spread, draws = np.ones(1), []
    for _ in range(5000):
        common, spread, own = draw_coefficients(columns.mT @ columns / 0.25, spread, rng)
        draws.append([*common, *own.T.ravel(), np.log(spread[0])])
    draws = np.array(draws)
    assert (np.abs(draws[:, :-1].mean(axis=0) - mean) < 0.07 * deviation).all()
    np.testing.assert_allclose(draws[:, :-1].std(axis=0), deviation, rtol=0.08)
    assert draws[:, -1].mean() == pytest.approx(np.average(log_spreads, weights=weights), abs=0.08)


def test_variance_block_matches_a_grid():
    rng = np.random.default_rng(1)
    data = regression(2, 25, rng, features=1)
    exposure = data.exposure[..., 0]
    residuals = rng.normal(0, np.sqrt([[0.1], [0.4]] + 0.2 * exposure))
    logs = np.linspace(-9, 3, 150)
    grid = np.exp(logs)
    prior = PRIOR.pdf(grid) * grid
    # Per product: noise x wobble.
    first, second = (
        stats.norm.pdf(errors, 0, np.sqrt(grid[:, None, None] + grid[:, None] * loads)).prod(axis=2)
        * prior[:, None]
        for errors, loads in zip(residuals, exposure, strict=True)
    )
    of_wobble = first.sum(axis=0) * second.sum(axis=0) * prior
    of_noise = first @ (second.sum(axis=0) * prior)

    cells, noise, wobble, draws = group_cells(data), np.ones(2), np.ones(1), []
    for _ in range(4000):
        noise, wobble = draw_variances(cells, residuals.ravel(), noise, wobble, rng)
        draws.append(np.log([noise[0], wobble[0]]))
    for drawn, weights in zip(np.transpose(draws), (of_noise, of_wobble), strict=True):
        mean = np.average(logs, weights=weights)
        deviation = np.sqrt(np.average((logs - mean) ** 2, weights=weights))
        assert drawn.mean() == pytest.approx(mean, abs=0.1 * deviation)
        assert drawn.std() == pytest.approx(deviation, rel=0.1)


def test_noise_without_features_matches_its_closed_form():
    rng = np.random.default_rng(2)
    cells, residuals = group_cells(regression(1, 12, rng)), rng.normal(size=12)
    draws = [
        draw_variances(cells, residuals, np.ones(1), np.ones(0), rng)[0][0] for _ in range(2000)
    ]
    exact = stats.invgamma(0.01 + 6, scale=0.01 + residuals @ residuals / 2)
    assert stats.kstest(draws, exact.cdf).pvalue > 0.01


def test_chains_from_scattered_starts_agree():
    data = regression(10, 20, np.random.default_rng(3), features=1)
    chains = [run_chain(data, None, 300, np.random.SeedSequence(seed)) for seed in range(3)]
    r_hat, ess = diagnose(np.array([[chain.mean[:, 0] for chain in chains]]))
    assert r_hat[0] < 1.01
    assert ess[0] > 600


def test_lag_tilt_is_the_expected_shortfall_of_the_score():
    rng = np.random.default_rng(4)
    used = np.array([[1, 1, 1, 0, 1, 1, 1, 1, 0, 1]], dtype=bool)
    errors = rng.standard_normal((200_000, 14))
    sales = errors.copy()
    for period in range(4, 14):
        sales[:, period] += 0.5 * sales[:, period - 1] + 0.3 * sales[:, period - 4]
    rows = 4 + np.flatnonzero(used[0])
    demeaned = errors[:, rows] - errors[:, rows].mean(axis=1, keepdims=True)
    scores = [(sales[:, rows - lag] * demeaned).sum(axis=1).mean() for lag in (1, 4)]
    np.testing.assert_allclose(
        lag_tilt(np.array([0.5, 0.3]), (1, 4), used)[0], -np.array(scores), atol=0.03
    )


@pytest.mark.parametrize("length", [101, 1000])
def test_diagnostics_match_arviz(length):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        arviz = pytest.importorskip("arviz")
    rng = np.random.default_rng(5)
    draws = rng.standard_normal((7, 4, length))
    for step in range(1, length):
        draws[:3, :, step] += np.array([[0.5], [0.9], [-0.6]]) * draws[:3, :, step - 1]
    draws[3, 0] += 1.0  # One chain is elsewhere.
    draws[4, 0] *= 3.0  # One chain is wider, which only folding shows.
    draws[5] = rng.standard_cauchy((4, length))
    draws[6] = draws[6].round()  # Ties.
    r_hat, ess = diagnose(draws)
    np.testing.assert_allclose(r_hat, [arviz.rhat(one) for one in draws], rtol=1e-8)
    np.testing.assert_allclose(ess, [arviz.ess(one) for one in draws], rtol=1e-8)
