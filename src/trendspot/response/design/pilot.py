"""A quick fit by least squares, from which the default model's priors take their scales."""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.response.model import Regression, within
from trendspot.response.sampler.levels import whiten

LEAST_NOISE = 1e-4  # A standard deviation of log sales.
POOLED_ROWS = 5  # A product's error variance is shrunk as if by this many rows of the others'.
WANDERS = (0.01, 0.03, 0.1, 0.3, 1.0)  # The variance of a level's steps over that of the errors.
LEAST_PERIODS_TO_WANDER = 18  # With fewer, wandering cannot be told from carry-over.
LEAST_EVIDENCE, LEAST_EVIDENCE_A_ROW = 10.0, 0.01  # In twice the log likelihood.
MOST_CARRYOVER = 0.9  # Nearer 1, a linear correction of lag effects overshoots.
UNKNOWN_LEVEL = 1e8


@dataclass(frozen=True)
class Pilot:
    sizes: Floats  # Each column's standard deviation within products.
    carryover: Floats  # The lag effects.
    noise: float  # The median product's standard deviation of errors.
    factors: Floats  # Each product's error variance over that one's.
    wander: float  # One of WANDERS, or 0 unless the evidence for it is clear.

    @property
    def gain(self) -> float:
        """That of a Kalman filter for a product's level, once it has settled."""
        return float(np.sqrt(self.wander**2 + 4 * self.wander) - self.wander) / 2


def fit_pilot(data: Regression, loadings: Floats, lags: int) -> Pilot:
    used, own, rows = data.used, data.own.shape[2] - 1, data.used.sum(axis=1)
    columns = within(np.dstack([data.own[..., 1:], data.shared, data.outcome]), used)
    sizes = np.sqrt((columns[used, :-1] ** 2).mean(axis=0))
    sizes[sizes == 0] = 1.0
    columns = _net_of_paths(columns / np.append(sizes, 1.0), loadings)
    pooled = np.linalg.lstsq(columns[used, :-1], columns[used, -1], rcond=1e-8)[0]
    squares = ((columns[..., -1] - columns[..., :-1] @ pooled) ** 2).sum(axis=1)
    variance = max(float(np.median(squares / rows)), LEAST_NOISE**2)
    factors = (squares / variance + POOLED_ROWS) / (rows + POOLED_ROWS)

    def fit(wander: float) -> tuple[float, Floats]:
        """The deviance, and lag effects common to all products. The other own terms stay free, as
        differences in them would otherwise pass for carry-over."""
        white, roots = np.empty(columns.shape), used / np.sqrt(factors)[:, None]
        deviations = whiten(columns, roots, wander * factors, UNKNOWN_LEVEL, white)
        free, common = white[..., : own - lags], white[..., own - lags :]
        left = (common - free @ (np.linalg.pinv(free, rtol=1e-6) @ common))[used]
        effects = np.linalg.lstsq(left[:, :-1], left[:, -1], rcond=1e-6)[0]
        misfit = ((left[:, -1] - left[:, :-1] @ effects) ** 2).mean() + LEAST_NOISE**2
        return (rows - 1).sum() * np.log(misfit) + 2 * np.log(deviations).sum(), effects[:lags]

    trials = WANDERS if np.median(rows) >= LEAST_PERIODS_TO_WANDER else ()
    fits = {wander: fit(wander) for wander in (0.0, *trials)}
    hurdle = max(LEAST_EVIDENCE, LEAST_EVIDENCE_A_ROW * rows.sum())
    wander = min(fits, key=lambda wander: fits[wander][0] + hurdle * (wander > 0))
    carryover = fits[wander][1] / sizes[own - lags : own]
    carryover /= max(1.0, float(np.abs(carryover).sum()) / MOST_CARRYOVER)
    return Pilot(sizes, carryover, variance**0.5, factors, wander)


def _net_of_paths(columns: Floats, loadings: Floats) -> Floats:
    """Less each period's own fit to the loadings, or to as many as leave half the products free."""
    by_period, loadings = columns.swapaxes(0, 1), loadings[..., : len(columns) // 2].swapaxes(0, 1)
    net = by_period - loadings @ (np.linalg.pinv(loadings, rtol=1e-8) @ by_period)
    return np.ascontiguousarray(net.swapaxes(0, 1))
