"""Fit one curve to many histories of the same product, and project each fit."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.lifecycle.estimation.curves import Curve
from trendspot.lifecycle.estimation.marquardt import minimise

NUDGE = 1e-6
SMALLEST_SHARE = 1e-12
# Standard deviations of the priors. The published fit has none; its stand-in is so wide that it
# only keeps the normal equations solvable.
SHAPE_PRIOR, SEASON_PRIOR, NO_PRIOR = 1.5, 0.5, 1e3
TYPICAL_NOISE = 0.15
LAUNCH_WEIGHTS = (0.02, 0.25, 0.6)


@dataclass(frozen=True)
class CurveFits:
    """One fit for each history. Parameters are log market size, log shape, then the season's."""

    parameters: Floats  # history x parameter
    covariance: Floats  # history x parameter x parameter
    noise_variance: Floats  # history
    converged: Flags  # history


def shares(curve: Curve, log_shape: Floats, time: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(curve.share(time, *np.exp(log_shape).T[..., None]), dtype=float)


def increments(cumulative: Floats) -> Floats:
    """Whatever a curve has sold at launch falls in the first period, so the periods add up."""
    return np.diff(cumulative, axis=1, prepend=0.0)


def split(parameters: Floats, waves: Floats) -> tuple[Floats, Floats, Floats]:
    """Log market size, log shape, and each period's length in rescaled time (alpha)."""
    first_wave = parameters.shape[1] - waves.shape[1]
    pace = np.exp(parameters[:, first_wave:] @ waves.T)
    return parameters[:, :1], parameters[:, 1:first_wave], pace


def log_demand(curve: Curve, parameters: Floats, waves: Floats) -> Floats:
    """History x period: the log of market size times the share sold in the period."""
    log_size, log_shape, pace = split(parameters, waves)
    sold = increments(shares(curve, log_shape, pace.cumsum(axis=1)))
    return log_size + np.log(np.maximum(sold, 0) + SMALLEST_SHARE)


def log_demand_with_slopes(
    curve: Curve, parameters: Floats, waves: Floats
) -> tuple[Floats, Floats]:
    """Also the derivatives, history x period x parameter. Only the curve's own are numerical."""
    log_size, log_shape, pace = split(parameters, waves)
    time = pace.cumsum(axis=1)
    cumulative = shares(curve, log_shape, time)
    by_shape = [
        (shares(curve, log_shape + nudge, time) - cumulative) / NUDGE
        for nudge in NUDGE * np.eye(log_shape.shape[1])
    ]
    by_time = (shares(curve, log_shape, time * (1 + NUDGE)) - cumulative) / (time * NUDGE)
    by_wave = by_time[..., None] * (pace[..., None] * waves).cumsum(axis=1)
    sold = np.maximum(increments(cumulative), 0) + SMALLEST_SHARE
    slopes = increments(np.dstack([*by_shape, by_wave])) / sold[..., None]
    return log_size + np.log(sold), np.dstack([np.ones_like(sold), slopes])


def fit_curve(
    curve: Curve, logs: Floats, waves: Floats, *, published: bool, max_iterations: int
) -> CurveFits:
    """Fit each row of log demand, which is NaN wherever that history has no value.

    As published, this is least squares on levels. Otherwise it is a pseudo-Huber loss on logs,
    with weak priors and little weight on the launch, which is often a spike or a part period.
    """
    seen = np.isfinite(logs)
    logs = np.where(seen, logs, 0.0)
    weights = seen.astype(float)
    if not published:
        weights[:, : len(LAUNCH_WEIGHTS)] *= LAUNCH_WEIGHTS[: logs.shape[1]]
    waves = waves[: logs.shape[1]]
    lengths = logs.shape[1] - seen[:, ::-1].argmax(axis=1)
    log_guess = np.log([curve.guess(length) for length in lengths])
    centre = np.hstack([np.zeros((len(logs), 1)), log_guess, np.zeros((len(logs), waves.shape[1]))])
    spread = [np.inf] + [SHAPE_PRIOR] * log_guess.shape[1] + [SEASON_PRIOR] * waves.shape[1]
    precision = (np.maximum(spread, NO_PRIOR) if published else np.array(spread)) ** -2.0
    log_mean = np.log((np.exp(logs) * seen).sum(axis=1) / seen.sum(axis=1))[:, None]

    def misfit(parameters: Floats, rows: Integers) -> tuple[Floats, Floats]:
        """Residuals in units of typical noise, and their derivatives."""
        fitted, slopes = log_demand_with_slopes(curve, parameters, waves)
        if not published:
            return (fitted - logs[rows]) / TYPICAL_NOISE, slopes / TYPICAL_NOISE
        level = np.exp(fitted - log_mean[rows]) * seen[rows] / TYPICAL_NOISE
        actual = np.exp(logs[rows] - log_mean[rows]) * seen[rows] / TYPICAL_NOISE
        return level - actual, slopes * level[..., None]

    def objective(parameters: Floats, rows: Integers) -> tuple[Floats, Floats, Floats]:
        residuals, slopes = misfit(parameters, rows)
        loss, pull, bend = _loss(residuals, robust=not published)
        strayed = parameters - centre[rows]
        cost = (weights[rows] * loss).sum(axis=1) + strayed**2 @ precision / 2
        gradient = ((weights[rows] * pull)[:, None, :] @ slopes)[:, 0] + strayed * precision
        curvature = (slopes * (weights[rows] * bend)[..., None]).transpose(0, 2, 1) @ slopes
        return cost, gradient, curvature + np.diag(precision)

    with np.errstate(all="ignore"):
        start = _best_start(curve, centre, log_guess.shape[1], logs, weights)
        parameters, curvature, converged = minimise(objective, start, max_iterations)
        residuals, _ = misfit(parameters, np.arange(len(logs)))
    usable = np.isfinite(curvature).all(axis=(1, 2))
    inverse = np.full_like(curvature, np.nan)
    inverse[usable] = np.linalg.pinv(curvature[usable], hermitian=True)
    used = start.shape[1] - np.einsum("hpp,p->h", inverse, precision)
    freedom = np.maximum(weights.sum(axis=1) - used, 1)
    dispersion = (weights * residuals**2).sum(axis=1) / freedom + 1e-12
    noise = dispersion * (TYPICAL_NOISE * (np.exp(log_mean[:, 0]) if published else 1.0)) ** 2
    return CurveFits(parameters, inverse * dispersion[:, None, None], noise, converged)


def _loss(residuals: Floats, robust: bool) -> tuple[Floats, Floats, Floats]:
    """The loss, its derivative, and the weight that stands for its second derivative."""
    if not robust:
        return residuals**2 / 2, residuals, np.ones_like(residuals)
    root = np.sqrt(1 + (residuals / 1.5) ** 2)
    return 1.5**2 * (root - 1), residuals / root, 1 / root


def _best_start(curve: Curve, centre: Floats, shapes: int, logs: Floats, weights: Floats) -> Floats:
    """The best of a coarse grid of shapes round the guess, each with its own best market size."""
    best, least = centre.copy(), np.full(len(centre), np.inf)
    no_waves = np.zeros((logs.shape[1], 0))
    for shift in product((0.0, -1.2, 1.2), repeat=min(shapes, 3)):
        trial = centre[:, : 1 + shapes].copy()
        trial[:, 1 : 1 + len(shift)] += shift
        gap = logs - log_demand(curve, trial, no_waves)
        trial[:, 0] = (weights * gap).sum(axis=1) / weights.sum(axis=1)
        cost = (weights * (gap - trial[:, :1]) ** 2).sum(axis=1)
        better = cost < least
        best[better, : 1 + shapes], least[better] = trial[better], cost[better]
    return best
