"""The cycles and the planning horizon that go with each frequency."""

import pandas as pd

from trendspot.data.calendar.frequency import period_unit, periods_per_year

_HORIZONS = {"year": 3, "quarter": 4, "month": 12, "week": 52, "day": 28, "hour": 24}
_WEEKS_PER_MONTH = 52.18 / 12
_SHORT_CYCLES = {"day": 7.0, "hour": 24.0}


def usual_horizon(index: pd.Index) -> int:
    return _HORIZONS.get(period_unit(index), 12)


def shortest_cycle(index: pd.Index) -> float:
    """Periods in a day, a week or else a year; 1 for years and for numbered periods."""
    return _SHORT_CYCLES.get(period_unit(index), periods_per_year(index) or 1.0)


def pace_of(index: pd.Index) -> float:
    """Periods per step of the forecasting constants, which are set for months.

    Days count as weeks do: their forecasts look weeks ahead, not a year.
    """
    return min(max((periods_per_year(index) or 12) / 12, 1.0), _WEEKS_PER_MONTH)
