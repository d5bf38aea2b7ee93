"""The large ones among the standardised shocks to the trends and to the series."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats

# There are far fewer trends than series, so a lower bar for them lets in no more by chance.
LARGE_FOR_TREND, LARGE_FOR_SERIES = 2.5, 3.0

_HUBER_CUT = 1.5
_MEAN_CUT_SQUARE = 0.7785  # Of a standard normal variable, cut off there.
_LEAST_SCALE = 0.5  # Coarse data has runs of near-zero residuals.


def unmasked(z: Floats) -> Floats:
    """Rescaled by Huber's estimate, as large shocks inflate the variance and hide the rest."""
    scales, counts = np.ones(z.shape[1]), np.isfinite(z).sum(axis=0).clip(1)
    for _ in range(10):
        cut = np.minimum(np.abs(z), _HUBER_CUT * scales)
        scales = np.sqrt(np.nansum(cut**2, axis=0) / counts / _MEAN_CUT_SQUARE).clip(_LEAST_SCALE)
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
