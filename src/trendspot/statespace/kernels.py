"""The compiled forward and backward recursions.

With Z the design, P the predicted state covariance and (C, b) a period's evidence:

    cross   M = Z P              shrinkage  A = (I + S C)^-1
    spread  S = Z P Z'           weight     W = C A, the precision of the prediction error

Nothing inverts C, P or S, so any of them may be singular. The backward pass smooths disturbances
(Durbin and Koopman 2012, section 4.5): it carries the score r and information N of the state, and
never forms a smoothed state covariance. The only dense work is one low-rank product per period in
each direction. Every other update of P or N has the form X + X', which keeps them symmetric.

These functions share a file because Numba's cache does not notice changes in other files.
"""

from typing import cast

import numpy as np

from trendspot.core.arrays import Floats, Integers
from trendspot.core.compiling import compiled
from trendspot.statespace.model import Sparse

# Evidence this much sharper than the prediction leaves only rounding error in the updated
# covariance. The likelihood could then come out as anything, and an optimiser would chase it.
_SHARPEST_EVIDENCE = 1e12
# For matrices that never change. A bare 0 would have Numba compile each helper a second time.
_ANY_PERIOD = cast(int, np.int64(0))


@compiled
def forward(
    structure: tuple[Sparse, Sparse, Sparse, Sparse],
    pairs: Integers,
    pair_covariances: Floats,
    mean: Floats,
    covariance: Floats,
    precisions: Floats,
    weighted_values: Floats,
    crosses: Floats,
    shrinkages: Floats,
    weights: Floats,
    errors: Floats,
    signal_means: Floats,
    signal_covariances: Floats,
) -> float:
    """Filter, filling the last six arrays, and return the log-likelihood less its constant.

    `mean` (one row) and `covariance` come in as the initial state and leave as the last filtered
    one. `pairs` lists the shocks that covary. `errors` are prediction errors weighted by W.
    The log-likelihood is NaN where double precision cannot give it.
    """
    moved, moves, design, shocks = structure
    periods, signals, states = crosses.shape
    rows = np.empty((moves.height, states))
    corner = np.empty((moves.height, moves.height))
    step = np.empty((1, moves.height))
    predicted, surprise = np.empty((1, signals)), np.empty((1, signals))
    spread, square = np.empty((signals, signals)), np.empty((signals, signals))
    gain, explained = np.empty((signals, states)), np.empty((states, states))
    loglikelihood = 0.0

    for t in range(periods):
        if t > 0:
            _move_vector(mean, moved, moves, step)
            _move_matrix(covariance, moved, moves, rows, corner)
            _add_shocks(covariance, shocks, t, pairs, pair_covariances)

        precision, cross, shrinkage = precisions[t], crosses[t], shrinkages[t]
        _multiply_transposed(mean, design, t, predicted)
        _multiply(design, t, covariance, cross)
        _multiply_transposed(cross, design, t, spread)
        np.dot(spread, precision, square)
        for i in range(signals):
            if abs(square[i, i]) > _SHARPEST_EVIDENCE:
                loglikelihood = np.nan
        loglikelihood -= _invert_one_plus(square, shrinkage) / 2
        np.dot(precision, shrinkage, weights[t])
        np.dot(shrinkage, spread, signal_covariances[t])

        np.dot(predicted, precision, surprise)
        for i in range(signals):
            surprise[0, i] = weighted_values[t, i] - surprise[0, i]
        np.dot(surprise, shrinkage, errors[t])
        np.dot(errors[t], spread, signal_means[t])
        for i in range(signals):
            loglikelihood += (weighted_values[t, i] + surprise[0, i]) * predicted[0, i] / 2
            loglikelihood += surprise[0, i] * signal_means[t, 0, i] / 2
            signal_means[t, 0, i] += predicted[0, i]
            for k in range(states):
                mean[0, k] += errors[t, 0, i] * cross[i, k]

        _symmetrise(weights[t])
        np.dot(weights[t], cross, gain)
        np.dot(cross.T, gain, explained)
        _subtract(covariance, explained)
    return loglikelihood


@compiled
def backward(
    structure: tuple[Sparse, Sparse, Sparse, Sparse],
    pairs: Integers,
    crosses: Floats,
    shrinkages: Floats,
    weights: Floats,
    errors: Floats,
    signal_means: Floats,
    signal_covariances: Floats,
    score: Floats,
    information: Floats,
    shock_scores: Floats,
    pair_information: Floats,
) -> None:
    """Turn the filtered signal moments into smoothed ones, in place, and fill the last four arrays.

    `score` (one row) and `information` come in as zeros and leave as those of the initial state.
    """
    moved, moves, design, shocks = structure
    periods, signals, states = crosses.shape
    rows = np.empty((moves.height, states))
    corner = np.empty((moves.height, moves.height))
    step = np.empty((1, moves.height))
    pull, correction = np.empty((1, signals)), np.empty((1, signals))
    learned, half = np.empty((signals, states)), np.empty((signals, states))
    later, left = np.empty((signals, signals)), np.empty((signals, signals))
    square = np.empty((signals, signals))

    for t in range(periods - 1, -1, -1):
        cross, shrinkage, weight = crosses[t], shrinkages[t], weights[t]

        # What later periods add: A M r to the mean, and -A (M N M') A' to the covariance.
        np.dot(score, cross.T, pull)
        np.dot(pull, shrinkage.T, correction)
        np.dot(cross, information, learned)
        np.dot(learned, cross.T, later)
        np.dot(shrinkage, later, left)
        np.dot(left, shrinkage.T, square)
        _subtract(signal_covariances[t], square)
        _symmetrise(signal_covariances[t])
        for i in range(signals):
            signal_means[t, 0, i] += correction[0, i]

        # r += Z'(e - W M r), and N += Z'X + X'Z with X = (W + W M N M' W) Z / 2 - W M N.
        np.dot(pull, weight, correction)
        _subtract(correction, errors[t])
        _add_product(score, -1.0, correction, design, t)
        np.dot(weight, later, left)
        np.dot(left, weight, square)
        np.dot(weight, learned, half)
        _add_product(half, -0.5, square, design, t)
        _add_product(half, -0.5, weight, design, t)
        _add_both_ways(information, -1.0, design, t, half)

        if t > 0:
            _multiply_transposed(score, shocks, t, shock_scores[t])
            _read_pairs(information, shocks, t, pairs, pair_information[t])
            _move_vector(score, moves, moved, step)
            _move_matrix(information, moves, moved, rows, corner)


@compiled
def _move_vector(vector: Floats, left: Sparse, right: Sparse, step: Floats) -> None:
    """vector <- T vector, where T = I + left' right."""
    _multiply_transposed(vector, right, _ANY_PERIOD, step)
    _add_product(vector, 1.0, step, left, _ANY_PERIOD)


@compiled
def _move_matrix(matrix: Floats, left: Sparse, right: Sparse, rows: Floats, corner: Floats) -> None:
    """matrix <- T matrix T', where T = I + left' right, touching only the states that move."""
    _multiply(right, _ANY_PERIOD, matrix, rows)
    _multiply_transposed(rows, right, _ANY_PERIOD, corner)
    _add_product(rows, 0.5, corner, left, _ANY_PERIOD)
    _add_both_ways(matrix, 1.0, left, _ANY_PERIOD, rows)


@compiled
def _first_row(sparse: Sparse, t: int) -> int:
    """Where period t's matrix begins in the stack."""
    return (t * sparse.height) % max(len(sparse.starts) - 1, 1)


@compiled
def _multiply(sparse: Sparse, t: int, dense: Floats, out: Floats) -> None:
    """out = sparse dense."""
    starts, columns, values, height = sparse
    first = _first_row(sparse, t)
    for i in range(height):
        for k in range(out.shape[1]):
            out[i, k] = 0.0
        for entry in range(starts[first + i], starts[first + i + 1]):
            j, value = columns[entry], values[entry]
            for k in range(out.shape[1]):
                out[i, k] += value * dense[j, k]


@compiled
def _multiply_transposed(dense: Floats, sparse: Sparse, t: int, out: Floats) -> None:
    """out = dense sparse'."""
    starts, columns, values, height = sparse
    first = _first_row(sparse, t)
    for i in range(height):
        for k in range(len(dense)):
            out[k, i] = 0.0
        for entry in range(starts[first + i], starts[first + i + 1]):
            j, value = columns[entry], values[entry]
            for k in range(len(dense)):
                out[k, i] += value * dense[k, j]


@compiled
def _add_product(out: Floats, scale: float, dense: Floats, sparse: Sparse, t: int) -> None:
    """out += scale dense sparse."""
    starts, columns, values, height = sparse
    first = _first_row(sparse, t)
    for i in range(height):
        for entry in range(starts[first + i], starts[first + i + 1]):
            j, value = columns[entry], scale * values[entry]
            for k in range(len(dense)):
                out[k, j] += value * dense[k, i]


@compiled
def _add_both_ways(out: Floats, scale: float, sparse: Sparse, t: int, dense: Floats) -> None:
    """out += scale (sparse' dense + dense' sparse)."""
    starts, columns, values, height = sparse
    first = _first_row(sparse, t)
    for i in range(height):
        for entry in range(starts[first + i], starts[first + i + 1]):
            j, value = columns[entry], scale * values[entry]
            for k in range(len(out)):
                out[j, k] += value * dense[i, k]
            for k in range(len(out)):
                out[k, j] += value * dense[i, k]


@compiled
def _add_shocks(out: Floats, shocks: Sparse, t: int, pairs: Integers, covariances: Floats) -> None:
    """out += R Q R', where `shocks` is R' and Q is nonzero only at `pairs`."""
    starts, columns, values, _ = shocks
    first = _first_row(shocks, t)
    for pair in range(len(pairs)):
        i, j = first + pairs[pair, 0], first + pairs[pair, 1]
        for one in range(starts[i], starts[i + 1]):
            for other in range(starts[j], starts[j + 1]):
                out[columns[one], columns[other]] += values[one] * values[other] * covariances[pair]


@compiled
def _read_pairs(matrix: Floats, shocks: Sparse, t: int, pairs: Integers, out: Floats) -> None:
    """out = R' matrix R at `pairs`, where `shocks` is R'."""
    starts, columns, values, _ = shocks
    first = _first_row(shocks, t)
    for pair in range(len(pairs)):
        i, j = first + pairs[pair, 0], first + pairs[pair, 1]
        for one in range(starts[i], starts[i + 1]):
            for other in range(starts[j], starts[j + 1]):
                out[pair] += values[one] * values[other] * matrix[columns[one], columns[other]]


@compiled
def _subtract(out: Floats, other: Floats) -> None:
    flat, amounts = out.ravel(), other.ravel()
    for k in range(len(flat)):
        flat[k] -= amounts[k]


@compiled
def _symmetrise(matrix: Floats) -> None:
    for i in range(len(matrix)):
        for j in range(i):
            matrix[i, j] = matrix[j, i] = (matrix[i, j] + matrix[j, i]) / 2


@compiled
def _invert_one_plus(matrix: Floats, out: Floats) -> float:
    """out = (I + matrix)^-1, by pivoted Gauss-Jordan; returns log |I + matrix| and spoils `matrix`.

    At these sizes a call to LAPACK costs more than the arithmetic.
    """
    size = len(matrix)
    for i in range(size):
        matrix[i, i] += 1.0
        for k in range(size):
            out[i, k] = i == k
    log_determinant = 0.0
    for column in range(size):
        best = column
        for i in range(column + 1, size):
            if abs(matrix[i, column]) > abs(matrix[best, column]):
                best = i
        scale = 1.0 / matrix[best, column]
        log_determinant -= np.log(abs(scale))
        for k in range(size):
            matrix[best, k], matrix[column, k] = matrix[column, k], matrix[best, k] * scale
            out[best, k], out[column, k] = out[column, k], out[best, k] * scale
        for i in range(size):
            factor = matrix[i, column]
            if i != column and factor != 0.0:
                for k in range(size):
                    matrix[i, k] -= factor * matrix[column, k]
                    out[i, k] -= factor * out[column, k]
    return log_determinant
