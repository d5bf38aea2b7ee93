"""What the calendar does to a period besides its season: moving holidays and weekday counts."""

import functools
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import shown

Dates = dict[str, list[date]]

# Which holidays a country has is judged on these years, so it never depends on the data's span.
_SAMPLE_YEARS = range(2012, 2026)
_FEWEST_OCCURRENCES = 8
_LEAST_MOVEMENT = 4  # Days. An equinox, or a day off in lieu, moves less.
_SAME_FEAST = 7  # Days within which holidays that move together are one, like Easter's.
_RAMADAN = 30  # Days; in some years one fewer.
_QUALIFIER = re.compile(r" \((?:observed|estimated)[^)]*\)")


def moving_holidays(years: Iterable[int], country: str | None) -> Dates:
    """The first days of the holidays that keep no fixed date, by their English names.

    `country` is an ISO code. Without one, these are the few that move markets most widely. Years
    that the `holidays` library does not cover have no dates.
    """
    years = tuple(sorted({int(year) for year in years}))
    if country is None:
        return {
            "Easter": _easter(years, orthodox=False),
            "Thanksgiving": _named("US", years, "Thanksgiving"),
            "Lunar New Year": _named("CN", years, "Chinese New Year (Spring"),
        } | _ramadan(years)
    own, sample = _public_holidays(country, years), _public_holidays(country, _SAMPLE_YEARS)
    found = _religious_feasts(sample, years)
    taken = list(_religious_feasts(sample, _SAMPLE_YEARS).values())
    for name, days in sample.items():
        if _moves(days) and not any(_go_together(days, other) for other in taken):
            taken.append(days)
            found[name] = list(own.get(name, []))
    return found


def has_holidays(country: str) -> bool:
    """Whether the holidays of the country with this ISO code are known."""
    import holidays

    return country in holidays.list_supported_countries()


def share_of_window(
    index: pd.PeriodIndex, dates: Sequence[date], first_day: int, last_day: int
) -> Floats:
    """How much of the window around a date lies in each period, summed over the dates.

    The window runs from `first_day` to `last_day` days after the date, both included: (-7, -1) is
    the week before. Each hour has the share of its day.
    """
    starts, ends = (bound[:, np.newaxis] for bound in day_bounds(index))
    days = np.array(dates, "datetime64[D]").astype(np.int64)
    inside = np.minimum(ends, days + last_day + 1) - np.maximum(starts, days + first_day)
    return inside.clip(0).sum(axis=1) / (last_day - first_day + 1)


def weekday_counts(index: pd.PeriodIndex) -> Floats:
    """[period, weekday]: how many Mondays, Tuesdays and so on each period has."""
    starts, ends = (bound[:, np.newaxis] for bound in day_bounds(index))
    offsets = np.arange(7) - 3  # Day 0 was a Thursday.
    return ((ends - 1 - offsets) // 7 - (starts - 1 - offsets) // 7).astype(float)


def day_bounds(index: pd.PeriodIndex) -> tuple[Integers, Integers]:
    """Each period's first day, and the day after its last, counted from 1970-01-01."""
    return index.asfreq("D", "start").asi8, index.asfreq("D", "end").asi8 + 1


@functools.lru_cache(maxsize=64)
def _public_holidays(country: str, years: Sequence[int]) -> Dates:
    """The first day of each, in the order of the calendar."""
    import holidays  # It is slow to import.

    if not has_holidays(country):
        raise InputError(
            f"No holidays are known for the country {shown(country)}. Give a two-letter code such "
            "as US or DE, or leave --country out."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About years that a lunar calendar does not cover.
        calendar = holidays.country_holidays(country, years=years, observed=False, language="en_US")
    found: Dates = defaultdict(list)
    for day in sorted(calendar):
        for label in calendar.get_list(day):
            days = found[_QUALIFIER.sub("", label)]
            if not days or (day - days[-1]).days > 2 * _SAME_FEAST:
                days.append(day)
    return dict(found)


def _named(country: str, years: Sequence[int], start: str, later: int = 0) -> list[date]:
    found = _public_holidays(country, years)
    days = (day for name in found if name.startswith(start) for day in found[name])
    return sorted({day + timedelta(later) for day in days})


def _easter(years: Sequence[int], orthodox: bool) -> list[date]:
    return _named("GR" if orthodox else "NO", years, "Good Friday", later=2)


def _ramadan(years: Sequence[int]) -> Dates:
    ends = _named("TR", (*years, *(year + 1 for year in years)), "Eid al-Fitr")
    starts = [day - timedelta(_RAMADAN) for day in ends]
    return {
        name: [day for day in days if day.year in years]
        for name, days in (("Start of Ramadan", starts), ("End of Ramadan", ends))
    }


def _religious_feasts(sample: Dates, years: Sequence[int]) -> Dates:
    """Easter and Ramadan move sales where they are kept, whether or not they are days off."""

    def keeps(feast: list[date]) -> bool:
        return any(_go_together(days, feast) for days in sample.values())

    christmas = {days[-1].month for name, days in sample.items() if "Christmas" in name}
    is_western, is_orthodox = (keeps(_easter(_SAMPLE_YEARS, rite)) for rite in (False, True))
    if not (is_western or is_orthodox):
        is_western, is_orthodox = 12 in christmas, christmas == {1}
    feasts = {"Easter": _easter(years, not is_western)} if is_western or is_orthodox else {}
    if is_western and is_orthodox:
        feasts["Orthodox Easter"] = _easter(years, orthodox=True)
    return feasts | (_ramadan(years) if keeps(_ramadan(_SAMPLE_YEARS)["End of Ramadan"]) else {})


def _moves(days: list[date]) -> bool:
    places = [day.timetuple().tm_yday for day in days]
    is_yearly = _FEWEST_OCCURRENCES <= len(days) <= len(_SAMPLE_YEARS) + 1
    has_usual_date = 2 * max(Counter((day.month, day.day) for day in days).values()) >= len(days)
    return is_yearly and not has_usual_date and max(places) - min(places) >= _LEAST_MOVEMENT


def _go_together(days: list[date], others: list[date]) -> bool:
    """Whether one holiday always falls just by the other, give or take a sighting of the moon."""
    gaps = [min(((day - other).days for other in others), key=abs) for day in days]
    is_near = max(map(abs, gaps)) <= _SAME_FEAST and np.ptp(gaps) < _LEAST_MOVEMENT
    return len(days) >= _FEWEST_OCCURRENCES and bool(is_near)
