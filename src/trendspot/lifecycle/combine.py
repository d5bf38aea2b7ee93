"""Combining forecasts: by precision, as published, and by their record of past errors."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from trendspot.arrays import Floats

# The prior weights count for as much as this many periods of evidence.
PRIOR_PERIODS = 1.0
# Powers of the horizon by which the size of errors may grow, and the prior's mean and spread.
GROWTH_POWERS = np.linspace(0.0, 1.2, 25)
GROWTH_PRIOR = (0.4, 0.2)
# Past the horizons on record, errors are taken to grow at least as fast as this power.
FAR_GROWTH = 0.75
SD_PER_MEAN_ABSOLUTE = np.sqrt(np.pi / 2)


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
        weights = nnls(design, target, maxiter=100 * len(prior))[0]
        weights /= weights.sum()
    return weights


def calibrated_variance(
    errors: Floats, horizons: Floats, importance: Floats, guess: float, steps: int
) -> Floats:
    """The variance of errors at each step ahead, for each row of past `errors`.

    Mean absolute error is modelled as size x horizon ** power. The power is averaged over its
    posterior under Laplace errors; `guess` at the size counts as one more period on record.
    """
    evidence = importance.sum()
    deflate = horizons ** -GROWTH_POWERS[:, None]
    size = (guess + np.abs(errors) @ (importance * deflate).T) / (1 + evidence)
    log_posterior = (
        -(1 + evidence) * np.log(size)
        - GROWTH_POWERS * (importance @ np.log(horizons))
        - ((GROWTH_POWERS - GROWTH_PRIOR[0]) / GROWTH_PRIOR[1]) ** 2 / 2
    )
    posterior = np.exp(log_posterior - log_posterior.max(axis=-1, keepdims=True))
    posterior /= posterior.sum(axis=-1, keepdims=True)
    ahead = np.arange(1.0, steps + 1)
    on_record = np.minimum(ahead, horizons.max(initial=1.0))
    powers = GROWTH_POWERS[:, None]
    growth = on_record**powers * (ahead / on_record) ** np.maximum(powers, FAR_GROWTH)
    return (SD_PER_MEAN_ABSOLUTE * (posterior * size) @ growth) ** 2
