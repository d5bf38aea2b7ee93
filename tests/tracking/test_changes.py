"""The error of a change, against draws of the two estimates' errors."""

from dataclasses import replace

import numpy as np

from trendspot import fit_tracker, simulate_survey


def test_the_error_of_a_change_allows_for_the_covariance_of_its_ends():
    result = fit_tracker(simulate_survey(6, 100, 1).respondents)
    covariance = 0.01 * 0.9 ** np.abs(np.subtract.outer(range(6), range(6)))
    errors = np.random.default_rng(0).multivariate_normal(np.zeros(6), covariance, 100_000)
    changes = replace(result, _covariances=covariance[None]).changes
    margins = np.quantile(np.diff(errors), 0.975, axis=0)
    np.testing.assert_allclose(changes["upper"] - changes["change"], margins, rtol=0.02)
