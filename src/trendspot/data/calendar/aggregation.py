"""Bringing series to another frequency or weekday."""

import calendar
from collections.abc import Iterable

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.data import limits
from trendspot.data.calendar.frequency import (
    from_ordinals,
    ordinals,
    period_unit,
    periods_per_year,
    regular_index,
)

# A long period is kept if a series' own span covers this much of it: five days make a week.
_LEAST_COVER = 0.7


def coarsest(indexes: Iterable[pd.Index]) -> pd.Index:
    """The first of the indexes with the longest periods."""
    return min(indexes, key=lambda index: periods_per_year(index) or np.inf)


def adjective(index: pd.Index) -> str:
    unit = period_unit(index)
    return {"day": "daily", "period": "numbered"}.get(unit, f"{unit}ly")


def convert(frame: pd.DataFrame, like: pd.Index, notes: Notes) -> pd.DataFrame:
    """A regular frame in periods of the same kind as `like`, over its own span."""
    own, wanted = periods_per_year(frame.index), periods_per_year(like)
    if own is None or wanted is None:
        if own != wanted:
            raise InputError(
                "Numbered periods (1, 2, 3) cannot be matched with dates. Give all the data "
                "dates, or all of it numbers."
            )
        return frame
    if frame.index.freq == like.freq:
        return frame
    if own == wanted:
        return _shifted(frame, like, notes)
    if len(frame) == 1 and period_unit(frame.index) == "day":  # a lone date shows no frequency
        return frame.set_axis(frame.index.asfreq(like.freq))
    if own > wanted:
        return _averaged(frame, like, notes)
    raise InputError(
        f"The data is {adjective(frame.index)}, but {adjective(like)} values are needed. "
        f"Supply {adjective(like)} data, or make the other input {adjective(frame.index)} too."
    )


def _middles(index: pd.PeriodIndex) -> pd.PeriodIndex:
    hours = (index.asfreq("h", "start").asi8 + index.asfreq("h", "end").asi8) // 2
    return pd.PeriodIndex.from_ordinals(hours, freq="h", name=index.name)


def _shifted(frame: pd.DataFrame, like: pd.PeriodIndex, notes: Notes) -> pd.DataFrame:
    index = _middles(frame.index).asfreq(like.freq)
    old, new = frame.index[0].start_time, index[0].start_time
    if period_unit(like) == "week":
        notes.changes.append(
            f"Weeks dated {calendar.day_name[old.weekday()]} were matched to the nearest weeks "
            f"dated {calendar.day_name[new.weekday()]}."
        )
    else:
        notes.changes.append(
            f"The {period_unit(like)} from {old:%Y-%m-%d} was matched to the one from "
            f"{new:%Y-%m-%d}, and so on."
        )
    return frame.set_axis(index)


def _averaged(frame: pd.DataFrame, like: pd.PeriodIndex, notes: Notes) -> pd.DataFrame:
    notes.changes.append(
        f"{adjective(frame.index).capitalize()} values were averaged (not summed) to "
        f"{period_unit(like)}s. A {period_unit(like)} at either end is left out if less than "
        f"{_LEAST_COVER:.0%} of it is covered."
    )
    if period_unit(frame.index) == "week":  # a week that straddles two months counts by its days
        frame = _by_day(frame)
    groups = frame.index.asfreq(like.freq)
    means = frame.groupby(groups).mean()
    starts, ends = (means.index.asfreq(frame.index.freq, how).asi8 for how in ("start", "end"))
    in_span = frame.ffill().notna() & frame.bfill().notna()
    cover = in_span.groupby(groups).sum().div(ends - starts + 1, axis=0)
    return trimmed(means.where(cover >= _LEAST_COVER))


def _by_day(weeks: pd.DataFrame) -> pd.DataFrame:
    ends = [weeks.index[0].asfreq("D", "start"), weeks.index[-1].asfreq("D", "end")]
    days = regular_index(pd.PeriodIndex(ends))
    limits.check_shape(len(days), weeks.shape[1])
    return weeks.reindex(days.asfreq(weeks.index.freq)).set_axis(days)


def trimmed(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the empty periods at either end."""
    filled = np.flatnonzero(frame.notna().any(axis=1))
    return frame.iloc[filled[0] : filled[-1] + 1] if len(filled) else frame.iloc[:0]


def spanning(frames: list[pd.DataFrame]) -> pd.Index:
    """The regular index that covers frames of one frequency."""
    ends = np.concatenate([ordinals(frame.index)[[0, -1]] for frame in frames])
    return regular_index(from_ordinals(ends, frames[0].index))
