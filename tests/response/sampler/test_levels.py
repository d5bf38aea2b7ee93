"""Products' wandering levels, against dense algebra."""

import numpy as np

from trendspot.response.sampler.levels import whiten


def test_least_squares_on_whitened_columns_is_generalised_least_squares():
    rng = np.random.default_rng(0)
    columns, roots = rng.normal(size=(1, 9, 3)), rng.uniform(1, 3, (1, 9))
    roots[0, [0, 4]] = 0
    white, seen = np.empty_like(columns), np.flatnonzero(roots[0])
    deviations = whiten(columns, roots, np.array([0.3]), 2.0, white)
    covariance = 2.0 + 0.3 * np.minimum.outer(seen, seen) + np.diag(roots[0, seen] ** -2)
    rows = columns[0, seen]
    np.testing.assert_allclose(white[0].T @ white[0], rows.T @ np.linalg.solve(covariance, rows))
    np.testing.assert_allclose(2 * np.log(deviations).sum(), np.linalg.slogdet(covariance)[1])
