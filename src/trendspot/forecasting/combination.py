"""Combining forecasts: by precision, as published, and by their record of past errors."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import softmax

from trendspot.core.arrays import Floats

# The prior weights count for as much as this many periods of evidence.
PRIOR_PERIODS = 1.0


@dataclass(frozen=True)
class Normal:
    mean: Floats
    variance: Floats


def precision_weights(variances: Floats) -> Floats:
    """Theorem 1: along the first axis, the weights that give the least variance."""
    return (1 / variances) / (1 / variances).sum(axis=0)


def by_precision(*sources: Normal) -> Normal:
    """Lemmas 1 to 3, which are one rule: sampling distribution, update and final combination."""
    variances = np.array([source.variance for source in sources])
    means = np.array([source.mean for source in sources])
    return Normal(
        (precision_weights(variances) * means).sum(axis=0), 1 / (1 / variances).sum(axis=0)
    )


def power_weights(mean_errors: Floats, prior: Floats, rate: float) -> Floats:
    """Each backtest (a row) divides a model's weight by its mean error to the power `rate`."""
    return softmax(np.log(prior) - rate * np.log(mean_errors + 1e-12).sum(axis=0))


def stacking_weights(errors: Floats, importance: Floats, prior: Floats) -> Floats:
    """The mix of models (rows of `errors`) with the least past absolute error, near `prior`.

    Unlike precision weights, these allow for models that err together. Each round is a
    non-negative least squares problem, reweighted toward absolute error.
    """
    weights = prior
    pull = np.sqrt(PRIOR_PERIODS) * np.eye(len(prior))
    sum_to_one = np.full(len(prior), 1e3)
    for _ in range(3 if importance.size else 0):
        missed = np.abs(weights @ errors)
        typical = np.average(missed, weights=importance) + 1e-6
        root = np.sqrt(importance / (np.maximum(missed, typical / 2) * typical))
        design = np.vstack([(errors * root).T, pull, sum_to_one])
        target = np.concatenate([np.zeros(len(root)), pull @ prior, sum_to_one[:1]])
        weights = scipy.optimize.nnls(design, target, maxiter=100 * len(prior))[0]
        weights /= weights.sum()
    return weights
