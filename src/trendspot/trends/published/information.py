"""Roughly how much the data can say about the factors' dynamics."""

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.statespace import Structure
from trendspot.trends.published.model import Observations, Parameters


def spectral_information(
    parameters: Parameters, structure: Structure, data: Observations
) -> tuple[Floats, Floats]:
    """Whittle's approximate information on each log shock variance and each mixing weight."""
    frequencies = np.pi * (np.arange(structure.periods) + 1.5) / (structure.periods + 1)
    parts = (
        structure.spectra(frequencies)[:, np.newaxis] * parameters.shock_variances[..., np.newaxis]
    )
    precision = parameters.evidence(data).precisions.mean(axis=0)
    signal = parts.sum(axis=0)
    total = signal + np.diag(np.linalg.inv(precision))[:, np.newaxis]
    return ((parts / total) ** 2).sum(axis=2) / 2, (1 / total) @ (signal**2 / total).T
