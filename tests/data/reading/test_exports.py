"""Exports of other tools, each read with its right result, and others of the same kinds."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from tests.support import ROOT
from trendspot import InputError
from trendspot.data import period_labels, period_unit, read_series, read_table

CASES = ROOT / "tests" / "cases" / "reading"


def notes(frame):
    return " ".join(frame.attrs["notes"])


@pytest.mark.parametrize(
    ("case", "names", "values", "first", "total"),
    [
        ("eurostat-flags", [f"A,NR,X{letter}" for letter in "ABCD"], 18, "2020", 1993),
        ("keyword-planner", ["kettle", "toaster", "blender"], 72, "2023-01", 22_680),
        ("serpapi-weeks", ["kettle", "toaster"], 16, "2023-12-10", 616),
        ("wordstat-folder", ["чайник", "тостер", "миксер"], 108, "2022-01", 933_794),
        ("merged-cells", ["Tea", "Coffee"], 12, "2024-01", 1830),
        ("folder-of-sav", ["sales"], 24, "2020-01", 1812),
    ],
)
def test_exports(case, names, values, first, total):
    frame = read_series(CASES / case)
    assert list(frame.columns) == names
    found = (frame.count().sum(), period_labels(frame.index)[0], frame.sum().sum())
    assert found == (values, first, total)


@pytest.mark.parametrize("cell", ["2 p", "2 ep", "2(r)", "2 [P]", "2*", "2¹", "2,0 e"])
def test_a_flag_does_not_hide_its_number(read, cell):
    frame = read(f"month;a\n2020-01;{cell}\n2020-02;1\n2020-03;: c\n2020-04;{cell}\n")
    np.testing.assert_array_equal(frame["a"], [2, 1, np.nan, 2])
    assert "without their flags" in notes(frame)


def test_what_only_looks_like_a_flag(read):
    assert list(read("month,3*,4*\n2020-01,1,2\n2020-02,3,4*\n").columns) == ["3*", "4*"]
    assert list(read("t,hotel,y\n1,3*,5\n1,4*,6\n").columns) == ["3*", "4*"]
    assert "'2 m' in 'a'" in notes(read("t,a\n1,900\n2,2 m\n3,950\n"))
    assert "not billions" in notes(read("t,a\n1,900\n2,2 b\n3,950\n"))


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("Sales {} 2023|Jan|Feb|Mar", "2023-01"),
        ("Recherches : {} 2023|janv.|févr.|mars", "2023-01"),
        ("sales_2023_{}|01|02|03", "2023-01"),
        ("X2023.{}|01|02|03", "2023-01"),
        ("Q{} 2023 (units)|1|2|3", "2023Q1"),
        ("{0} [YR{0}]|2020|2021|2022", "2020"),
        ("{}|2020|2021|2022*", "2020"),
    ],
)
def test_periods_across_the_top_may_carry_words(read, header, first):
    form, *parts = header.split("|")
    frame = read(f"name,{','.join(map(form.format, parts))}\na,1,2,3\nb,4,5,6\n")
    assert frame.to_dict("list") == {"a": [1, 2, 3], "b": [4, 5, 6]}
    assert period_labels(frame.index)[0] == first


def test_two_measures_across_the_top_and_a_nameless_total(read):
    header = ",".join(f"{word} {year}" for year in (2020, 2021, 2022) for word in ("Sold", "Cost"))
    frame = read(f"Keyword,{header}\n,9,9,9,9,9,9\na,1,7,2,8,3,9\nb,4,0,5,0,6,1\n")
    assert list(frame.columns) == ["a / Sold", "b / Sold", "a / Cost", "b / Cost"]
    assert frame.iloc[1].tolist() == [2, 5, 8, 0]


def test_wordstat_in_english_and_by_week(read):
    header = (
        "Week from;Number of queries;Percentage of total queries, %;Dynamics for «tea», by week"
    )
    frame = read(f"{header}\r06.01.2025;1 231;0,0004;\r13.01.2025;987;0,0003;\r")
    assert frame.to_dict("list") == {"tea": [1231, 987]}


@pytest.mark.parametrize(
    "text",
    [
        "Brand,Month,Sales\nTea,2024-01,1\n,2024-02,2\nMate,2024-01,3\n,2024-02,4\n",
        "Month,Brand,Sales\n2024-01,Tea,1\n,Mate,3\n2024-02,Tea,2\n,Mate,4\n",
    ],
)
def test_labels_given_only_on_their_first_row(read, text):
    assert read(text).to_dict("list") == {"Tea": [1, 2], "Mate": [3, 4]}


def test_merged_labels_are_repeated_and_merged_amounts_are_not(tmp_path):
    book = openpyxl.Workbook()
    rows = [["wave", "budget", "q"], [1, 90, 4], [None, None, 5], [2, 70, 3], [None, None, 2]]
    for row in [[], *rows]:
        book.active.append([None, *row])
    for cells in ("B3:B4", "B5:B6", "C3:C4"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx").fillna(0)
    assert table.to_dict("list") == {
        "wave": [1, 1, 2, 2],
        "budget": [90, 0, 70, 0],
        "q": [4, 5, 3, 2],
    }


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("spss_MOYR8.sav", "month"),
        ("spss_QYR8.sav", "quarter"),
        ("spss_WKYR10.sav", "week"),
        ("stata_td.dta", "day"),
        ("stata_td_DD_NN_CCYY.dta", "day"),
        ("stata_td_nn_dd_YY.dta", "day"),
        ("stata_tq.dta", "quarter"),
        ("stata_tw.dta", "week"),
    ],
)
def test_stata_and_spss_dates(name, unit):
    frame = read_series(CASES / "stata-spss-dates" / name)
    assert (frame.shape, period_unit(frame.index)) == ((24, 1), unit)
    assert frame.index[0].start_time == pd.Timestamp("2020-01-01")


def test_a_survey_s_months_are_dates():
    months = read_table(CASES / "stata-spss-dates" / "survey_MOYR.sav")["month"]
    assert sorted(set(months)) == [f"2022-{month:02}" for month in range(1, 9)]


SPSS_2020 = (datetime.date(2020, 1, 1) - datetime.date(1582, 10, 14)).days * 86_400


def declared(path, form, numbers):
    write = pyreadstat.write_dta if path.suffix == ".dta" else pyreadstat.write_sav
    table = pd.DataFrame({"when": np.array(numbers, float), "y": np.arange(len(numbers)) + 0.5})
    write(table, path, variable_format={"when": form})
    return path


@pytest.mark.parametrize(
    ("form", "first", "step", "second"),
    [
        ("%tmMon_CCYY", 720, 1, "2020-02"),
        ("%th", 120, 1, "2020Q3"),
        ("%ty", 2020, 1, "2021"),
        ("%-tdMonth_dd,_CCYY", 21915, 7, "2020-01-08"),
        ("%dD_m_Y", 21915, 1, "2020-01-02"),
        ("%tcDDmonCCYY_HH:MM", 21915 * 86_400_000, 3_600_000, "2020-01-01T01:00"),
        *[(form, SPSS_2020, 86_400, "2020-01-02") for form in ("DATE9", "SDATE8", "JDATE5")],
        ("DATETIME23.2", SPSS_2020, 3600, "2020-01-01T01:00"),
        ("YMDHMS16", SPSS_2020, 3600, "2020-01-01T01:00"),
    ],
)
def test_dates_follow_the_declared_type(tmp_path, form, first, step, second):
    path = tmp_path / ("a.dta" if form.startswith("%") else "a.sav")
    frame = read_series(declared(path, form, first + step * np.arange(4)))
    assert period_labels(frame["y"].dropna().index)[1] == second


def test_years_of_stata_weeks_stay_weeks(tmp_path):
    weeks = read_series(declared(tmp_path / "a.dta", "%tw", 3120 + np.arange(8 * 52)))["y"].dropna()
    starts = [pd.Timestamp(2020 + n // 52, 1, 1) + pd.Timedelta(weeks=n % 52) for n in range(416)]
    assert abs((weeks.index.start_time - pd.DatetimeIndex(starts)).days).max() <= 3
    assert period_unit(weeks.index) == "week"


@pytest.mark.parametrize(("form", "cause"), [("%tq", "is none"), ("%tbbank", "business calendar")])
def test_a_declared_date_that_cannot_be_read(tmp_path, form, cause):
    with pytest.raises(InputError, match=cause):
        read_table(declared(tmp_path / "a.dta", form, [240, 1e300]))


def test_a_missing_library_feature_is_not_called_damage(monkeypatch):
    def takes_only_paths(file, **options):
        raise TypeError("expected str, bytes or os.PathLike object")

    monkeypatch.setattr(pyreadstat, "read_sav", takes_only_paths)
    with pytest.raises(InputError, match="pip install --upgrade pyreadstat") as caught:
        read_series(CASES / "folder-of-sav")
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("cp1251_3.csv", ["Чай"]),
        ("cp932_11.csv", ["緑茶", "コーヒー"]),
        ("gbk_8.csv", ["绿茶", "咖啡"]),
        ("gbk_9.csv", ["销售额"]),
    ],
)
def test_code_pages_from_a_word_or_two(name, names):
    assert list(read_series(CASES / "legacy-encodings" / name).columns) == names


def test_a_text_too_short_to_settle_shows_the_candidates():
    frame = read_series(CASES / "legacy-encodings" / "gbk_8.csv")
    assert "too short to rule out '쫄꿱' in cp949" in notes(frame)
