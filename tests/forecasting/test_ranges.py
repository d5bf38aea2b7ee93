"""Calibrating ranges on past errors."""

import numpy as np

from trendspot.forecasting.ranges import calibrated_variance


def test_calibration_recovers_how_errors_grow():
    horizons = np.tile(np.arange(1.0, 13), 500)
    errors = np.random.default_rng(0).normal(0, 0.1 * horizons**0.7)
    variance = calibrated_variance(errors, horizons, np.ones(6000), 1.0, 12)
    np.testing.assert_allclose(variance**0.5, 0.1 * np.arange(1, 13) ** 0.7, rtol=0.08)
