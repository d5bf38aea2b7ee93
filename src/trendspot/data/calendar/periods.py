"""Periods that go with an index: those after it, one that a user names, and those of new rows."""

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import shown
from trendspot.data import limits
from trendspot.data.calendar.frequency import (
    fiscal,
    from_ordinals,
    ordinals,
    period_labels,
    period_unit,
    to_periods,
)
from trendspot.data.calendar.spellings import recognise

_FEWEST_SPACED_DATES = 3  # Fewer cannot show a frequency of their own.


def future_periods(index: pd.Index, horizon: int) -> pd.Index:
    """The `horizon` periods that follow the last of `index`."""
    if horizon > limits.MAX_PERIODS:
        raise InputError(f"The horizon passes the limit of {limits.MAX_PERIODS:,} periods.")
    return from_ordinals(ordinals(index)[-1] + np.arange(1, horizon + 1), index)


def parse_period(text: object, index: pd.Index, end: bool = False) -> pd.Period | int:
    """The period of `index`'s kind that `text` starts in or, with `end`, ends in."""
    text = period_labels([text])[0].strip()
    if not isinstance(index, pd.PeriodIndex):
        if not text.removeprefix("-").isdecimal():
            raise InputError(
                f"{shown(text)} is not a period number. The periods here are numbered "
                f"{index[0]} to {index[-1]}."
            )
        return int(text)
    spelling = recognise(text)
    if spelling is None or spelling.kind == "open":
        raise InputError(
            f"{shown(text)} is not a clear date. Write it like {period_labels(index[-1:])[0]}."
        )
    frequency = "M" if spelling.kind == "short" else fiscal(spelling.kind, spelling.year_end)
    period = to_periods([text], "h" if spelling.seconds or ":" in text else frequency)[0]
    if frequency == "W" and period_unit(index) == "week":
        period = period.asfreq("D", "start") + 3
    return period.asfreq(index.freq, "end" if end else "start")


def periods_like(column: pd.Series | pd.Index, saved: pd.Index) -> pd.Index:
    """New rows' periods. A date or two, such as 2024-03-31, take the saved periods' length."""
    own, dates = to_periods(column), column.unique()
    is_open = len(dates) < _FEWEST_SPACED_DATES and not isinstance(column.dtype, pd.PeriodDtype)
    if not (is_open and isinstance(saved, pd.PeriodIndex)):
        return own
    spellings = [recognise(str(date)) for date in dates]
    if period_unit(own) != "day" and not all(one and one.kind == "D" for one in spellings):
        return own
    periods = to_periods(column, saved.freq)
    starts = periods.asfreq("D", "start")
    if period_unit(saved) == "week" and (starts != to_periods(column, "D")).any():
        return own  # Another weekday is a mismatch, to be named.
    return periods
