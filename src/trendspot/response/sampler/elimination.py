"""Gaussian elimination of paths, in time linear in the periods.

The unknowns are each period's passing shocks, then its walks. Their precision is a band, and what
ties them to other columns is a dense border.
"""

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.compiling import compiled
from trendspot.response.model import DIFFUSE_VARIANCE


@compiled
def eliminate(precision: Floats, cross: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """The band's upper Cholesky factor, and the border solved against its transpose.

    `precision` (period x path x path) and `cross` (period x path x column) are weighted
    cross-products of the loadings. `variances` are those of the walks' steps, then of the shocks.
    """
    periods, paths, columns = cross.shape
    band, border = _band(precision, variances), np.zeros((2 * paths * periods, columns))
    for row in range(len(band)):
        root = np.sqrt(band[row, 0])
        for along in range(band.shape[1]):
            band[row, along] /= root
        period, path = row // (2 * paths), row % paths
        for column in range(columns):
            border[row, column] = (border[row, column] + cross[period, path, column]) / root
        for down in range(1, min(band.shape[1], len(band) - row)):
            share = band[row, down]
            if share != 0:
                for along in range(band.shape[1] - down):
                    band[row + down, along] -= share * band[row, down + along]
                for column in range(columns):
                    border[row + down, column] -= share * border[row, column]
    return band, border


@compiled
def _band(precision: Floats, variances: Floats) -> Floats:
    """Row by row, from the diagonal rightwards. A walk starts anywhere."""
    periods, paths, _ = precision.shape
    size = 2 * paths
    band = np.zeros((size * periods, size + 1))
    for period in range(periods):
        for one in range(size):
            for other in range(one, size):
                band[size * period + one, other - one] = precision[
                    period, one % paths, other % paths
                ]
        for path in range(paths):
            shock = size * period + path
            walk, tie = shock + paths, 1 / variances[path]
            band[shock, 0] += 1 / variances[paths + path]
            band[walk, 0] += tie if period else 1 / DIFFUSE_VARIANCE
            if period < periods - 1:
                band[walk, 0] += tie
                band[walk, size] = -tie
    return band


@compiled
def substitute(band: Floats, right: Floats) -> Floats:
    """The solution of factor @ x = right."""
    solved = right.copy()
    for row in range(len(band) - 1, -1, -1):
        for down in range(1, min(band.shape[1], len(band) - row)):
            solved[row] -= band[row, down] * solved[row + down]
        solved[row] /= band[row, 0]
    return solved
