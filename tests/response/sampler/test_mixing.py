"""The diagnostics against ArviZ."""

import warnings

import numpy as np
import pytest

from trendspot.response.sampler.mixing import diagnose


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
