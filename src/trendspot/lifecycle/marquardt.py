"""Levenberg-Marquardt for many small problems at once.

A backtest refits every curve at every origin and for every indicator. SciPy solves one problem a
call, and its overhead would dominate; here each step is one array operation over all of them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Flags, Floats, Integers

# From parameters and the numbers of their problems: each cost, its gradient and its curvature.
Objective = Callable[[Floats, Integers], tuple[Floats, Floats, Floats]]

TOLERANCE = 1e-7
LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Minimum:
    parameters: Floats  # problem x parameter
    curvature: Floats  # problem x parameter x parameter
    converged: Flags


def minimise(objective: Objective, start: Floats, max_iterations: int) -> Minimum:
    """Minimise each problem separately: no problem's path depends on another's."""
    parameters = start.copy()
    count, size = start.shape
    cost, gradient, curvature = objective(parameters, np.arange(count))
    damping = np.full(count, 1e-2)
    converged = np.zeros(count, dtype=bool)
    for _ in range(max_iterations):
        rows = np.flatnonzero(~converged & np.isfinite(cost))
        if not rows.size:
            break
        damped = curvature[rows] * (1 + damping[rows, None, None] * np.eye(size))
        step = -np.linalg.solve(damped, gradient[rows, :, None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        trial_cost, trial_gradient, trial_curvature = objective(parameters[rows] + step, rows)
        gain = cost[rows] - trial_cost
        converged[rows] = np.abs(gain) <= TOLERANCE * (1 + cost[rows])
        better = gain > 0
        moved = rows[better]
        parameters[moved] += step[better]
        cost[moved] = trial_cost[better]
        gradient[moved], curvature[moved] = trial_gradient[better], trial_curvature[better]
        damping[rows] = np.maximum(damping[rows] * np.where(better, 0.2, 8.0), 1e-9)
    return Minimum(parameters, curvature, converged)
