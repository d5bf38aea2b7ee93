import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

from trendspot.forecasting.drafts import Draft, History
from trendspot.forecasting.lessons import learn
from trendspot.forecasting.patterns import Calendar, find_pattern

WEEKS = pd.period_range("2018-01-07", periods=312, freq="W-SAT")
YEAR = 365.25 / 7


def noise(periods, series=20, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(0, 0.2, (periods, series)) + rng.normal(0, 0.03, (periods, series)).cumsum(
        axis=0
    )


def pattern_of(values, index=WEEKS, lengths=(YEAR,), country="US"):
    return find_pattern(values, Calendar.of(index, lengths, country))


def test_noise_has_next_to_no_season_and_no_holidays():
    found = pattern_of(noise(260, 60))
    assert found.seasons.std() < 0.03
    assert sum(flags.sum() for flags in found.proven.values()) <= 1


def test_a_sharp_yearly_peak_is_kept_and_a_one_off_spike_is_not():
    peak = np.isin(np.arange(312), np.round(20 + YEAR * np.arange(6))) * 3.0
    values = noise(260)
    values[:, :10] += peak[:260, np.newaxis]
    values[229, 10:] += 6
    next_year = pattern_of(values).total[281]
    assert next_year[:10].mean() == pytest.approx(3, abs=0.35)
    assert np.abs(next_year[10:]).max() < 0.3


def test_a_date_keeps_its_peak_through_leap_years():
    days = pd.period_range("2017-01-01", "2021-12-31", freq="D")
    known = days[days < "2021-01-01"]
    values = noise(len(known), 3) + 3 * np.asarray((known.month == 10) & (known.day == 31))[:, None]
    season = pd.Series(pattern_of(values, days, (7, 365.25)).total[:, 0], days)["2021"]
    assert season["2021-10-31"] > 2 > 1 > season.drop(pd.Period("2021-10-31")).max()


def test_easter_is_used_where_it_proves_itself():
    is_easter = WEEKS.isin([pd.Period(easter(year), "W-SAT") for year in range(2018, 2024)])
    values = noise(260)
    values[:, :10] += 2 * is_easter[:260, np.newaxis]
    values[np.flatnonzero(is_easter)[2], 10:] += 6  # Once is no proof.
    found = pattern_of(values)
    assert found.proven["Easter"].tolist() == [True] * 10 + [False] * 10
    assert found.total[260:, :10].mean(axis=1).argmax() == is_easter[260:].argmax()


def test_weekday_counts_are_used_where_they_prove_themselves():
    months = pd.period_range("2010-01", periods=96, freq="M")
    weekends = np.array(
        [(pd.date_range(m.start_time, m.end_time).day_of_week > 4).sum() for m in months]
    )
    values = noise(96, 4) / 4 + 0.2 * np.outer(weekends, [1, 1, 0, 0])
    assert pattern_of(values, months, (12,)).proven["weekday counts"].tolist() == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("age", [11, 18, 24, 40])
def test_a_launch_is_no_season(age):
    months = pd.period_range("2010-01", periods=72, freq="M")
    values = noise(60, 12) / 4 + 3 * np.sin(np.pi * np.arange(60) / 6)[:, np.newaxis]
    values[:, 0] = noise(60, 1)[:, 0] / 4 + 5 * (np.arange(60) >= 60 - age)
    values[: max(48 - age, 0), 0] = np.nan
    assert np.abs(pattern_of(values, months, (12,)).total[60:, 0]).max() < 0.3


def test_no_draft_or_lesson_sees_its_future():
    calendar, values = Calendar.of(WEEKS, (YEAR,), "US"), noise(260)
    outcomes = []
    for later in (0, 5):
        changed = values + later * noise(260, seed=1) * (np.arange(260) >= 200)[:, np.newaxis]
        drafts = [
            Draft.at(History(changed, np.ones(20), calendar), origin, 26)
            for origin in (200, 180, 220)
        ]
        lessons = learn(drafts[0], drafts[1:], changed)
        outcomes.append([lessons.means(drafts[0]), lessons.scales(drafts[0])])
    np.testing.assert_array_equal(*outcomes)
