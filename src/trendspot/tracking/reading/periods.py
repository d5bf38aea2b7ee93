"""Which wave each row belongs to."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trendspot.core.arrays import Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.data import matching_column, period_labels, period_unit, periods_per_year, to_periods
from trendspot.data.calendar.frequency import check_for_stray, from_ordinals, ordinals
from trendspot.tracking.options import Options
from trendspot.tracking.questions.roles import column_of
from trendspot.tracking.reading.wave_names import are_names, numbered_waves
from trendspot.tracking.survey import Survey

_MOST_WAVES = 1000
_USUAL_INTERVIEWS = 100
_ENOUGH_WAVES = 6
_SPARSE = 0.6  # With no more of its days or weeks filled, a calendar is mostly gaps.
_LEAST_PAUSE = 5  # days from one burst to the next; a long weekend is shorter
_LEAST_BURST = 30  # interviews
_STRAGGLING = 0.1  # of a usual day's interviews


class Calendar(NamedTuple):
    periods: pd.Index  # Each row's.
    names: dict[int, str]  # Of numbered waves, where they have any.
    in_bursts: bool = False


def read_calendar(
    frame: pd.DataFrame, options: Options, like: Survey | None, notes: Notes
) -> Calendar:
    """Dates are grouped as asked, as `like` was, or else into waves of a useful size."""
    calendar = as_labelled(frame, options, like, notes)
    dates = frame[column_of(frame, options.period)]
    if like is not None:
        return _continuing(calendar, dates, like)
    if options.every is not None:
        if calendar.names:
            raise InputError(
                "The waves go by name, so they cannot be regrouped. Leave out --every."
            )
        periods = to_periods(dates, options.every[0].upper())
        if _is_labelled_coarser(dates, calendar.periods, periods):
            raise InputError(
                f"'{dates.name}' holds whole {period_unit(calendar.periods)}s, which cannot be "
                f"split by {options.every}. Leave out --every, or name a column of interview dates."
            )
        return Calendar(periods, {})
    if options.is_published or period_unit(calendar.periods) not in ("day", "hour"):
        return calendar
    return _grouped(dates, calendar.periods.asfreq("D"), notes)


def as_labelled(
    frame: pd.DataFrame, options: Options, like: Survey | None, notes: Notes
) -> Calendar:
    """Each row's own date, number or name, before any grouping."""
    name = column_of(frame, options.period)
    dates, saved = frame[name], like.names if like else {}
    orders = (options.order or {}).items()
    order = next((each for col, each in orders if matching_column(frame, str(col)) == name), ())
    if not (are_names(dates) and (order or saved)):
        try:
            periods = _own_periods(dates)
        except InputError:
            if not are_names(dates):
                raise
        else:
            if order and like is None:
                raise InputError(f"'{name}' has an order of its own. Leave it out of --order.")
            labels = frame.attrs.get("value_labels", {}).get(name, {})
            is_numbered = period_unit(periods) == "period" and dates.dtype.kind in "if"
            names = {int(code): text for code, text in labels.items() if is_numbered}
            return Calendar(periods, saved | names)
    if like is not None and not saved:
        raise _another_kind(like, str(dates.iloc[0]))
    return Calendar(*numbered_waves(dates, order, saved, notes))


def lay_out(periods: pd.Index) -> tuple[pd.Index, Integers]:
    """The waves, and the position of each period among them.

    Evenly spaced waves include the empty ones. Uneven days or weeks stand for themselves.
    """
    check_for_stray(periods)
    numbers = ordinals(periods)
    distinct = np.unique(numbers)
    step = max(int(np.gcd.reduce(np.diff(distinct))), 1)
    count = (distinct[-1] - distinct[0]) // step + 1
    is_uneven = period_unit(periods) in ("day", "week") and len(distinct) <= _SPARSE * count
    if (len(distinct) if is_uneven else count) > _MOST_WAVES:
        first, last = period_labels(from_ordinals(distinct[[0, -1]], periods))
        raise InputError(
            f"From {first} to {last} is past the limit of {_MOST_WAVES:,} waves. Check the period "
            "column, or group the dates with --every month."
        )
    waves = distinct if is_uneven else np.arange(distinct[0], distinct[-1] + 1, step)
    return from_ordinals(waves, periods).rename("period"), np.searchsorted(waves, numbers)


def _own_periods(dates: pd.Series) -> pd.Index:
    """Dates that fit no frequency are days."""
    try:
        return to_periods(dates)
    except InputError as error:
        try:
            return to_periods(dates, "D")
        except InputError:
            raise error from None


def _grouped(dates: pd.Series, days: pd.Index, notes: Notes) -> Calendar:
    """The shortest length of wave with enough interviews, unless it cuts across the fieldwork."""
    periods = days
    for frequency in "WMQ":
        sizes = periods.value_counts()
        is_full = len(sizes) > _SPARSE * (np.ptp(ordinals(periods)) + 1)
        if is_full and sizes.median() >= _USUAL_INTERVIEWS:
            break
        coarser = to_periods(dates, frequency)
        if coarser.nunique() < min(_ENOUGH_WAVES, len(sizes)):
            break
        periods = coarser

    bursts = _bursts(days)
    sizes, spans = bursts.value_counts(), pd.Series(days.asi8).groupby(bursts.asi8).agg(np.ptp)
    are_waves = len(sizes) >= 3 and sizes.median() >= _LEAST_BURST
    # A long stretch with a pause at Christmas is no burst.
    are_waves = are_waves and spans.median() < 0.75 * np.median(np.diff(spans.index))
    pairs = pd.MultiIndex.from_arrays([periods.asi8, bursts.asi8]).nunique()
    if are_waves and not pairs == len(sizes) == periods.nunique():
        notes.changes.append(
            f"The interviews came in {len(sizes)} bursts. Each is one wave, named by its first "
            "day. Choose otherwise with --every."
        )
        return Calendar(bursts, {}, in_bursts=True)
    notes.changes.append(
        f"Interview dates were grouped by {period_unit(periods)}. Choose otherwise with --every."
    )
    return Calendar(periods, {})


def _bursts(days: pd.Index) -> pd.Index:
    """The first day of each interview's run of fieldwork. A few late ones do not join two runs."""
    distinct, counts = np.unique(days.asi8, return_counts=True)
    busy = distinct[counts >= _STRAGGLING * np.average(counts, weights=counts)]
    starts = busy[np.r_[True, np.diff(busy) >= _LEAST_PAUSE]]
    # Trial interviews in the last days before a run belong to it.
    runs = np.searchsorted(starts, days.asi8 + _LEAST_PAUSE // 2, side="right") - 1
    return from_ordinals(starts[runs.clip(0)], days)


def _continuing(calendar: Calendar, dates: pd.Series, like: Survey) -> Calendar:
    own, saved = calendar.periods, like.periods
    is_dated = isinstance(saved, pd.PeriodIndex)
    if is_dated != isinstance(own, pd.PeriodIndex) or _is_labelled_coarser(dates, own, saved):
        raise _another_kind(like, period_labels(own[:1])[0])
    if not is_dated:
        return calendar
    periods = to_periods(dates, saved.freq)
    return Calendar(_bursts(periods) if like.in_bursts else periods, {}, like.in_bursts)


def _another_kind(like: Survey, example: str) -> InputError:
    return InputError(
        f"The saved waves run like {like.label(like.periods[-1])}, and the new ones like "
        f"{example}. Give the new data the same kind of period."
    )


def _is_labelled_coarser(dates: pd.Series, own: pd.Index, waves: pd.Index) -> bool:
    """A few interview dates may look like months by chance; a label such as 2024Q1 cannot."""
    given, wanted = periods_per_year(own), periods_per_year(waves)
    longest = max(len(str(date)) for date in dates.unique()[:100])
    return bool(given and wanted and given < wanted and longest < len("20240131"))
