"""The targets' surprises from the indicators', which get as much say as they have earned.

Several views compete: that the indicators tell nothing, that all tell a little, that a few tell a
lot, and that they tell of what several targets have in common. Each is fitted anew at every origin,
and is weighted by how it did at the origins before.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import expit, softmax

from trendspot.core.arrays import Floats
from trendspot.nowcast import model

_STRENGTHS = (0.2, 1.0, 4.0)  # What the indicators explain beforehand, over what they do not.
_PRIORS = (3, 2, 2, 2, 2, 1, 1)  # Nothing; all, at each strength; a few; the two that are borrowed.
_TEMPER = 0.5
_SPARE = 10  # Added to the indicators' number, so that two are not each expected to tell half.
_FREEDOM = 4  # Of the Student's t by which a target's wild surprises count for less.
_SLAB = 0.25  # The variance of an indicator's effect, if it has one.
_LIKELY_FEW, _MOST_FEW = 3, 30
_WILD = 3.0  # Usual sizes, past which a surprise has no greater say among the views.


@dataclass(frozen=True, eq=False)
class View:
    """One target's surprises as the indicators tell them, in usual sizes."""

    forecasts: Floats  # [origin, step]
    effects: Floats  # [indicator]: the coefficients at the present.


@dataclass(frozen=True, eq=False)
class _Lessons:
    """What one target can teach: its surprises, of which an unknown one has no weight."""

    values: Floats
    weights: Floats
    present: int

    @classmethod
    def of(cls, surprises: Floats, present: int) -> "_Lessons":
        values = np.nan_to_num(surprises)
        return cls(
            values, np.isfinite(surprises) * (_FREEDOM + 1) / (_FREEDOM + values**2), present
        )


def pooled_views(
    surprises: Floats, presents: list[int], features: Floats, steps: int, pace: float
) -> list[View]:
    """A view for each target, which is a column of `surprises` known up to its present."""
    nothing = View(np.zeros((len(features), steps)), np.zeros(features.shape[1]))
    if not features.any():
        return [nothing] * len(presents)
    has_started = np.logical_or.accumulate(features != 0)
    started = has_started.sum(axis=1, keepdims=True) + _SPARE
    diluted = features / np.sqrt(started)
    kernel = diluted @ diluted.T

    def fitted(lessons: _Lessons, strengths: tuple[float, ...]) -> list[View]:
        basis = diluted[: lessons.present] / np.sqrt(started[lessons.present])
        many = (_many(lessons, size * kernel, size * basis, steps) for size in strengths)
        chances = has_started * expit(_evidence(lessons, features) + np.log(_LIKELY_FEW / started))
        return [*many, _few(lessons, features, _SLAB * chances, steps)]

    targets = [_Lessons.of(*pair) for pair in zip(surprises.T, presents, strict=True)]
    views = [[nothing, *fitted(lessons, _STRENGTHS)] for lessons in targets]
    if len(targets) > 1:
        common = _common_surprise(surprises)
        shared = {at: fitted(_Lessons.of(common, at), _STRENGTHS[-1:]) for at in set(presents)}
        for own, lessons in zip(views, targets, strict=True):
            own += [_borrowed(view, common, lessons) for view in shared[lessons.present]]
    shares = _earned_shares(views, surprises, pace)
    return [
        View(
            np.einsum("ov,vos->os", shares[:, target], [view.forecasts for view in own]),
            shares[presents[target], target] @ [view.effects for view in own],
        )
        for target, own in enumerate(views)
    ]


def _many(lessons: _Lessons, kernel: Floats, basis: Floats, steps: int) -> View:
    """Ridge regression on every indicator, solved over periods so that their number is no cost."""
    noise = 1 / lessons.weights.clip(1 / model.UNKNOWN)
    factor, errors = model.whitened(kernel + np.diag(noise), lessons.values)
    known = slice(lessons.present)
    effects = solve_triangular(factor[known, known].T, errors[known]) @ basis
    return View(model.forecasts_by_origin(factor, errors, steps), effects)


def _evidence(lessons: _Lessons, features: Floats) -> Floats:
    """[origin, indicator]: the log Bayes factor for each indicator's having an effect by itself."""
    values, weights = lessons.values[:, np.newaxis], lessons.weights[:, np.newaxis]
    products = model.earlier_sum(weights * values * features)
    precisions = model.earlier_sum(weights * features**2) + 1 / _SLAB
    squares = model.earlier_sum(weights * values**2) + _FREEDOM
    count = model.earlier_sum(1.0 * (weights > 0)) + _FREEDOM
    explained = products**2 / precisions / squares
    return -(np.log(precisions * _SLAB) + count * np.log1p(-explained)) / 2


def _few(lessons: _Lessons, features: Floats, variances: Floats, steps: int) -> View:
    """Ridge regression on the indicators whose effects had the greatest prior `variances`."""
    forecasts, effects = np.zeros((len(features), steps)), np.zeros(features.shape[1])
    most = min(_MOST_FEW, features.shape[1])
    likeliest = np.argpartition(-variances, most - 1, axis=1)[:, :most]
    for origin in range(lessons.present + 1):
        chosen = likeliest[origin]
        scales = np.sqrt(variances[origin, chosen])
        scaled = features[: origin + steps, chosen] * scales
        weighted = scaled[:origin].T * lessons.weights[:origin]
        precision = weighted @ scaled[:origin] + np.eye(most)
        found = np.linalg.solve(precision, weighted @ lessons.values[:origin])
        forecasts[origin, : len(scaled) - origin] = scaled[origin:] @ found
    effects[chosen] = found * scales
    return View(forecasts, effects)


def _common_surprise(surprises: Floats) -> Floats:
    """The targets' mean surprise, in its own usual size. Much of their noise cancels in it."""
    count = np.isfinite(surprises).sum(axis=1)
    mean = np.nansum(surprises, axis=1) / count.clip(1)
    squares = model.earlier_sum(mean.clip(-_WILD, _WILD) ** 2) + 1
    return np.where(
        count > 0, mean / np.sqrt(squares / (model.earlier_sum(1.0 * (count > 0)) + 2)), np.nan
    )


def _borrowed(view: View, common: Floats, lessons: _Lessons) -> View:
    """A view of the common surprise, times the slope of one target's on it."""
    known = np.nan_to_num(common)
    slopes = model.earlier_sum(lessons.weights * known * lessons.values) / (
        model.earlier_sum(lessons.weights * known**2) + 1 / _SLAB
    )
    return View(slopes[:, np.newaxis] * view.forecasts, slopes[lessons.present] * view.effects)


def _earned_shares(views: list[list[View]], surprises: Floats, pace: float) -> Floats:
    """[origin, target, view]. The other targets' mean record counts as much as a target's own."""
    forecasts = np.array([[view.forecasts[:, 0] for view in own] for own in views]).transpose(
        2, 0, 1
    )
    actual, memory = surprises[:, :, np.newaxis], model.MEMORY ** (1 / pace)
    misses = np.nan_to_num(np.abs(actual - forecasts) / (np.abs(actual) / _WILD).clip(1))
    count = model.earlier_sum(1.0 * np.isfinite(actual), memory)
    record = -count * np.log(model.earlier_sum(misses, memory) + 1e-12)
    others = (record.sum(axis=1, keepdims=True) - record) / max(len(views) - 1, 1)
    prior = _PRIORS[: len(views[0])]
    return softmax(np.log(prior) + _TEMPER * (record + others), axis=2)
