"""Where a structural model's variances are expected to lie, for a signal of unit variance.

Each is set by what it would add to the signal's variance over the whole sample, so the same
priors serve days and quarters, short samples and long ones.
"""

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.statespace.components import Structure

LOG_VARIANCE_SPREAD = 3.0  # One standard deviation is a factor of 20.
LOG_VARIANCE_INFORMATION = LOG_VARIANCE_SPREAD**-2


def typical_shock_variances(structure: Structure) -> Floats:
    """By part. Shocks to level, slope and curvature pile up as span, span^3 and span^5."""
    span = float(structure.periods)
    trend = [1 / span, 10 / span**3, 100 / span**5][: structure.order]
    return np.array(trend + [0.02 / span] * len(structure.seasons))


def typical_initial_variances(structure: Structure) -> Floats:
    """By part: room for the first level, slope or curvature alone to explain the signal."""
    span = float(structure.periods)
    trend = [4.0, 64 / span**2, 400 / span**4][: structure.order]
    return np.array(trend + [0.2] * len(structure.seasons))


def log_normal_prior(logs: Floats, centres: Floats) -> tuple[float, Floats]:
    """The weak prior that keeps variances off zero: its log density and gradient, at their logs."""
    distances = (logs - centres) / LOG_VARIANCE_SPREAD
    return -float((distances**2).sum()) / 2, -distances / LOG_VARIANCE_SPREAD
