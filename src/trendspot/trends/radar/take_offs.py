"""The chance that a take-off lasts, learnt from the panel's own earlier ones."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from trendspot.core.arrays import Floats
from trendspot.core.robust import median
from trendspot.trends.radar.stages import TAKE_OFF, Sizes

KEPT_SHARE = 0.7  # Of the take-off's level, which the next year must average for it to have lasted.
FEWEST_SERIES = 10  # That took off earlier.
# For the intercept and for solidity: a take-off that hangs on one month seldom lasts.
_PRIOR_MEANS, _PRIOR_SPREADS = np.array([0.5, 2.0]), np.array([1.5, 2.0])


@dataclass(frozen=True, eq=False)
class TakeOffs:
    earlier: int  # Series that took off at least a year ago.
    lasted: float  # The share of those take-offs that lasted.
    chances: Floats | None  # For each series, were it taking off now; None with too few to go by.


def learn_take_offs(sizes: Sizes) -> TakeOffs:
    """By logistic regression on how solid each take-off was, taken every quarter."""
    year, quarter, month = sizes.year, sizes.quarter, max(1, round(sizes.year / 12))
    months, quarters, years = (sizes.running(periods) for periods in (month, quarter, year))

    def solidity(end: int) -> Floats:
        """Midway from the quarter's lowest month to the half year's median, less the quarter."""
        recent = months[end::-month]
        solid = (np.fmin.reduce(recent[:3]) + median(recent[:6])) / 2
        return np.nan_to_num(solid - quarters[end]).clip(-2, 0.5)

    ends = np.arange(len(months) - 1 - year, year + quarter - 2, -quarter)
    kept = years[ends + year] - quarters[ends]
    took_off = (quarters[ends] - quarters[ends - year] >= TAKE_OFF) & np.isfinite(kept)
    count, lasted = int(took_off.any(axis=0).sum()), kept[took_off] >= np.log(KEPT_SHARE)
    if count < FEWEST_SERIES:
        return TakeOffs(count, float(lasted.mean()) if count else np.nan, None)

    design = np.column_stack(
        [np.ones(len(lasted)), np.array([solidity(end) for end in ends.tolist()])[took_off]]
    )
    weight = count / len(lasted)  # One series' take-offs are much alike.
    coefficients = _PRIOR_MEANS
    for _ in range(20):
        chances = expit(design @ coefficients)
        gradient = (
            weight * design.T @ (lasted - chances)
            - (coefficients - _PRIOR_MEANS) / _PRIOR_SPREADS**2
        )
        curvature = weight * design.T @ design / 4 + np.diag(_PRIOR_SPREADS**-2)
        coefficients = coefficients + np.linalg.solve(curvature, gradient)
    now = expit(coefficients[0] + coefficients[1] * solidity(len(months) - 1))
    return TakeOffs(count, float(lasted.mean()), now)
