"""Slice sampling (Neal 2003) of log variances, which needs no tuning.

A window of fixed width is laid at random over the current point and shrunk towards it until a
proposal lies in the slice. That is exact for any width; the width only limits the longest step.
"""

from collections.abc import Callable

import numpy as np

from trendspot.core.arrays import Floats

WINDOW = 5.0


def slice_step(
    log_density: Callable[[float], float], current: float, rng: np.random.Generator
) -> float:
    """The next value of one variable."""
    height = log_density(current) - rng.standard_exponential()
    left = current - WINDOW * rng.random()
    right = left + WINDOW
    while True:
        proposal = left + (right - left) * rng.random()
        if log_density(proposal) >= height or proposal == current:
            return proposal
        if proposal < current:
            left = proposal
        else:
            right = proposal


def slice_steps(
    log_densities: Callable[[Floats], Floats], current: Floats, rng: np.random.Generator
) -> Floats:
    """The next values of many independent variables at once."""
    height = log_densities(current) - rng.standard_exponential(len(current))
    left = current - WINDOW * rng.random(len(current))
    right = left + WINDOW
    proposal = current
    settled = np.zeros(len(current), dtype=bool)
    while not settled.all():
        proposal = np.where(settled, proposal, left + (right - left) * rng.random(len(current)))
        settled = (log_densities(proposal) >= height) | (proposal == current)
        below = proposal < current
        left = np.where(below, proposal, left)
        right = np.where(below, right, proposal)
    return proposal
