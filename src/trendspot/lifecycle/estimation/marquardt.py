"""Levenberg-Marquardt for many small problems at once.

A backtest refits every curve at every origin and for every indicator. SciPy solves one problem a
call, and its overhead would dominate; here each step is one array operation over all of them.
"""

from collections.abc import Callable

import numpy as np

from trendspot.core.arrays import Flags, Floats, Integers

# From parameters and the numbers of their problems: each cost, its gradient and its curvature.
Objective = Callable[[Floats, Integers], tuple[Floats, Floats, Floats]]

# Shares of the cost: the gain of a step that is too small to matter, and what a full Newton step
# may still promise at a minimum, or where rounding has left no step that goes downhill.
SMALL_GAIN, AT_MINIMUM, ROUNDING = 1e-7, 1e-5, 1e-3
LONGEST_STEP, MOST_DAMPING = 2.0, 1e6


def minimise(
    objective: Objective, start: Floats, max_iterations: int
) -> tuple[Floats, Floats, Flags]:
    """Each problem's parameters, its curvature there, and whether that is a minimum.

    No problem's path depends on another's.
    """
    parameters = start.copy()
    count, size = start.shape
    cost, gradient, curvature = objective(parameters, np.arange(count))
    damping = np.full(count, 1e-2)
    converged = np.zeros(count, dtype=bool)

    def downhill(rows: Integers, damping: Floats) -> Floats:
        damped = curvature[rows] * (1 + damping[:, None, None] * np.eye(size))
        return -np.linalg.solve(damped, gradient[rows, :, None])[..., 0]

    for _ in range(max_iterations):
        rows = np.flatnonzero(~converged & np.isfinite(cost) & (damping < MOST_DAMPING))
        if not rows.size:
            break
        step = downhill(rows, damping[rows])
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        trial_cost, trial_gradient, trial_curvature = objective(parameters[rows] + step, rows)
        gain = cost[rows] - trial_cost
        better = gain > 0
        moved = rows[better]
        parameters[moved] += step[better]
        cost[moved] = trial_cost[better]
        gradient[moved], curvature[moved] = trial_gradient[better], trial_curvature[better]
        damping[rows] = np.maximum(damping[rows] * np.where(better, 0.2, 8.0), 1e-9)
        # Heavy damping makes any step small, so a small gain alone proves nothing.
        is_stuck = damping[rows] >= MOST_DAMPING
        if (slow := rows[is_stuck | (np.abs(gain) <= SMALL_GAIN * (1 + cost[rows]))]).size:
            promise = -(gradient[slow] * downhill(slow, np.full(1, 1e-9))).sum(axis=1) / 2
            allowed = np.where(damping[slow] >= MOST_DAMPING, ROUNDING, AT_MINIMUM)
            converged[slow] = promise <= allowed * (1 + cost[slow])
    return parameters, curvature, converged
