"""Life-cycle curves: the share of the final market sold by time t (the paper's Table 1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats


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
