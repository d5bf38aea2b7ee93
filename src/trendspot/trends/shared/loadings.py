"""How much of each series the trends make, judged on the periods that the series has."""

import numpy as np

from trendspot.core.arrays import Floats


def loadings_and_shares(
    adjusted: Floats, trends: Floats, effects: Floats
) -> tuple[Floats, Floats, Floats]:
    """[series, trend]: loadings, shares of the variance, and the loading that a unit effect gives.

    A loading is the deviation of a trend's part, over that of all the parts and the rest as if they
    were unrelated: with one trend, its correlation with the series. Trends' paths do correlate by
    chance, so the variance that they explain together is split in proportion to their parts' own.
    """
    seen = np.isfinite(adjusted) / np.isfinite(adjusted).sum(axis=0)
    variances = (seen.T @ trends**2 - (seen.T @ trends) ** 2).clip(0)
    parts, rest = variances * effects**2, np.nanvar(adjusted - trends @ effects.T, axis=0)
    together = parts.sum(axis=1) + 1e-300
    per_effect = np.sqrt(variances / (together + rest + 1e-12)[:, np.newaxis])
    whole = np.nanvar(adjusted, axis=0)
    explained = ((whole - rest) / (whole + 1e-12)).clip(0)
    return effects * per_effect, parts * (explained / together)[:, np.newaxis], per_effect
