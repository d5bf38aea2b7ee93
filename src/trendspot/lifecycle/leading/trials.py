"""An indicator's record: whether leaning toward it has helped, and so what weight it earns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats, Integers
from trendspot.forecasting.backtests import what_followed
from trendspot.forecasting.combination import Normal
from trendspot.lifecycle.history import History, padded
from trendspot.lifecycle.leading.readings import Reading

# An indicator is on probation for this many forecasts, then must keep this t statistic.
PROBATION, HELPFUL = 6, 1.3
RELATED = 0.01


@dataclass(frozen=True)
class Trial:
    """An indicator's past errors beside those of the forecast made without it, one row each."""

    rows: Integers
    steps: Integers
    errors: Floats
    unaided_errors: Floats
    corrections: Floats  # The bias that had been taken out of each forecast.

    def precision(self, reading: Reading, unaided: Normal) -> float:
        """The precision of its sample as a multiple of the prior's; 0 for a useless indicator."""
        if not reading.speaks or (reading.p_value or 0.0) > RELATED:
            return 0.0
        origins = len(np.unique(self.rows))
        if origins >= PROBATION:
            return self._relative_precision(origins) if self.helpfulness() >= HELPFUL else 0.0
        if reading.p_value is not None:
            return 0.0
        # On probation, the bolder a claim, the less it is believed.
        length = len(reading.logs)
        boldness = np.nanmean(
            (reading.logs - unaided.mean[:length]) ** 2 / unaided.variance[:length]
        )
        return self._relative_precision(origins) / (1 + float(boldness))

    def _relative_precision(self, origins: int) -> float:
        """Two imagined forecasts, as good as the prior's, steady a short record."""
        if not origins:
            return 1.0
        unaided = np.mean(self.unaided_errors**2) + 1e-12
        return float((origins + 2) * unaided / (origins * np.mean(self.errors**2) + 2 * unaided))

    def helpfulness(self) -> float:
        """A t statistic for whether leaning toward the indicator shrank past errors.

        This is the test of forecast encompassing, with one term for each origin.
        """
        gains = self.unaided_errors * (self.unaided_errors - self.errors)
        by_origin = np.bincount(self.rows, gains)[np.unique(self.rows)]
        return float(by_origin.mean() / (by_origin.std(ddof=1) + 1e-18) * np.sqrt(len(by_origin)))


def try_indicator(
    readings: Sequence[Reading], origins: Sequence[int], unaided: Floats, past: History
) -> Trial:
    """`readings` and the rows of `unaided` belong to `origins`. Only `past` is consulted."""
    stated = padded([reading.logs for reading in readings] or [np.empty(0)])[: len(origins)]
    longest = stated.shape[1]
    actual = what_followed(past.logs, np.minimum(origins, len(past.logs)).tolist(), longest)
    known = rows, steps = np.nonzero(np.isfinite(stated - actual))
    biases = np.array([reading.bias for reading in readings])
    return Trial(
        rows, steps, (stated - actual)[known], unaided[known] - actual[known], biases[rows]
    )
