"""Standardised shocks to each trend's level and to each series (the paper's Figures 7 and 9)."""

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.statespace import shock_scores
from trendspot.trends.published.basis import Basis
from trendspot.trends.published.fitted import FittedModel


def trend_shocks(model: FittedModel, basis: Basis) -> Floats:
    """Each smoothed level shock over the standard deviation that such an estimate has."""
    levels = np.arange(model.factors)
    scores, information = shock_scores(*model.state_space(model.structure()), levels)
    variances = model.parameters.shock_variances[0]
    deviations = basis.deviations(information * np.outer(variances, variances))
    shocks = (scores * variances) @ basis.matrix
    return shocks / np.where(deviations > 0, deviations, np.nan)


def trend_spikes(model: FittedModel, basis: Basis) -> Floats:
    """The t statistic of a one-period spike in each trend (de Jong and Penzer 1998).

    The model has no such shock, so it would otherwise show as a rise and a fall, each too small.
    """
    evidence, smoothed = model.parameters.evidence(model.data), model.smoothed
    precisions = evidence.precisions
    scores = evidence.weighted_values - np.einsum("tij,tj->ti", precisions, smoothed.means)
    covariances = np.linalg.pinv(precisions - precisions @ smoothed.covariances @ precisions)
    spikes = np.einsum("tij,tj->ti", covariances, scores) @ basis.matrix
    is_identified = model.data.observed.sum(axis=1, keepdims=True) >= model.factors
    deviations = is_identified * basis.deviations(covariances)
    return spikes / np.where(deviations > 0, deviations, np.nan)


def series_shocks(model: FittedModel) -> Floats:
    """Each residual over its standard deviation, which is the noise's less what the fit absorbs."""
    noise = model.parameters.noise_variances
    variances = noise - model.series_variances(model.smoothed.covariances)
    return model.residuals / np.sqrt(variances.clip(1e-6 * noise))
