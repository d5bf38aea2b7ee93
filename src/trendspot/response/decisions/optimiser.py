"""The two optimisation problems behind a budget split, on arrays.

Both are solved in the logarithm of spend, in which sales are nearly linear.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError

Function = Callable[[Floats], tuple[float, Floats]]  # Of spend: a value and its gradient.


@dataclass(frozen=True)
class Limits:
    least: Floats
    most: Floats
    offset: Floats  # Keeps the logarithm of zero spend finite.


def best_split(value: Function, start: Floats, limits: Limits, total: float) -> Floats:
    """The spends that add up to `total` and make `value` greatest."""
    start = np.clip(start * total / (start.sum() or 1.0), limits.least, limits.most)
    spent = _cost(total, total / len(start))
    return _minimise(_log_ratio(value, value(start)[0], -len(start)), start, limits, ("eq", spent))


def cheapest_split(value: Function, start: Floats, limits: Limits, target: float) -> Floats:
    """The least spend with which `value` reaches `target`."""
    utmost = _minimise(_log_ratio(value, target, -len(start)), start, limits)
    if (reach := value(utmost)[0]) < target:
        raise InputError(
            f"Sales of {target:,.0f} are out of reach: spend near what these products have ever "
            f"had brings at most {reach:,.0f} over the horizon. Lower the target."
        )
    cost = _cost(0.0, start.mean() or limits.most.mean() or 1.0)
    return _minimise(cost, start, limits, ("ineq", _log_ratio(value, target, len(start))))


def _cost(origin: float, unit: float) -> Function:
    return lambda spend: ((spend.sum() - origin) / unit, np.full(len(spend), 1 / unit))


def _log_ratio(function: Function, reference: float, weight: float) -> Function:
    """Weighted by the number of products, each one's slope is about its elasticity."""

    def log_ratio(spend: Floats) -> tuple[float, Floats]:
        value, gradient = function(spend)
        return weight * np.log(value / reference), weight * gradient / value

    return log_ratio


def _minimise(
    loss: Function, start: Floats, limits: Limits, constraint: tuple[str, Function] | None = None
) -> Floats:
    def in_logs(function: Function, logs: Floats) -> tuple[float, Floats]:
        value, gradient = function(np.exp(logs) - limits.offset)
        return value, gradient * np.exp(logs)

    constraints = []
    if constraint:
        kind, function = constraint
        parts = {
            "fun": lambda logs: in_logs(function, logs)[0],
            "jac": lambda logs: in_logs(function, logs)[1],
        }
        constraints.append({"type": kind, **parts})
    found = optimize.minimize(
        lambda logs: in_logs(loss, logs),
        np.log(start + limits.offset),
        jac=True,
        method="SLSQP",
        bounds=np.log(np.stack([limits.least, limits.most]) + limits.offset).T,
        constraints=constraints,
        options={"maxiter": 2000, "ftol": 1e-7},
    )
    if not found.success:
        raise InputError(
            f"The search for the best split did not settle ({found.message}). "
            "Heed the fit's warnings, or ask for something nearer the present plan."
        )
    spend = np.clip(np.exp(found.x) - limits.offset, limits.least, limits.most)
    return np.where(spend > 1e-9 * limits.most, spend, limits.least)
