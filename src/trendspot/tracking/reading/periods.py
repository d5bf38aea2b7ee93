"""Which wave each row belongs to."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.data import period_labels, period_unit, periods_per_year, to_periods
from trendspot.data.calendar.frequency import check_for_stray, from_ordinals, ordinals
from trendspot.tracking.options import Options

_MOST_WAVES = 1000
_USUAL_INTERVIEWS = 100
_ENOUGH_WAVES = 6


def wave_of_each_row(dates: pd.Series, options: Options, notes: Notes) -> pd.Index:
    """Interview dates are grouped as asked, or else into waves of a useful size."""
    every = options.every or (None if options.is_published else natural_length(dates))
    if every is None:
        return to_periods(dates)
    if options.every is None:
        notes.changes.append(
            f"Interview dates were grouped by {every}. Choose otherwise with --every."
        )
    periods = to_periods(dates, every[0].upper())
    if _is_labelled_coarser(dates, periods):
        raise InputError(
            f"'{dates.name}' holds whole {period_unit(to_periods(dates))}s, which cannot be split "
            f"by {every}. Leave out --every, or name a column of interview dates."
        )
    return periods


def natural_length(dates: pd.Series) -> str | None:
    """The shortest wave with enough interviews, or None if the dates already mark waves."""
    periods = to_periods(dates)
    if period_unit(periods) not in ("day", "hour"):
        return None
    periods = periods.asfreq("D")
    for frequency in "WMQ":
        sizes = periods.value_counts()
        is_full = len(sizes) > 0.6 * (np.ptp(ordinals(periods)) + 1)
        if is_full and sizes.median() >= _USUAL_INTERVIEWS:
            break
        coarser = to_periods(dates, frequency)
        if coarser.nunique() < min(_ENOUGH_WAVES, len(sizes)):
            break
        periods = coarser
    return period_unit(periods)


def waves_like(dates: pd.Series, saved: pd.Index) -> pd.Index:
    """Each new row's wave, of the kind that a saved analysis has."""
    periods, is_dated = to_periods(dates), isinstance(saved, pd.PeriodIndex)
    if is_dated != isinstance(periods, pd.PeriodIndex) or _is_labelled_coarser(dates, saved):
        raise InputError(
            f"The saved waves run like {period_labels(saved[-1:])[0]}, and the new ones like "
            f"{period_labels(periods[:1])[0]}. Give the new data the same kind of period."
        )
    return to_periods(dates, saved.freq) if is_dated else periods


def _is_labelled_coarser(dates: pd.Series, waves: pd.Index) -> bool:
    """A few interview dates may look like months by chance; a label such as 2024Q1 cannot."""
    own, wanted = periods_per_year(to_periods(dates)), periods_per_year(waves)
    longest = max(len(str(date)) for date in dates.unique()[:100])
    return bool(own and wanted and own < wanted and longest < len("20240131"))


def lay_out(periods: pd.Index) -> tuple[pd.Index, Integers]:
    """Evenly spaced waves, empty ones included, and the position of each period among them."""
    check_for_stray(periods)
    numbers = ordinals(periods)
    distinct = np.unique(numbers)
    step = max(int(np.gcd.reduce(np.diff(distinct))), 1)
    if (distinct[-1] - distinct[0]) // step >= _MOST_WAVES:
        first, last = period_labels(from_ordinals(distinct[[0, -1]], periods))
        raise InputError(
            f"From {first} to {last} is past the limit of {_MOST_WAVES:,} waves. Check the period "
            "column, or group the dates with --every month."
        )
    waves = from_ordinals(np.arange(distinct[0], distinct[-1] + 1, step), periods)
    return waves.rename("period"), (numbers - distinct[0]) // step
