"""Independent routes to what the filter computes."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from trendspot.statespace import Evidence


@dataclass(frozen=True)
class Observed:
    """values_t = loadings @ signal_t + noise, with NaN for gaps."""

    values: np.ndarray
    loadings: np.ndarray
    noise: np.ndarray

    def evidence(self):
        weights = np.isfinite(self.values) / self.noise
        filled = np.nan_to_num(self.values)
        constant = np.isfinite(self.values) * np.log(2 * np.pi * self.noise) + weights * filled**2
        return Evidence(
            np.einsum("ti,ij,ik->tjk", weights, self.loadings, self.loadings),
            (weights * filled) @ self.loadings,
            -constant.sum() / 2,
        )


class JointGaussian:
    """Conditions the initial state and every shock on all the data, in one dense calculation."""

    def __init__(self, model, observed):
        periods, dynamics = len(observed.values), model.dynamics
        shocks = model.shock_covariance
        shocks = np.diag(shocks) if shocks.ndim == 1 else shocks
        prior = block_diag(model.initial_covariance, *[shocks] * (periods - 1))
        size = len(model.initial_mean)
        mean = np.pad(model.initial_mean, (0, len(prior) - size))

        states = [np.eye(size, len(prior))]
        for t in range(1, periods):
            shock = np.eye(len(shocks), len(prior), size + (t - 1) * len(shocks))
            loading = dynamics.shock_loadings[t % len(dynamics.shock_loadings)]
            states.append(dynamics.transition @ states[-1] + loading @ shock)
        self.states = np.array(states)
        self.signals = dynamics.designs[np.arange(periods) % len(dynamics.designs)] @ self.states

        seen = np.isfinite(observed.values)
        data = (observed.loadings @ self.signals)[seen]
        spread = data @ prior @ data.T + np.diag(np.broadcast_to(observed.noise, seen.shape)[seen])
        gain = np.linalg.solve(spread, data @ prior).T
        self.loglikelihood = multivariate_normal(data @ mean, spread).logpdf(observed.values[seen])
        self.mean = mean + gain @ (observed.values[seen] - data @ mean)
        self.covariance = prior - gain @ data @ prior

    def moments(self, maps):
        return maps @ self.mean, maps @ self.covariance @ maps.mT


def published_model_in_statsmodels(observed, shock_variances, initial_variances, season):
    """The time-invariant form of Du and Kamakura's (2012) Appendix B: s - 1 lagged seasonals."""
    size, identity = 2 + season, np.eye(observed.loadings.shape[1])
    transition = block_diag(np.eye(3) + np.eye(3, k=1), np.eye(season - 1, k=-1))
    transition[3, 3:] = -1
    shapes = [1, 1, 1, np.eye(season - 1) - 1 / season]
    initial = block_diag(*map(np.kron, shapes, map(np.diag, initial_variances)))
    smoother = KalmanSmoother(len(observed.noise), size * len(identity), 4 * len(identity))
    smoother.bind(np.ascontiguousarray(observed.values))
    smoother["design"] = np.kron(np.eye(1, size, 0) + np.eye(1, size, 3), observed.loadings)
    smoother["obs_cov"] = np.diag(observed.noise)
    smoother["transition"] = np.kron(transition, identity)
    smoother["selection"] = np.kron(np.eye(size, 4), identity)
    smoother["state_cov"] = np.diag(shock_variances.ravel())
    smoother.initialize_known(np.zeros(len(initial)), initial)
    return smoother
