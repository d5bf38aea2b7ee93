"""The forecasts to beat: seasonal naive and exponential smoothing (ETS)."""

import warnings

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.lifecycle.history import History
from trendspot.lifecycle.model import filled

FEWEST_FOR_ETS = 10
LONGEST_ETS_SEASON = 24


def seasonal_naive(past: History, steps: int) -> Floats:
    """The same period of the latest cycle, or the latest period where there is no whole cycle."""
    demand = np.where(np.isfinite(past.demand), past.demand, np.exp(filled(past.logs)))
    cycle = past.calendar.whole if len(demand) >= past.calendar.whole else 1
    return np.resize(demand[-cycle:], steps)


def ets(past: History, steps: int) -> Floats:
    """statsmodels' ETS on logs, with a damped trend if AICc prefers one.

    It has a season once two cycles are known, unless a cycle is too long to estimate.
    """
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    logs, cycle = filled(past.logs), past.calendar.whole
    if len(logs) < FEWEST_FOR_ETS or np.ptp(logs) == 0:
        return np.full(steps, np.exp(logs[-1]))
    seasonal = 2 <= cycle <= min(LONGEST_ETS_SEASON, len(logs) // 2)
    season = {"seasonal": "add", "seasonal_periods": cycle} if seasonal else {}
    centred = logs - logs.mean()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a baseline is scored as it comes
        fits = [
            ETSModel(centred, trend=trend, damped_trend=bool(trend), **season).fit(disp=False)
            for trend in (None, "add")
        ]
        best = min(fits, key=lambda fit: fit.aicc)
        return np.exp(logs.mean() + best.forecast(steps))
