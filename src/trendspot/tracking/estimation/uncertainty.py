"""A fitted course, with intervals that carry the uncertainty about the parameters."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from trendspot.core import progress
from trendspot.core.arrays import Floats, Integers
from trendspot.statespace import (
    Smoothed,
    covariances_over_time,
    smooth_readout,
)
from trendspot.tracking.estimation.course import (
    MARGIN,
    Candidate,
    Course,
    Interval,
    Tested,
    diagonals,
)
from trendspot.tracking.estimation.fitted import Fit
from trendspot.tracking.estimation.observation import Observation
from trendspot.tracking.waves import scaled

_DRAWS = 32
_STEP = 1e-4
# The priors' tails are flat, and a normal curve fitted there would be far wider than they are.
_LEAST_CURVATURE = 2.0


Mixture = list[tuple[float, Fit]]  # Fits that differ in their sudden shocks, with their weights.


class _Parts(NamedTuple):
    """Estimates, or their mean squared errors."""

    revised: Floats  # [wave, measure]; errors are [measure, wave, wave]
    at_the_time: Floats  # [wave, measure]
    states: Floats  # [set of states, measure], as the filter leaves them

    @classmethod
    def of(cls, smoothed: Smoothed, measures: int) -> "_Parts":
        first = smoothed.filtered
        states = first.last_state_mean.reshape(-1, measures)
        return cls(smoothed.means[:, :measures], first.means[:, :measures], states)

    @classmethod
    def average(cls, parts: "Iterable[_Parts]", weights: Sequence[float]) -> "_Parts":
        totals: list[Any] = [0.0] * len(cls._fields)
        for part, weight in zip(parts, weights, strict=True):
            totals = [total + weight * each for total, each in zip(totals, part, strict=True)]
        return cls(*(total / sum(weights) for total in totals))


def course_of(
    mixture: Mixture, shocks: Integers, chosen: Candidate, candidates: list[Candidate], seed: int
) -> Course:
    """Estimates at the mode, with their mean squared errors averaged over draws of parameters."""
    _, fit = max(mixture, key=lambda pair: pair[0])
    model, scale, measures = fit.model, fit.observation.scale, len(fit.model.correlation)
    modes = (_Parts.of(each.smoothed(), measures) for _, each in mixture)
    centre = _Parts.average(modes, [weight for weight, _ in mixture])
    draws = [(w, each, draw) for w, each in mixture for draw in _draw_parameters(each, seed)]
    shown = progress.track(draws, "Widening the intervals", len(draws))
    errors = _Parts.average(
        (_errors(each, draw, centre) for _, each, draw in shown), [draw[0] for draw in draws]
    )
    signals, covariances = centre.revised, errors.revised
    levels, _ = smooth_readout(model.state_space(fit.parameters), fit.evidence, model.level_readout)

    # Effects never move, so the filter's last word on them is final.
    states, deviations = centre.states, np.sqrt(errors.states.clip(0))
    terms, setting = slice(2, 2 + model.terms), fit.observation.setting
    named = slice(terms.stop, terms.stop + setting.tested_count)
    effects, margins = states[terms] * scale.units, MARGIN * deviations[terms] * scale.units
    first_variances = errors.at_the_time
    if setting.guide is not None:
        borrowed = _borrowed_error(fit, signals, covariances, states[named.stop])
        covariances = covariances + borrowed
        first_variances = first_variances + diagonals(borrowed).T
        levels = levels + states[named.stop] * fit.observation.guide_signals
    return Course(
        revised=scale.interval(signals, diagonals(covariances).T),
        at_the_time=scale.interval(centre.at_the_time, first_variances),
        covariances=scale.covariances(signals, covariances),
        levels=levels * scale.units / fit.observation.waves.deviations,
        effects=Interval(effects, effects - margins, effects + margins),
        chosen=chosen,
        candidates=candidates,
        converged=all(each.converged for _, each in mixture),
        tested=_tested(fit.observation, signals, states[named], deviations[named]),
        shocks=shocks,
    )


def _draw_parameters(fit: Fit, seed: int) -> Floats:
    """Mirrored pairs of draws from the Laplace approximation to the parameters' posterior."""
    mode = fit.parameters
    gradient = fit.log_posterior(mode)[1]
    steps = progress.track(_STEP * np.eye(len(mode)), "Measuring uncertainty", len(mode))
    curvature = np.array([gradient - fit.log_posterior(mode + step)[1] for step in steps]) / _STEP
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    root = (vectors / np.sqrt(np.maximum(values, _LEAST_CURVATURE))) @ vectors.T
    noise = np.random.default_rng(seed).normal(size=(_DRAWS // 2, len(mode)))
    noise /= np.sqrt((noise**2).mean(axis=0))
    return mode + np.vstack([noise, -noise]) @ root


def _errors(fit: Fit, parameters: Floats, centre: _Parts) -> _Parts:
    """About `centre`, if these parameters were the true ones."""
    measures, drawn = len(fit.model.correlation), fit.smoothed(parameters)
    own, first = _Parts.of(drawn, measures), drawn.filtered
    shift = (own.revised - centre.revised).T
    over_time = covariances_over_time(fit.model.state_space(parameters), fit.evidence)
    return _Parts(
        over_time[:measures] + shift[:, :, None] * shift[:, None, :],
        diagonals(first.covariances)[:, :measures] + (own.at_the_time - centre.at_the_time) ** 2,
        diagonals(first.last_state_covariance).reshape(-1, measures)
        + (own.states - centre.states) ** 2,
    )


def _borrowed_error(fit: Fit, signals: Floats, covariances: Floats, weights: Floats) -> Floats:
    """The part of a guide's own error that the segment's interviews do not correct."""
    scale, waves, guide = (
        fit.observation.scale,
        fit.observation.waves,
        fit.observation.setting.guide,
    )
    assert guide is not None
    errors = np.nan_to_num(scaled(guide.covariances, (weights / scale.slopes(guide.means)).T))
    precisions = waves.asked * scale.units**2 / waves.average_variances
    precisions *= scale.slopes(scale.means(signals)) / scale.units  # A logit's binomial precision.
    uncorrected = np.eye(len(signals)) - covariances * precisions.T[:, None, :]
    return uncorrected @ errors @ uncorrected.mT


def _tested(observation: Observation, signals: Floats, effects: Floats, errors: Floats) -> Tested:
    """Events, method changes and sources in the measures' units, at the level where they acted."""
    scale, setting = observation.scale, observation.setting
    ends = effects + MARGIN * errors * np.array([0, -1, 1])[:, None, None]
    events, methods = setting.events.T, setting.earlier_methods.T
    during = events @ signals / events.sum(axis=1, keepdims=True)
    without = during - effects[: len(events)]
    moves = scale.means(without + ends[:, : len(events)]) - scale.means(without)

    slopes = scale.slopes(scale.means(signals))
    of_methods = slopes[methods.sum(axis=1).astype(int) - 1]
    of_sources = np.tile(slopes.mean(axis=0), (len(setting.source_means), 1))
    biases = ends[:, len(events) :] * np.vstack([of_methods, of_sources])
    estimate, lower, upper = np.concatenate([moves, biases], axis=1)
    return Tested(estimate, lower, upper, 2 * ndtr(-np.abs(effects) / errors.clip(1e-300)))
