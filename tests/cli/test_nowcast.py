import json

import numpy as np
import pandas as pd
import pytest

import trendspot
from tests.browser import report_faults
from tests.support import AWKWARD_NAMES
from trendspot.data import period_labels


@pytest.fixture(scope="module")
def data():
    return trendspot.simulate_nowcast(40, 6, 3, targets=2, ahead=1.5)


def dated(frame):
    return frame.set_axis(pd.Index(period_labels(frame.index), name="date"))


def download(frame, region="Norway"):
    scaled = (100 * frame / frame.max(axis=None)).round().astype(int)
    table = dated(scaled).add_suffix(f": ({region})").rename_axis("Week")
    return f"Category: All categories\n\n{table.to_csv()}"


def test_a_folder_keeps_each_frequency_and_gives_the_country(data, write, trendspot_command):
    sales = write(dated(data.target).to_csv(), "sales.csv")
    folder = write(download(data.indicators.iloc[:, :4]), "early/weekly.csv").parent
    poll = data.truth["sales 1"].combine_first(data.target["sales 2"]).rename("poll") ** 0.5
    write(dated(poll.iloc[:-1] + np.arange(41) % 3).to_csv(), "early/poll.csv")
    write("Not data.", "early/readme.txt")
    out = sales.parent / "out"
    done = trendspot_command(
        "nowcast", sales, folder, "--target", "sales 1", "--exclude", "search 4", "--horizon", 4,
        "--jobs", 1, "--out", out,
    )  # fmt: skip
    assert done.status == 0, done.stderr
    assert "- 'sales 1' is estimated at" in done.stdout
    result = trendspot.load(out)
    assert [frame.shape[1] for frame in result.indicators] == [1, 3]
    assert json.loads((out / "summary.json").read_text())["country"] == "NO"
    assert len(pd.read_csv(out / "forecast.csv")) == 4

    saved = (out / "model.trendspot").read_bytes()
    swedish = write(download(data.indicators.iloc[:, :4], "Sweden"), "swedish.csv")
    refused = trendspot_command("update", out, swedish, "--out", out)
    assert (refused.status, "is for Sweden" in refused.stderr) == (2, True)
    refused = trendspot_command("nowcast", sales, folder, "--end", "2016-06", "--out", out)
    assert (refused.status, "too short" in refused.stderr) == (2, True)
    assert (out / "model.trendspot").read_bytes() == saved


def test_update_tells_sales_from_searches_of_the_same_name(data, write, trendspot_command):
    target = dated(data.target.set_axis(AWKWARD_NAMES[:2], axis=1))
    searches = dated(data.indicators.set_axis(AWKWARD_NAMES, axis=1))
    first = write(target.iloc[:-1].to_csv(), "a.csv"), write(searches.iloc[:-8].to_csv(), "b.csv")
    new = write(searches.tail(20).to_csv(), "c.csv"), write(target.tail(1).to_csv(), "d.csv")
    out = first[0].parent / "out"
    assert trendspot_command("nowcast", *first, "--jobs", 1, "--out", out).status == 0
    done = trendspot_command("update", out, *new, "--jobs", 1, "--excel", "--out", out)
    assert done.status == 0, done.stderr
    result = trendspot.load(out)
    np.testing.assert_allclose(result.targets, data.target)
    np.testing.assert_allclose(result.indicators[0], data.indicators)
    assert (out / "revisions.csv").exists()
    assert report_faults(out / "report.html") == []


def test_by_splits_the_files_that_have_the_column(data, write, trendspot_command):
    sales = dated(data.target).set_axis(["north", "south"], axis=1).stack()
    sales = sales.rename_axis(["date", "market"]).rename("sales")
    local = dated(data.indicators.iloc[:, :2]).set_axis(["north", "south"], axis=1).stack()
    files = (
        write(sales.to_csv(), "sales.csv"),
        write(local.rename_axis(["date", "market"]).rename("local").to_csv(), "local.csv"),
        write(dated(data.indicators[["search 3"]]).to_csv(), "national.csv"),
    )
    out = files[0].parent / "out"
    done = trendspot_command("nowcast", *files, "--by", "market", "--jobs", 1, "--out", out)
    assert "2 of 2 groups analysed" in done.stdout, done.stderr
    (searches,) = trendspot.load(out / "south").indicators
    np.testing.assert_allclose(searches, data.indicators[["search 3", "search 2"]])


def test_an_update_names_a_sheet_for_its_workbook_alone(data, write, trendspot_command, tmp_path):
    saved, book = tmp_path / "model.trendspot", tmp_path / "sales.xlsx"
    trendspot.fit_nowcast(data.target.iloc[:-1], data.indicators).save(saved)
    dated(data.target).to_excel(book, sheet_name="Sales")
    searches = write(dated(data.indicators).to_csv(), "searches.csv")
    flags = "--sheet", "Sales", "--jobs", 1, "--out", tmp_path / "out"
    done = trendspot_command("update", saved, book, searches, *flags)
    assert done.status == 0, done.stderr
    assert len(trendspot.load(tmp_path / "out").targets) == len(data.target)
    assert "only to workbooks" in trendspot_command("update", saved, searches, *flags).stderr
