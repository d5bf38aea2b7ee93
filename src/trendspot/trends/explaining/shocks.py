"""Standardised shocks to each trend's level and to each series (the paper's Figures 7 and 9)."""

import numpy as np
import pandas as pd

from trendspot.arrays import Floats
from trendspot.statespace import shock_scores
from trendspot.trends.basis import Basis
from trendspot.trends.fitted import FittedModel

LARGE = 3.0


def trend_shocks(model: FittedModel, basis: Basis) -> Floats:
    """Each smoothed level shock over the standard deviation that such an estimate has."""
    levels = np.arange(model.factors)
    scores, information = shock_scores(*model.state_space(model.structure()), levels)
    variances = model.parameters.shock_variances[0]
    deviations = basis.deviations(information * np.outer(variances, variances))
    return (scores * variances) @ basis.matrix / np.where(deviations > 0, deviations, np.nan)


def series_shocks(model: FittedModel) -> Floats:
    """Each residual over its standard deviation, which is the noise's less what the fit absorbs."""
    noise = model.parameters.noise_variances
    variances = noise - model.series_variances(model.smoothed.covariances)
    return model.residuals / np.sqrt(variances.clip(1e-6 * noise))


def large_shocks(of_trends: pd.DataFrame, of_series: pd.DataFrame) -> pd.DataFrame:
    """Shocks of at least `LARGE` standard deviations, by date."""
    tables = []
    for kind, shocks in (("trend", of_trends), ("series", of_series)):
        rows, columns = np.nonzero(shocks.abs().to_numpy() >= LARGE)
        where = {
            "period": shocks.index[rows],
            "kind": kind,
            "name": shocks.columns.map(str)[columns],
        }
        tables.append(pd.DataFrame(where | {"z": shocks.to_numpy()[rows, columns]}))
    return pd.concat(tables).sort_values("period", kind="stable", ignore_index=True)
