import pandas as pd
import pytest

from tests.support import AWKWARD_NAMES, reference_file
from trendspot import read_series, read_table

DOWNLOAD = "Category: All categories\n\nWeek,tea: (Chad)\n2021-01-03,100\n2021-01-17,<1\n"


def test_read_says_what_was_understood_and_what_is_doubtful(trendspot_command, write):
    finished = trendspot_command("read", write(DOWNLOAD))
    assert finished.status == 0
    assert finished.stdout.startswith("Read 1 series over 3 weeks, 2021-01-03 to 2021-01-17")
    assert "data.csv: Google Trends download" in finished.stdout
    assert "2021-01-10" in finished.stdout.split("Doubtful")[1]


@pytest.mark.parametrize("name", ["tidy.csv", "tidy.xlsx"])
def test_tidy_output_reads_back_the_same(trendspot_command, write, tmp_path, name):
    weeks = pd.date_range("2021-01-04", periods=3, freq="7D", name="week")
    names = [*AWKWARD_NAMES, "value", "null", "2020", "Total"]
    path = write(pd.DataFrame(dict.fromkeys(names, (0.1 + 0.7, None, 1.234)), weeks).to_csv())
    for _ in range(2):  # the second run finds its own output in the folder
        assert trendspot_command("read", tmp_path, "--out", tmp_path / name).status == 0
    pd.testing.assert_frame_equal(read_series(tmp_path / name), read_series(path))


def test_read_never_overwrites_an_input(trendspot_command, write):
    path = write(DOWNLOAD)
    for inputs in (path, path.parent):
        finished = trendspot_command("read", inputs, "--out", path)
        assert (finished.status, path.read_text()) == (2, DOWNLOAD)


def test_read_prepares_searches(trendspot_command, write, tmp_path):
    write("t,tea,mate\n1,100,10\n2,80,20\n", "in/a.csv")
    write("t,tea,coffee\n1,50,100\n2,40,90\n", "in/b.csv")
    whole, out = write("t,drinks\n1,100\n2,50\n", "drinks.csv"), tmp_path / "tidy.csv"
    trendspot_command("read", tmp_path / "in", "--anchor", "tea", "--category", whole, "--out", out)
    assert read_series(out).to_dict("list") == {
        "tea": [1, 1.6],
        "mate": [0.1, 0.4],
        "coffee": [2, 3.6],
    }


def test_a_doubt_about_the_category_is_shown_as_one(trendspot_command, write):
    searches = write("month,tea\n2020-01,10\n2020-02,20\n")
    category = write("month,cafés\n2020-01,50\n2020-02,40\n", "whole.csv", "cp1252")
    shown = trendspot_command("read", searches, "--category", category).stdout
    assert "does not state its encoding" in shown.partition("Doubtful")[2]


def test_query_prints_the_addresses(trendspot_command):
    finished = trendspot_command("query", "mpg", "--phrase", "gas mileage", "--category", 47)
    assert 'Query: mpg + "gas mileage"' in finished.stdout
    assert "explore?cat=47&date=all&q=mpg%20%2B%20%22gas%20mileage%22\n" in finished.stdout
    assert "explore?cat=47&date=all\n" in finished.stdout
    assert trendspot_command("query").status == 2


def test_query_warns_of_a_query_that_is_too_long(trendspot_command):
    assert "Warning" not in trendspot_command("query", "a" * 100, "--anchor", "b" * 50).stdout
    finished = trendspot_command("query", "a" * 49, "b" * 49)
    assert "Warning: The query has 101 characters" in finished.stdout


def test_real_files_give_their_known_readings():
    for row in pd.read_csv(reference_file("expected_readings.csv")).itertuples():
        frame = read_series(reference_file(row.file))
        found = (frame.shape[1], frame.count().sum(), f"{frame.index[0].start_time:%Y-%m-%d}")
        assert found == (row.series, row.values, row.first_day), row.file
        assert frame.sum().sum() == pytest.approx(row.total, abs=0.006), row.file


@pytest.mark.parametrize(
    ("name", "cause"), [("geoMap_en.csv", "by region"), ("relatedQueries.csv", "related queries")]
)
def test_real_downloads_of_the_wrong_kind(trendspot_command, name, cause):
    finished = trendspot_command("read", reference_file(f"wrong_kind/{name}"))
    assert finished.status == 2
    assert cause in finished.stderr
    assert "Interest over time" in finished.stderr


@pytest.mark.parametrize(
    "name", ["surveys/gss_abortion_weighted.csv.gz", "response/china_cars_model_month.csv"]
)
def test_real_tables_agree_with_pandas(name):
    path = reference_file(name)
    pd.testing.assert_frame_equal(read_table(path), pd.read_csv(path))


@pytest.mark.parametrize(
    ("name", "shape"),
    [("qualtrics_qualtRics_sample.csv", (1, 20)), ("surveymonkey_steak.csv", (550, 15))],
)
def test_real_survey_exports_lose_only_their_header_rows(name, shape):
    assert read_table(reference_file(f"surveys/{name}")).shape == shape
