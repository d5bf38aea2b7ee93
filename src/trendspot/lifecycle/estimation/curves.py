"""Life-cycle curves: the share of the final market sold by time t (the paper's Table 1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError


@dataclass(frozen=True)
class Curve:
    """A cumulative life-cycle curve, fitted plain and with seasonally rescaled time.

    `share(t, *parameters)` rises to 1, with t in periods since launch, and broadcasts over NumPy
    arrays. Parameters are positive. `start` holds a rough guess at each, or is a function that
    gives the guesses from the number of periods observed.
    """

    name: str
    share: Callable[..., Floats]
    start: Sequence[float] | Callable[[float], Sequence[float]]

    def guess(self, periods: float) -> Floats:
        return np.array(self.start(periods) if callable(self.start) else self.start, dtype=float)


def logistic(t: Floats, b: Floats, c: Floats) -> Floats:
    return 1 / (1 + c * np.exp(-b * t))


def weibull(t: Floats, a: Floats, b: Floats) -> Floats:
    return -np.expm1(-((t / a) ** b))


def bass(t: Floats, p: Floats, q: Floats) -> Floats:
    return -np.expm1(-(p + q) * t) / (1 + q / p * np.exp(-(p + q) * t))


def extended_logistic(t: Floats, p: Floats, q: Floats, head_start: Floats) -> Floats:
    """The paper's c is (q / p) / (1 + head_start), which keeps the share at launch positive."""
    c = q / p / (1 + head_start)
    decay = np.exp(-(p + q) * t)
    return (1 - c * p / q * decay) / (1 + c * decay)


def log_reciprocal(t: Floats, b: Floats) -> Floats:
    return np.exp(-1 / (b * t))


def gompertz(t: Floats, b: Floats, c: Floats) -> Floats:
    return np.exp(-c * np.exp(-b * t))


# Each guess puts the peak near the present, so it means the same for weeks as for years.
CURVES = {
    curve.name: curve
    for curve in (
        Curve("logistic", logistic, lambda n: (1.5 / n, 4.0)),
        Curve("weibull", weibull, lambda n: (2.0 * n, 1.3)),
        Curve("bass", bass, lambda n: (0.3 / n, 1.0 / n)),
        Curve("extended_logistic", extended_logistic, lambda n: (0.3 / n, 1.0 / n, 0.03)),
        Curve("log_reciprocal", log_reciprocal, lambda n: (1.0 / n,)),
        Curve("gompertz", gompertz, lambda n: (1.0 / n, 2.5)),
    )
}
# The paper holds the Weibull's b above 1, which rules out a product that peaks at launch.
PUBLISHED_WEIBULL = Curve("weibull", lambda t, a, b: weibull(t, a, 1 + b), lambda n: (2.0 * n, 0.3))


def check_curve(curve: Curve) -> None:
    try:
        guess = curve.guess(24)
        time = np.tile(np.arange(1.0, 25), (2, 1))
        share = np.asarray(curve.share(time, *np.tile(guess[:, None, None], (1, 2, 1))), float)
    except Exception as error:
        raise InputError(
            f"The curve '{curve.name}' failed at its start values: {error!r}. Write it as "
            "share(t, *parameters) with NumPy functions, and give one start value a parameter."
        ) from error
    rises = share.shape == time.shape and (np.diff(share) >= 0).all() and np.ptp(share) > 0
    if not (guess.size and (guess > 0).all() and rises and 0 <= share.min() <= share.max() <= 1):
        raise InputError(
            f"The curve '{curve.name}' needs positive start values, at which it gives the share of "
            "the market sold so far: rising, from 0 to 1."
        )
