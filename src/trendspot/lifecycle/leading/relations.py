"""Algorithm 1, which turns a signal into demand by quadratic regression, and a test for bias."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from trendspot.core.arrays import Floats, Integers

FEWEST_PAIRS = 8
# Demand keeps a share of its last value. Where the signal's last value is discounted as much, it
# is the error that persists; where it is not, the signal's effect builds up gradually.
KEPT = np.array([0.0, 0.4, 0.7, 0.9, 1.0, 0.4, 0.7, 0.85])
DISCOUNTED = np.array([0.0, 0.4, 0.7, 0.9, 1.0, 0.0, 0.0, 0.0])
# Ridge penalties: the ratio of noise variance to the prior variance of a coefficient.
SEASON_PENALTY, SQUARE_PENALTY, NO_PENALTY = 0.1, 0.1, 1e-8


@dataclass(frozen=True)
class Relation:
    """How well a signal explains log demand, and the log demand it gives for each later period."""

    choice: int
    p_value: float
    ahead: Floats


def quadratic_regression(demand: Floats, signal: Floats) -> Floats:
    """As published. `signal` runs on past `demand`; the result is the demand it gives there."""
    past, future = signal[: len(demand)], signal[len(demand) :]
    paired = np.isfinite(demand) & np.isfinite(past)
    if paired.sum() < 4 or len(np.unique(past[paired])) < 3:
        return np.full(len(future), np.nan)
    return np.polynomial.Polynomial.fit(past[paired], demand[paired], 2)(future)


def relate(logs: Floats, candidates: Sequence[Floats], waves: Floats) -> Relation | None:
    """Regress log demand on the best of several lags of a signal, its square and the season.

    Two trending series always seem related, so demand's last value enters too, with the
    persistence that fits best. The p-value is an F test of the signal's two terms against the same
    model without them, multiplied by the number of lags tried.
    """
    periods = len(logs)
    fits = {}
    for choice, signal in enumerate(candidates):
        paired = np.isfinite(logs) & np.isfinite(signal[:periods])
        paired[0] = False  # the launch is no guide to the relation
        rows = np.flatnonzero(paired[1:] & paired[:-1]) + 1
        if len(rows) < FEWEST_PAIRS or np.ptp(signal[rows]) == 0:
            continue
        design = _design(signal, signal[:periods][paired], waves)
        penalty = np.full(design.shape[1], SEASON_PENALTY)
        penalty[:4] = NO_PENALTY, SQUARE_PENALTY, NO_PENALTY, NO_PENALTY
        full = _regress(logs, design, rows, penalty)
        bare = _regress(logs, design[:, 2:], rows, penalty[2:])
        freedom = max(len(rows) - full.parameters, 1.0)
        statistic = max(bare.squares / full.squares - 1, 0.0) * freedom / 2
        ahead = _run_on(logs, design @ full.coefficients, full.dynamics)
        fits[choice] = (float(special.fdtrc(2, freedom, statistic)), -statistic, ahead)
    if not fits:
        return None
    best = min(fits, key=lambda choice: fits[choice][:2])
    return Relation(best, min(fits[best][0] * len(fits), 1.0), fits[best][2])


def _design(signal: Floats, seen: Floats, waves: Floats) -> Floats:
    """Signal, square, constant, time, season. Outside the range seen the parabola runs straight."""
    standard = (signal - seen.mean()) / seen.std()
    inside = (np.clip(signal, seen.min(), seen.max()) - seen.mean()) / seen.std()
    square = inside * (2 * standard - inside)
    time = np.arange(len(signal)) / len(seen)
    return np.column_stack([standard, square, np.ones_like(time), time, waves[: len(signal)]])


@dataclass(frozen=True)
class _Regression:
    coefficients: Floats
    dynamics: int  # a place in KEPT and DISCOUNTED
    squares: float
    parameters: float


def _regress(logs: Floats, design: Floats, rows: Integers, penalty: Floats) -> _Regression:
    inputs = design[rows] - DISCOUNTED[:, None, None] * design[rows - 1]
    outputs = logs[rows] - KEPT[:, None] * logs[rows - 1]
    normal = inputs.transpose(0, 2, 1) @ inputs + np.diag(penalty)
    inverse = np.linalg.inv(normal)
    informative = np.ptp(design[rows], axis=0) > 0
    coefficients = (inverse @ (outputs[:, None, :] @ inputs).transpose(0, 2, 1))[..., 0]
    residuals = outputs - (inputs @ coefficients[..., None])[..., 0]
    squares = (residuals**2).sum(axis=1) + coefficients**2 @ penalty + 1e-12
    # Restricted likelihood: least squares alone finds too little persistence in a short series.
    spent = np.linalg.slogdet(normal[:, informative][:, :, informative])[1]
    best = int((len(rows) * np.log(squares) + spent).argmin())
    used = 1 + len(penalty) - np.diag(inverse[best]) @ penalty
    return _Regression(coefficients[best], best, squares[best], used)


def _run_on(logs: Floats, fitted: Floats, dynamics: int) -> Floats:
    last = np.flatnonzero(np.isfinite(logs + fitted[: len(logs)]))[-1]
    path = np.append(logs[: last + 1], fitted[last + 1 :] - DISCOUNTED[dynamics] * fitted[last:-1])
    for period in range(last + 1, len(path)):
        path[period] += KEPT[dynamics] * path[period - 1]
    return path[len(logs) :]


def bias_test(errors: Floats) -> tuple[float, float]:
    """The mean error and the p-value of its being zero, allowing for errors that come in runs."""
    if len(errors) < 3:
        return (float(errors.mean()) if len(errors) else np.nan), np.nan
    mean, centred = float(errors.mean()), errors - errors.mean()
    squares = centred @ centred + 1e-18
    count = max(len(errors) / redundancy(centred), 2.0)
    statistic = mean / np.sqrt(squares / (len(errors) - 1) / count)
    return mean, float(2 * special.stdtr(count - 1, -abs(statistic)))


def redundancy(residuals: Floats) -> float:
    """How many consecutive residuals are worth one independent one, if they are AR(1)."""
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-18)
    persistence = float(np.clip(correlation, 0.0, 0.9))
    return (1 + persistence) / (1 - persistence)
