"""The sampler's blocks against brute force."""

import numpy as np
import pytest
from scipy import stats

from trendspot.response.model import Regression
from trendspot.response.sampler.gibbs import draw_coefficients, run_chain
from trendspot.response.sampler.mixing import diagnose
from trendspot.response.sampler.variances import draw_variances, group_cells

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
    chains = [run_chain(data, None, 300, (np.random.SeedSequence(seed), None)) for seed in range(3)]
    r_hat, ess = diagnose(np.array([[chain.mean[:, 0] for chain in chains]]))
    assert r_hat[0] < 1.01
    assert ess[0] > 600
