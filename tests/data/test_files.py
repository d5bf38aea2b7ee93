"""What a folder may hold beside its series, and refusing what is too large."""

import gzip

import pandas as pd
import pytest

from tests.support import ROOT
from trendspot import InputError, read_series, read_table
from trendspot.data import limits
from trendspot.data.reading import tables

DOWNLOAD = "Category: All\n\nWeek,tea: (Chad)\n2021-01-03,50\n2021-01-10,100\n2021-01-17,70\n"


@pytest.mark.parametrize(
    "table",
    [
        "date,customer,amount\n2021-01-04,Ann,5\n2021-01-04,Ann,7\n2021-01-05,Bo,1\n",
        "id,price\n1,5\n2,6\n3,9\n",
        "keyword,launched\ntea,soon\nmate,2020-01-01\n",
        "date,visits\n2021-01-04,5\n2021-01-05,6\n",
        "date,visits\n1/2/21,5\n2/2/21,6\n3/2/21,4\n",
        "a,b\n1,2,3\n",
        b"PK\x03\x04 cut short",
    ],
)
def test_an_unrelated_table_is_left_out_of_a_folder_of_downloads(write, tmp_path, table):
    paths = write(DOWNLOAD, "multiTimeline.csv"), write(table, "other.csv")
    frame = read_series(tmp_path)
    assert frame.to_dict("list") == {"tea": [50, 100, 70]}
    assert frame.attrs["notes"][0].startswith("Left out other.csv: ")
    with pytest.raises(InputError, match=r"other\.csv"):
        read_series(*paths)


@pytest.mark.parametrize("good", [DOWNLOAD, "month,sales\n2021-01,500\n2021-02,600\n"])
def test_a_fault_in_a_file_like_the_others_stops_the_run(write, tmp_path, good):
    write(good, "a.csv")
    write(good + "2021-02-30,4\n", "b.csv")
    with pytest.raises(InputError, match=r"b\.csv"):
        read_series(tmp_path)


def test_brackets_in_a_path_are_not_a_pattern(write, tmp_path):
    write(DOWNLOAD, "sales1.csv")
    write(DOWNLOAD.replace("tea", "mate"), "a[1]/b.csv")
    assert list(read_series(tmp_path / "a[1]" / "*.csv").columns) == ["mate"]
    with pytest.raises(InputError, match="no such file"):
        read_series(tmp_path / "sales[1].csv")


def test_a_table_that_coarsens_the_downloads_is_pointed_out(write, tmp_path):
    weeks = pd.Series(100, pd.date_range("2021-01-03", periods=30, freq="7D", name="Time"))
    write(weeks.rename("tea").to_csv(), "tea.csv")
    write("month,budget\n2021-01,500\n2021-02,600\n", "budget.csv")
    assert "weekly downloads were averaged to months" in str(read_series(tmp_path).attrs)


@pytest.mark.parametrize("name", ["far.ods", "far90M.ods"])
def test_a_far_cell_in_an_open_document_is_refused_unloaded(name):
    with pytest.raises(InputError, match=r"limit of [\d,]+ (empty )?cells.*stray cell"):
        read_series(ROOT / "tests" / "cases" / "reading" / "ods-far-cell" / name)


ROWS = "t,a,b\n" + "1,2,3\n" * 200_000


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_CELLS"])
@pytest.mark.parametrize(
    "content",
    [ROWS, ROWS.replace("\n", "\r"), ROWS.encode("utf-16"), gzip.compress(ROWS.encode())],
    ids=["plain", "carriage returns", "utf-16", "gzip"],
)
def test_a_large_file_is_refused_before_it_is_split(write, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, {"MAX_ROWS": 200_000, "MAX_CELLS": 600_000}[limit])
    monkeypatch.setattr(tables, "decode", None)
    with pytest.raises(InputError, match="limit of"):
        read_table(write(content))


def test_empty_rows_and_quoted_separators_are_not_counted_as_cells(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100_000)
    text = "t,a\n" + f'1,"{"word, " * 10}"\n' * 20_000 + ",,\n" * 50_000
    assert read_table(write(text)).shape == (20_000, 2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_too_long_a_span_is_refused_from_the_ends_of_the_file(write, monkeypatch, encoding):
    monkeypatch.setattr(limits, "MAX_PERIODS", 50_000)
    monkeypatch.setattr(tables, "decode", None)
    hours = pd.Series(5, pd.date_range("2000", periods=50_001, freq="h", name="date"), name="a")
    with pytest.raises(InputError, match="limit of 50,000 hours"):
        read_series(write(hours.to_csv(), encoding=encoding))
