"""Turning factors so that they can be read, in a way that ignores the order of the series."""

from itertools import combinations

import numpy as np
import scipy

from trendspot.core.arrays import Floats

ROTATIONS = ("varimax", "quartimax", "equamax", "none")

_LEAST_RELATIVE_VARIANCE = 1e-10  # A surplus factor may not move at all.
_STARTS = 8
_MOST_SWEEPS = 500
_SETTLED_ANGLE = 1e-8


def rotate(loadings: Floats, rotation: str = "varimax") -> Floats:
    """The orthogonal matrix R for which `loadings @ R` is simplest, signed and ordered.

    Each column's strongest loadings are positive, and columns come by falling sum of squares.
    'none' gives the principal axes.
    """
    turn = np.linalg.eigh(loadings.T @ loadings).eigenvectors
    turn = turn @ _sign_and_order(loadings @ turn)
    if rotation != "none":
        # The criterion has local optima. The starts are fixed, so that the answer is too.
        size = len(turn)
        starts = np.linalg.qr(np.random.default_rng(0).normal(size=(_STARTS, size, size))).Q
        starts[0] = np.eye(size)
        turns = turn @ starts @ orthomax(loadings @ turn @ starts, rotation)
        turn = turns[np.argmax(_simplicity(loadings @ turns, rotation).round(9))]
    return turn @ _sign_and_order(loadings @ turn)


def orthomax(stack: Floats, rotation: str, settled: float = _SETTLED_ANGLE) -> Floats:
    """For each loading matrix of a stack, the rotation to its nearest optimum.

    Kaiser's method: turn each pair of columns by the angle that is best for it, until none moves.
    """
    count, series, size = stack.shape
    weight = _weight(rotation, size) / series
    # The rotation so far rides along as extra rows, so that one update turns both.
    both = np.concatenate([stack, np.broadcast_to(np.eye(size), (count, size, size))], axis=1)
    columns = both.transpose(2, 0, 1).copy()
    moving = np.arange(count)
    for _ in range(_MOST_SWEEPS):
        active = columns[:, moving]
        largest = np.zeros(len(moving))
        for first, second in combinations(range(size), 2):
            plane = active[first] + 1j * active[second]
            squares = plane[:, :series] ** 2
            angle = np.angle((squares**2).sum(axis=1) - weight * squares.sum(axis=1) ** 2) / 4
            plane *= np.exp(-1j * angle)[:, np.newaxis]
            active[first], active[second] = plane.real, plane.imag
            largest = np.maximum(largest, np.abs(angle))
        columns[:, moving] = active
        moving = moving[largest > settled]
        if not len(moving):
            break
    return columns.transpose(1, 2, 0)[:, series:]


def match_columns(loadings: Floats, target: Floats) -> Floats:
    """The signed permutation P for which `loadings @ P` is most like `target`."""
    likeness = loadings.T @ target
    rows, columns = np.arange(len(likeness)), np.abs(likeness).argmax(axis=1)
    if len(set(columns)) < len(columns):  # Only rivals for a column need the solver's slow import.
        rows, columns = scipy.optimize.linear_sum_assignment(np.abs(likeness), maximize=True)
    permutation = np.zeros_like(likeness)
    permutation[rows, columns] = np.where(likeness[rows, columns] < 0, -1, 1)
    return permutation


def turn_towards(loadings: Floats, target: Floats) -> Floats:
    """The orthogonal matrix R for which `loadings @ R` is nearest `target`; stacks are allowed."""
    left, _, right = np.linalg.svd(loadings.mT @ target)
    return left @ right


def rotated_near(stack: Floats, loadings: Floats, rotation: str) -> Floats:
    """Each matrix of a stack rotated afresh, with its columns matched to those of `loadings`."""
    if rotation == "none":
        turned = stack @ np.linalg.eigh(stack.mT @ stack).eigenvectors
    else:
        nearby = stack @ turn_towards(stack, loadings)
        turned = nearby @ orthomax(nearby, rotation, settled=1e-3)
    return np.array([one @ match_columns(one, loadings) for one in turned])


def symmetric_root(covariances: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariances)
    variances = np.maximum(variances, _LEAST_RELATIVE_VARIANCE * np.abs(variances[..., -1:]))
    return (axes * np.sqrt(variances)[..., np.newaxis, :]) @ axes.mT


def _weight(rotation: str, size: int) -> float:
    return {"quartimax": 0.0, "varimax": 1.0, "equamax": size / 2}[rotation]


def _simplicity(stack: Floats, rotation: str) -> Floats:
    squares = stack**2 / (stack[0] ** 2).mean()
    weight = _weight(rotation, stack.shape[2])
    return ((squares**2).mean(axis=1) - weight * squares.mean(axis=1) ** 2).sum(axis=1)


def _sign_and_order(loadings: Floats) -> Floats:
    signs = np.where((loadings**3).sum(axis=0) < 0, -1.0, 1.0)
    return np.diag(signs)[:, np.argsort(-(loadings**2).sum(axis=0), kind="stable")]
