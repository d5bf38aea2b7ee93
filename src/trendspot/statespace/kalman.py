"""The Kalman filter and smoother, with the exact gradient of the log-likelihood."""

from dataclasses import dataclass, replace

import numpy as np

from trendspot.core.arrays import Floats, Integers
from trendspot.statespace import kernels
from trendspot.statespace.model import Evidence, StateSpace, as_stack


@dataclass(frozen=True, eq=False)
class Filtered:
    """Moments of each period's signal given the data so far, and what smoothing needs of them.

    `crosses`, `shrinkages`, `weights` and `errors` are defined in `kernels`.
    """

    loglikelihood: float
    means: Floats
    covariances: Floats
    last_state_mean: Floats
    last_state_covariance: Floats
    crosses: Floats
    shrinkages: Floats
    weights: Floats
    errors: Floats


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Moments of each period's signal given all the data, and the log-likelihood's gradient.

    Each gradient has the shape of its part of the model, with the entries taken as free. The
    gradient for whatever made the evidence is the expected gradient of log p(data | signals)
    under these moments (Fisher's identity).
    """

    loglikelihood: float
    means: Floats
    covariances: Floats
    filtered: Filtered
    shock_covariance_gradient: Floats
    initial_mean_gradient: Floats
    initial_covariance_gradient: Floats


def run_filter(model: StateSpace, evidence: Evidence) -> Filtered:
    _check_shapes(model, evidence)
    periods, signals = evidence.weighted_values.shape
    mean, covariance = (
        _own_copy(model.initial_mean)[np.newaxis],
        _own_copy(model.initial_covariance),
    )
    crosses = np.empty((periods, signals, len(covariance)))
    shrinkages, weights, covariances = np.empty((3, periods, signals, signals))
    errors, means = np.empty((2, periods, 1, signals))
    loglikelihood = kernels.forward(
        model.dynamics.sparse, _covarying_pairs(model), _own_copy(model.shock_covariance).ravel(),
        mean, covariance, _own_copy(evidence.precisions), _own_copy(evidence.weighted_values),
        crosses, shrinkages, weights, errors, means, covariances,
    )  # fmt: skip
    return Filtered(
        loglikelihood + evidence.log_constant, means[:, 0], covariances, mean[0], covariance,
        crosses, shrinkages, weights, errors[:, 0],
    )  # fmt: skip


def smooth(model: StateSpace, evidence: Evidence) -> Smoothed:
    filtered = run_filter(model, evidence)
    pairs = _covarying_pairs(model)
    back = _run_backward(model, filtered, pairs)
    products = back.shock_scores[:, pairs[:, 0]] * back.shock_scores[:, pairs[:, 1]]
    shock_gradient = (products - back.pair_information).sum(axis=0) / 2
    return Smoothed(
        filtered.loglikelihood,
        back.means,
        back.covariances,
        filtered,
        shock_covariance_gradient=shock_gradient.reshape(model.shock_covariance.shape),
        initial_mean_gradient=back.score,
        initial_covariance_gradient=(np.outer(back.score, back.score) - back.information) / 2,
    )


def smooth_readout(model: StateSpace, evidence: Evidence, readout: Floats) -> tuple[Floats, Floats]:
    """Smoothed means and covariances of `readout_t @ state_t`, for a matrix or a cycle of them."""
    designs, readouts = model.dynamics.designs, as_stack(readout)
    cycle = np.arange(min(np.lcm(len(designs), len(readouts)), len(evidence.precisions)))
    both = np.concatenate([designs[cycle % len(designs)], readouts[cycle % len(readouts)]], axis=1)
    widened = replace(model, dynamics=replace(model.dynamics, design=both))
    smoothed = smooth(widened, evidence.extended(signals=readouts.shape[1]))
    added = slice(designs.shape[1], None)
    return smoothed.means[:, added].copy(), smoothed.covariances[:, added, added].copy()


def shock_scores(model: StateSpace, evidence: Evidence, shocks: Integers) -> tuple[Floats, Floats]:
    """Per period, the score of the chosen shocks and its covariance under the model.

    For shocks independent of the others, with covariance Q, the smoothed shock is Q @ score.
    Period 0 has none.
    """
    back = _run_backward(model, run_filter(model, evidence), _all_pairs(shocks))
    return back.shock_scores[:, shocks], back.pair_information.reshape(-1, len(shocks), len(shocks))


def covariances_over_time(model: StateSpace, evidence: Evidence) -> Floats:
    """[signal, period, period]: each signal's smoothed covariance with itself over time."""
    filtered = run_filter(model, evidence)
    periods, signals, states = filtered.crosses.shape
    transition, designs = model.dynamics.transition, model.dynamics.designs

    def onward(t: int) -> Floats:
        gain = filtered.crosses[t].T @ filtered.weights[t]
        return transition - transition @ gain @ designs[t % len(designs)]

    # `readouts` hold how each later signal's error depends on this period's predicted state.
    covariances, readouts = np.zeros((signals, periods, periods)), np.empty_like(filtered.crosses)
    information = np.zeros((states, states))
    for t in reversed(range(periods)):
        design, step = designs[t % len(designs)], onward(t)
        information = design.T @ filtered.weights[t] @ design + step.T @ information @ step
        readouts[t] = design - filtered.crosses[t] @ information
        readouts[t + 1 :] = (readouts[t + 1 :].reshape(-1, states) @ step).reshape(
            -1, signals, states
        )
        covariances[:, t, t:] = np.einsum("tmk,mk->mt", readouts[t:], filtered.crosses[t])
    return covariances + np.triu(covariances, 1).mT


@dataclass(frozen=True, eq=False)
class _Backward:
    means: Floats
    covariances: Floats
    score: Floats
    information: Floats
    shock_scores: Floats
    pair_information: Floats


def _run_backward(model: StateSpace, filtered: Filtered, pairs: Integers) -> _Backward:
    periods, signals, states = filtered.crosses.shape
    errors = filtered.errors.reshape(periods, 1, signals)
    means = filtered.means.reshape(periods, 1, signals).copy()
    covariances = filtered.covariances.copy()
    score, information = np.zeros((1, states)), np.zeros((states, states))
    scores = np.zeros((periods, 1, len(model.shock_covariance)))
    pair_information = np.zeros((periods, len(pairs)))
    kernels.backward(
        model.dynamics.sparse, pairs, filtered.crosses, filtered.shrinkages, filtered.weights,
        errors, means, covariances, score, information, scores, pair_information,
    )  # fmt: skip
    return _Backward(
        means[:, 0], covariances, score[0], information, scores[:, 0], pair_information
    )


def _covarying_pairs(model: StateSpace) -> Integers:
    shocks = np.arange(len(model.shock_covariance))
    if model.shock_covariance.ndim == 1:
        return np.column_stack([shocks, shocks])
    return _all_pairs(shocks)


def _all_pairs(shocks: Integers) -> Integers:
    return np.column_stack([np.repeat(shocks, len(shocks)), np.tile(shocks, len(shocks))])


def _own_copy(array: Floats) -> Floats:
    """Writable, contiguous doubles: the one kind of array that the kernels are compiled for."""
    return np.array(array, dtype=float, order="C")


def _check_shapes(model: StateSpace, evidence: Evidence) -> None:
    """Compiled code does not check its bounds."""
    _, _, design, shocks = model.dynamics.sparse
    states, signals = len(model.dynamics.transition), design.height
    periods = len(evidence.precisions)
    loading = model.dynamics.shock_loading
    if not (
        model.dynamics.design.shape[-1] == states
        and (loading is None or loading.shape[-2] == states)
        and model.initial_mean.shape == (states,)
        and model.initial_covariance.shape == (states, states)
        and model.shock_covariance.shape in ((shocks.height,), (shocks.height, shocks.height))
        and evidence.precisions.shape == (periods, signals, signals)
        and evidence.weighted_values.shape == (periods, signals)
    ):
        raise ValueError("The shapes of the model and the evidence do not agree.")
