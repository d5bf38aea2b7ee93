import numpy as np
import pytest

from trendspot.statespace import Season, fit_structural_series


def simulated(seed, periods=120):
    rng = np.random.default_rng(seed)
    level = 100 + rng.normal(0.1, 0.4, periods).cumsum()
    signal = level + 3 * np.sin(2 * np.pi * np.arange(periods) / 12)
    return signal, signal + rng.normal(0, 1, periods)


def test_bands_cover_the_signal_through_gaps_and_past_the_end():
    inside, noise = [], []
    for seed in range(20):
        signal, values = simulated(seed)
        values[40:46] = np.nan
        fit = fit_structural_series(values[:108], seasons=(Season(12),))
        means, variances = fit.signal(horizon=12)
        assert fit.converged
        inside.append(np.abs(means - signal) < 1.645 * np.sqrt(variances))
        noise.append(fit.noise_variance)
    assert 0.85 < np.mean(inside) < 0.95
    assert np.mean(noise) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("noise", [0, 1e-4, 0.01])
def test_smooth_and_noise_free_series_converge_to_sane_variances(noise):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        line = np.arange(88.0) / 88 + np.sin(np.arange(88) * np.pi / 6) * rng.random()
        values = line + noise * rng.normal(size=88).cumsum()
        fit = fit_structural_series(values, seasons=(Season(12),), damping=0.9)
        assert fit.converged
        assert fit.log_variances.max() < 0
