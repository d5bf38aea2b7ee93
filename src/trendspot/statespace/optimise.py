"""Maximising a smooth function, and saying truthfully whether that succeeded."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from trendspot.core.arrays import Floats

Objective = Callable[[Floats], tuple[float, Floats]]

_REMEMBERED_STEPS = 30


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Floats
    value: float
    converged: bool
    iterations: int


def maximise(
    objective: Objective, start: Floats, max_iterations: int = 1000, tolerance: float = 1e-2
) -> Optimum:
    """L-BFGS on a function that returns its value and gradient.

    Converged means that no entry of the gradient exceeds `tolerance`, never just that progress
    stalled. Scale the coordinates so that one unit is about one standard error.
    """
    best = Optimum(start, -np.inf, converged=False, iterations=0)

    def descending(point: Floats) -> tuple[float, Floats]:
        nonlocal best
        try:
            with np.errstate(all="ignore"):
                value, gradient = objective(point)
        except np.linalg.LinAlgError:
            value, gradient = np.nan, point
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            # An overlong trial step. A poor but finite value makes the line search step back.
            return -best.value + 1e3, np.zeros_like(point)
        converged = bool(np.abs(gradient).max(initial=0) <= tolerance)
        if value > best.value or (converged and value > best.value - tolerance**2):
            best = Optimum(point.copy(), value, converged, 0)
        return -value, -gradient

    iterations = 0
    while iterations < max_iterations and not best.converged:
        before = best.value
        options = {"maxiter": max_iterations - iterations, "maxcor": _REMEMBERED_STEPS}
        options |= {"gtol": tolerance, "ftol": 0, "maxfun": 20 * max_iterations}  # type: ignore[dict-item]
        iterations += scipy.optimize.minimize(
            descending, best.point, jac=True, method="L-BFGS-B", options=options
        ).nit
        if not best.value > before:
            break
    return Optimum(best.point, best.value, best.converged, iterations)
