import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from trendspot import InputError, read_series
from trendspot.data import (
    as_panel,
    future_periods,
    parse_period,
    period_labels,
    periods_per_year,
    to_frequency,
    to_periods,
)
from trendspot.output.tables import csv_bytes, workbook_bytes

JANUARY_TO_MARCH = ["2008-01", "2008-02", "2008-03"]
QUARTERS = ["2020Q3", "2020Q4", "2021Q1"]
MONDAYS = ["2020-12-21", "2020-12-28", "2021-01-04"]
HOURS = ["2024-03-01T11:00", "2024-03-01T12:00", "2024-03-01T13:00"]


def dated(entries):
    return "when;value\n" + "".join(f"{entry};{n}\n" for n, entry in enumerate(entries.split("|")))


@pytest.mark.parametrize(
    ("entries", "labels"),
    [
        *[
            (entries, JANUARY_TO_MARCH)
            for entries in [
                "Jan-08|Feb-08|Mar-08",
                "8-Jan|8-Feb|8-Mar",
                "January 2008|February 2008|March 2008",
                "Jän. 2008|Feb. 2008|Mrz 2008",
                "janv.-08|févr.-08|mars-08",
                "enero de 2008|febrero de 2008|marzo de 2008",
                "2008 JAN|2008 FEB|2008 MAR",
                "2008MM01|2008MM02|2008MM03",
                "2008M1|2008M2|2008M3",
                "2008年1月|2008年2月|2008年3月",
                "200801|200802|200803",
                "01.2008|02.2008|03.2008",
                "2008.01|2008.02|2008.03",
                "1/2008|2/2008|3/2008",
                "2008|2008.083|2008.167",
                "20080131|20080229|20080331",
                "2008010100|2008020100|2008030100",
                "31/01/2008|29/02/2008|31/03/2008",
                "1/15/08|2/15/08|3/15/08",
                "01.01.2008|01.02.2008|01.03.2008",
                "1-Jan-08|1-Feb-08|1-Mar-08",
                "Jan 1, 2008|Feb 1, 2008|Mar 1, 2008",
                "Tuesday, January 1, 2008|Friday, February 1, 2008|Saturday, March 1, 2008",
                "39448|39479|39508",
                "2008-01-01|39479|2008-03-01",
                "1199145600|1201824000|1204329600",
                "2008-01-01 00:00:00+01:00|2008-02-01 00:00:00+01:00|2008-03-01 00:00:00+01:00",
                "2007-12-31T23:00:00Z|2008-01-31T23:00:00Z|2008-02-29T23:00:00Z",
                "2008-01-31 23:59:59|2008-02-29 23:59:59|2008-03-31 23:59:59",
            ]
        ],
        *[
            (entries, QUARTERS)
            for entries in [
                "2020Q3|2020Q4|2021Q1",
                "Q3 2020|Q4 2020|Q1 2021",
                "Jul – Sep 2020|Oct – Dec 2020|Jan – Mar 2021",
                "3Q20|4Q20|1Q21",
                "2020KW03|2020KW04|2021KW01",
                "2020-09-30|2020-12-31|2021-03-31",
                "2020.5|2020.75|2021",
            ]
        ],
        *[
            (entries, MONDAYS)
            for entries in [
                "2020-W52|2020-W53|2021-W01",
                "202052|202053|202101",
                "2020-12-21 - 2020-12-27|2020-12-28 - 2021-01-03|2021-01-04 - 2021-01-10",
                "2020-12-21/2020-12-27|2020-12-28/2021-01-03|2021-01-04/2021-01-10",
                "Dec 21\u2009–\u200927, 2020|Dec 28, 2020\u2009–\u2009Jan 3, 2021|Jan 4-10, 2021",
                "Dec 21 - Dec 27, 2020|Dec 28 - Jan 3, 2021|Jan 4 - Jan 10, 2021",
                "21 – 27 Dec 2020|28 Dec – 3 Jan 2021|4–10 Jan 2021",
                "21.–27.12.2020|28.12.–03.01.2021|04.01.2021–10.01.2021",
                "Week of Dec 21, 2020|w/c 28 Dec 2020|2021-01-04 (p)",
                "20/12/21|20/12/28|21/01/04",
            ]
        ],
        ("Mar 1, 2024 at 11:00 AM|Mar 1, 2024 at 12:00 PM|Mar 1, 2024 at 1:00 PM", HOURS),
        ("2024-03-01T11|2024-03-01T12|2024-03-01T13", HOURS),
        ("1 Mar 2024 11:00 AM|1 Mar 2024 12:00 PM|1 Mar 2024 1:00 PM", HOURS),
        ("2024-03-01T11:00+01:00|2024-03-01T13:00+02:00|2024-03-01T14:00+02:00", HOURS),
        ("2010-11|2011-12|2012-13", ["2010", "2011", "2012"]),
        ("FY2019|FY2020|FY2021", ["2019", "2020", "2021"]),
        ("1999|2000|2001", ["1999", "2000", "2001"]),
        ("2004-01-01|2005-01-01|2006-01-01", ["2004", "2005", "2006"]),
        ("Nov-49|Dec-49|Jan-50", ["1949-11", "1949-12", "1950-01"]),
        ("Wave 1|Wave 2|Wave 3", ["1", "2", "3"]),
        ("40|41|42", ["40", "41", "42"]),
    ],
)
def test_date_spellings(read, entries, labels):
    frame = read(dated(entries))
    assert period_labels(frame.index) == labels
    assert frame["value"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("form", ["{0.month}/1/{0:%y}", "01/{0:%m/%Y}"])
def test_spacing_settles_the_date_order(read, form):
    months = pd.date_range("1948-01", "2026-03", freq="MS")
    frame = read(dated("|".join(form.format(month) for month in months)))
    assert frame.index.equals(months.to_period())
    assert "spaces them evenly" in frame.attrs["notes"][0]


def test_unsettled_date_order_names_the_option(read):
    text = dated("1/1/17|2/1/17|3/1/17")
    with pytest.raises(InputError, match="--date-order"):
        read(text)
    assert period_labels(read(text, date_order="mdy").index)[1] == "2017-02"
    assert period_labels(read(text, date_order="dmy").index)[1] == "2017-01-02"


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ("2020-11|2020-12|2020-13", "line 4, '2020-13' is not a date"),
        ("2020-13|2020-11|2020-12", "line 2, '2020-13' is not a date"),
        ("2021-02-27|2021-02-28|2021-02-30", "'2021-02-30' is not a date"),
        ("13/01/2020|01/14/2020|15/01/2020", "'01/14/2020' is not a date"),
        ("Jan-01|Jan-02|Jan-03", "no year"),
        ("2020-01-01|2020-01-02|9999-12-31", "9999-12-31, past the limit"),
        ("2020-01|2020-02|2020-03|2020-04|2202-05", "'2202-05' lies far"),
        ("1|2|3|4|99999999", "past the limit"),
        ("|".join([f"2020-0{n}-01" for n in range(1, 8)] + ["2020-03-15"]), "fall in one month"),
        ("|".join(f"2024-10-21T08:{n:02}:00+07:00" for n in range(0, 60, 8)), "8 minutes apart"),
    ],
)
def test_bad_dates_are_named(read, entries, cause):
    with pytest.raises(InputError, match=cause):
        read(dated(entries))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Year,Month,x\n2008,1,5\n2008,2,6\n2008,3,7", JANUARY_TO_MARCH),
        ("Jahr,Monat,x\n2008,Januar,5\n2008,Februar,6\n2008,März,7", JANUARY_TO_MARCH),
        ("Year,Month,x\n2008,Jan,5\n,Feb,6\n,Mar,7", JANUARY_TO_MARCH),
        ("Year,Period,x\n2008,M01,5\n2008,M02,6\n2008,M03,7", JANUARY_TO_MARCH),
        ("year,quarter,x\n2020,Q3,5\n2020,Q4,6\n2021,Q1,7", QUARTERS),
        ("year,week,x\n2020,52,5\n2020,53,6\n2021,1,7", MONDAYS),
        ("year,month,day,x\n2020,12,21,5\n2020,12,28,6\n2021,1,4,7", MONDAYS),
        ("Year,Jan,Feb,Mar,Apr\n2008,5,6,7,", JANUARY_TO_MARCH),
        ("p,x\n2008MM01,5\n2008MM02,6\n2008MM03,7\n2008KW01,18\n2008JJ00,18", JANUARY_TO_MARCH),
    ],
)
def test_periods_from_several_columns(read, text, labels):
    frame = read(text)
    assert period_labels(frame.index) == labels
    assert frame.to_numpy().tolist() == [[5], [6], [7]]


def test_skipped_periods_become_gaps(read):
    frame = read(dated("2020-05|2020-01|2020-02|2020-03"))
    np.testing.assert_array_equal(frame["value"], [1, 2, 3, np.nan, 0])
    assert "2020-04" in frame.attrs["notes"][0]


def test_a_week_moved_by_a_holiday_keeps_its_place():
    days = ["2023-12-04", "2023-12-11", "2023-12-18", "2023-12-24", "2024-01-01"]
    assert period_labels(to_periods(days))[3] == "2023-12-25"


def test_interview_times_go_into_the_periods_asked_for():
    times = ["2024-01-03 09:14:07", "2024-01-03 17:01:55", "2024-02-20 11:30:00"]
    assert period_labels(to_periods(times, "M")) == ["2024-01", "2024-01", "2024-02"]
    assert period_labels(to_periods(times))[1] == "2024-01-03"


@pytest.mark.parametrize("frequency", ["Y", "Q", "M", "W-SAT", "W-SUN", "W-WED", "D", "h"])
def test_labels_read_back_and_run_on(frequency):
    index = pd.period_range("2019-12-29", periods=33, freq=frequency)
    assert to_periods(period_labels(index)).equals(index)
    assert to_periods(index.start_time).equals(index)
    assert future_periods(index[:30], 3).equals(index[30:])
    assert parse_period(period_labels(index)[7], index, end=True) == index[7]
    years = (index[-1].start_time - index[0].start_time) / pd.Timedelta(days=365.25)
    assert periods_per_year(index) == pytest.approx(32 / years, rel=0.01)


@pytest.mark.parametrize("frequency", ["Q-MAR", "Q-JAN", "Y-JUN", "Y-NOV"])
@pytest.mark.parametrize("length", [1, 9])
def test_fiscal_periods_come_back_from_our_own_files(write, frequency, length):
    index = pd.period_range("2019-05-01", periods=length, freq=frequency, name="period")
    panel = pd.DataFrame({"sales": np.arange(length) + 0.5}, index)
    for content in (csv_bytes(panel), workbook_bytes({"sales": panel})):
        pd.testing.assert_frame_equal(read_series(write(content)), panel)
    assert parse_period(index[-1], index, end=True) == index[-1]


def test_a_longer_period_has_a_start_and_an_end():
    index = pd.period_range("2004-01", periods=3, freq="M")
    assert str(parse_period("2010", index)) == "2010-01"
    assert str(parse_period("2010Q1", index, end=True)) == "2010-03"
    assert parse_period("12", pd.RangeIndex(20)) == 12
    with pytest.raises(InputError, match="like 2004-03"):
        parse_period("soon", index)


DAYS = [datetime.date(2008, month, 1) for month in (1, 2, 3)]
COLUMNS = {"date": DAYS, "x": [5, 6, 7]}


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS),
        pa.table(COLUMNS),
        pd.Series([5, 6, 7], pd.DatetimeIndex(DAYS, tz="Asia/Tokyo"), name="x"),
        pd.Series([7, 6, 5], JANUARY_TO_MARCH[::-1], name="x", dtype="Int64"),
        pd.DataFrame(
            {"period": DAYS, "measure": "x", "estimate": [5, 6, 7], "lower": 0, "upper": 9}
        ),
    ],
)
def test_any_table_becomes_a_panel(data):
    panel = as_panel(data)
    assert period_labels(panel.index) == JANUARY_TO_MARCH
    assert panel.to_dict("list") == {"x": [5.0, 6.0, 7.0]}
    pd.testing.assert_frame_equal(as_panel(panel), panel)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("sales.csv", "read_series"),
        (pd.Series([1, 2], ["2020-01", "2020-01"]), "duplicate dates"),
        (pd.Series([1, np.inf]), "infinite"),
        (pd.Series(["1", "many"]), "'many'"),
        (pd.Series([1, 2], ["north", "south"]), "'north' is not a date"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "named 'a'"),
    ],
)
def test_unusable_frames_are_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        as_panel(data)


def test_sunday_weeks_are_aligned_to_monday_weeks_with_a_note():
    searches = pd.Series([1, 2, 3], ["2020-12-20", "2020-12-27", "2021-01-03"])
    aligned = to_frequency(searches, to_periods(MONDAYS))
    assert aligned["value"].tolist() == [1, 2, 3]
    assert "Sunday" in aligned.attrs["notes"][0]
    assert future_periods(aligned.index, 1)[0].start_time.day_name() == "Monday"


def test_weeks_count_in_a_month_by_their_days():
    weeks = pd.Series(np.arange(10.0), pd.date_range("2021-01-24", periods=10, freq="7D"))
    months = to_frequency(weeks, to_periods(JANUARY_TO_MARCH))["value"]
    assert period_labels(months.index) == ["2021-02", "2021-03"]
    assert months.iloc[0] == pytest.approx((6 * 1 + 7 * (2 + 3 + 4) + 5) / 28)


def test_coarser_data_is_refused():
    quarters, months = pd.Series([4, 8], ["2007Q4", "2008Q1"]), to_periods(JANUARY_TO_MARCH)
    with pytest.raises(InputError, match="quarterly, but monthly"):
        to_frequency(quarters, months)
