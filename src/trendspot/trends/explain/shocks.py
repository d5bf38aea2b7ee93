"""Standardised shocks to each trend's level and to each series (the paper's Figures 7 and 9)."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.statespace import shock_scores
from trendspot.trends.basis import Basis
from trendspot.trends.fitted import FittedModel

# There are far fewer trends than series, so a lower bar for them lets in no more by chance.
LARGE_FOR_TREND, LARGE_FOR_SERIES = 2.5, 3.0

_HUBER_CUT = 1.5
_MEAN_CUT_SQUARE = 0.7785  # Of a standard normal variable, cut off there.
_LEAST_SCALE = 0.5  # Coarse data has runs of near-zero residuals.


def trend_shocks(model: FittedModel, basis: Basis) -> Floats:
    """Each smoothed level shock over the standard deviation that such an estimate has."""
    levels = np.arange(model.factors)
    scores, information = shock_scores(*model.state_space(model.structure()), levels)
    variances = model.parameters.shock_variances[0]
    deviations = basis.deviations(information * np.outer(variances, variances))
    shocks = (scores * variances) @ basis.matrix
    return _unmasked(shocks / np.where(deviations > 0, deviations, np.nan))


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
    return _unmasked(spikes / np.where(deviations > 0, deviations, np.nan))


def series_shocks(model: FittedModel) -> Floats:
    """Each residual over its standard deviation, which is the noise's less what the fit absorbs."""
    noise = model.parameters.noise_variances
    variances = noise - model.series_variances(model.smoothed.covariances)
    return _unmasked(model.residuals / np.sqrt(variances.clip(1e-6 * noise)))


def _unmasked(z: Floats) -> Floats:
    """Rescaled by Huber's estimate, as large shocks inflate the variance and hide the rest."""
    scales = np.ones(z.shape[1])
    for _ in range(10):
        cut = np.minimum(np.abs(z), _HUBER_CUT * scales)
        scales = np.sqrt(np.nanmean(cut**2, axis=0) / _MEAN_CUT_SQUARE).clip(_LEAST_SCALE)
    return z / scales


def large_shocks(shifts: pd.DataFrame, spikes: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """The large shocks by date. A trend's is listed as a shift or a spike, whichever is larger."""
    is_spike = spikes.abs() > shifts.abs()
    kinds = (
        ("trend shift", shifts.mask(is_spike), LARGE_FOR_TREND),
        ("trend spike", spikes.where(is_spike), LARGE_FOR_TREND),
        ("series", own, LARGE_FOR_SERIES),
    )
    tables = []
    for kind, z, large in kinds:
        rows, columns = np.nonzero(z.abs().to_numpy() >= large)
        where = {"period": z.index[rows], "kind": kind, "name": z.columns.map(str)[columns]}
        tables.append(pd.DataFrame(where | {"z": z.to_numpy()[rows, columns]}))
    return pd.concat(tables).sort_values("period", kind="stable", ignore_index=True)
