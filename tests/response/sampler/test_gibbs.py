"""The sampler's blocks against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from trendspot.response.model import Paths, Priors, Regression, Wander, half_cauchy, inverse_gamma
from trendspot.response.sampler.gibbs import draw_coefficients, run_chain
from trendspot.response.sampler.mixing import diagnose
from trendspot.response.sampler.variances import draw_variances, group_cells

PRIOR = stats.invgamma(0.01, scale=0.01)
PAPER = inverse_gamma()[None]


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
        brake=np.zeros((products, 2)),
        priors=Priors(np.full(2, 1000.0), PAPER, PAPER.repeat(features, axis=0), PAPER[0]),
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
        common, spread, own = draw_coefficients(
            columns.mT @ columns / 0.25, spread, data.priors, rng
        )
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
    chains = [
        run_chain(data, None, 300, (np.random.SeedSequence(seed), None))[0] for seed in range(3)
    ]
    r_hat, ess = diagnose(np.array([[chain.mean[:, 0] for chain in chains]]))
    assert r_hat[0] < 1.01
    assert ess[0] > 600


def test_the_whole_default_chain_matches_dense_gaussians_weighted_over_the_prior():
    """With two paths, wandering levels and gaps. Given the variances all is Gaussian, so draws
    from their prior, weighted by the likelihood, give the posterior by brute force."""
    rng, products, periods = np.random.default_rng(6), 3, 10
    used = np.ones((products, periods), bool)
    used[0, :2] = used[1, 5] = False
    line = np.linspace(-1.5, 1.5, periods)
    feature = np.array([[-1.0], [0.2], [0.9]]) + rng.normal(0, 0.2, used.shape)
    loadings = np.dstack([np.ones(used.shape), feature])
    search = rng.normal(0, 0.4, periods).cumsum()
    base, factors = regression(products, periods, rng), np.array([0.5, 1.0, 2.0])
    shared = np.dstack([feature * search, feature])  # The second holds the weight's level.
    data = replace(
        base,
        outcome=(base.outcome + 0.4 * feature * line) * used,
        own=base.own * used[..., None],
        shared=shared * used[..., None],
        used=used,
        priors=Priors(
            np.full(3, 1e3), half_cauchy(np.full(1, 0.3)), PAPER[:0], inverse_gamma(6, 2)
        ),
        paths=Paths(
            loadings * used[..., None],
            np.c_[line, line],
            np.arange(2),
            half_cauchy(np.full(6, 0.15)),
        ),
        wander=Wander(factors, half_cauchy(np.full(1, 0.15))[0]),
    )
    who, when = np.nonzero(used)
    same, earlier = who[:, None] == who, np.minimum.outer(when, when)
    loads = [np.outer(column, column) for column in loadings[used].T]
    kernels = [one * part for part in (earlier, when[:, None] == when) for one in loads]
    kernels += [one * np.outer(line[when], line[when]) for one in loads]
    slope, outcome = data.own[used, 1], data.outcome[used]
    kernels += [same * np.outer(slope, slope), same * earlier * factors[who]]
    kernels += [np.diag(who == product) for product in range(products)]
    columns = np.column_stack([slope, shared[used]])
    count, scales = 12_000, np.array([*[0.15] * 6, 0.3, 0.15])
    deviations = np.abs(rng.standard_cauchy((count, 8))).clip(max=1e3) * scales
    variances = np.hstack([deviations**2, 2 / rng.gamma(6, size=(count, products))])
    total = np.tensordot(variances, kernels, 1) + 1e3 * (same + columns @ columns.T)
    solved = np.linalg.solve(total, np.column_stack([columns[:, :2], outcome])[None])
    weights = np.exp(-(np.linalg.slogdet(total)[1] + solved[..., -1] @ outcome) / 2)
    means = 1e3 * solved[..., -1] @ columns[:, :2]
    squares = means**2 + 1e3 - 1e6 * np.einsum("nij,ij->nj", solved[..., :2], columns[:, :2])
    mean = np.average(means, 0, weights)
    deviation = np.sqrt(np.average(squares, 0, weights) - mean**2)

    draws = run_chain(data, None, 3000, (np.random.SeedSequence(0), None))[0]
    ours = np.column_stack([draws.mean, draws.shared[:, 0]])
    assert (np.abs(ours.mean(axis=0) - mean) < 0.1 * deviation).all()
    np.testing.assert_allclose(ours.std(axis=0), deviation, rtol=0.1)
    drawn = np.sqrt(np.column_stack([draws.path_variances, draws.spread, draws.wander]))
    np.testing.assert_allclose(
        np.arctan(drawn / scales).mean(axis=0),
        np.average(np.arctan(deviations / scales), 0, weights),
        atol=0.05,
    )
