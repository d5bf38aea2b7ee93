from datetime import date

import numpy as np
import pandas as pd
import pytest

from trendspot import InputError
from trendspot.data.calendar.holidays import moving_holidays, share_of_window, weekday_counts


def test_without_a_country_the_most_widely_kept_holidays_are_given():
    assert moving_holidays([2024], None) == {
        "Easter": [date(2024, 3, 31)],
        "Thanksgiving": [date(2024, 11, 28)],
        "Lunar New Year": [date(2024, 2, 10)],
        "Start of Ramadan": [date(2024, 3, 11)],
        "End of Ramadan": [date(2024, 4, 10)],
    }


@pytest.mark.parametrize(
    ("country", "easter"),
    [("US", (3, 31)), ("DE", (3, 31)), ("GR", (5, 5)), ("RU", (5, 5)), ("JP", None), ("SA", None)],
)
def test_easter_is_the_country_s_own_even_where_it_is_no_day_off(country, easter):
    expected = None if easter is None else [date(2024, *easter)]
    assert moving_holidays([2024], country).get("Easter") == expected


def test_fixed_dates_are_left_out_and_a_feast_counts_once():
    assert list(moving_holidays([2024], "DE")) == ["Easter", "Ascension Day", "Pentecost Monday"]
    assert list(moving_holidays([2024], "TR")) == [
        "Start of Ramadan", "End of Ramadan", "Eid al-Adha",
    ]  # fmt: skip
    assert moving_holidays([2023, 2024], "US")["Labor Day"] == [date(2023, 9, 4), date(2024, 9, 2)]


def test_the_names_do_not_depend_on_the_years_even_past_the_known_ones():
    assert list(moving_holidays([2200], "IN")) == list(moving_holidays([2020], "IN"))


def test_an_unknown_country_is_refused():
    with pytest.raises(InputError, match="No holidays are known for the country 'XX'"):
        moving_holidays([2024], "XX")


@pytest.mark.parametrize("frequency", ["D", "W-SAT", "M", "Q"])
def test_windows_and_weekdays_agree_with_counting_days(frequency):
    index = pd.period_range("1968-01-01", "1972-12-31", freq=frequency)
    days = pd.date_range(index[0].start_time, index[-1].end_time)
    periods, dates = days.to_period(frequency), [date(1969, 4, 6), date(1970, 3, 29)]
    inside = [any(-9 <= (day.date() - one).days <= 4 for one in dates) for day in days]
    shares = pd.Series(inside).groupby(periods).sum() / 14
    np.testing.assert_allclose(share_of_window(index, dates, -9, 4), shares)
    np.testing.assert_array_equal(weekday_counts(index), pd.crosstab(periods, days.day_of_week))
    assert not share_of_window(index, [], 0, 0).any()
