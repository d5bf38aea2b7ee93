"""`trendspot update` on the output of a --by command."""

import json

import numpy as np
import pandas as pd
import pytest

import trendspot
from tests.browser import report_faults
from tests.tracking import surveys
from trendspot.output.groups import write_groups


@pytest.fixture
def run(trendspot_command, tmp_path):
    def run_on(command, rows, *flags):
        rows.to_csv(tmp_path / "in.csv", index=False)
        saved = [tmp_path / "out"] * (command == "update")
        arguments = [*saved, tmp_path / "in.csv", *flags, "--out", tmp_path / "out", "--jobs", 1]
        return trendspot_command(command, *arguments)

    return run_on


@pytest.fixture
def answers():
    truth = surveys.walks(8, 1, 0.1, 0)
    return surveys.segmented({"North": (truth, 80), "South": (truth + 0.6, 40)}, 0)


def test_a_tracker_is_updated_with_its_total(run, answers, tmp_path):
    answers["period"] = "Dip " + answers["period"].astype(str) + " <b>"
    is_old = answers["period"] < "Dip 8"
    assert (
        "below South" in run("track", answers[is_old], "--period", "period", "--by", "group").stdout
    )
    assert "Updated with 1 new wave (Dip 8 <b>)" in run("update", answers[~is_old]).stdout
    for name, size in {"Total": 120, "North": 80, "South": 40}.items():
        assert (
            pd.read_csv(tmp_path / "out" / name / "waves.csv")["interviews"].tolist() == [size] * 8
        )
    assert report_faults(tmp_path / "out" / "Total" / "report.html") == []


def test_trackers_with_no_total_are_updated_one_by_one(run, answers, tmp_path):
    old = answers[answers["period"] < 8]
    groups = {name: rows.drop(columns="group") for name, rows in old.groupby("group")}
    with trendspot.workers(1):
        write_groups(trendspot.fit_tracker, groups, tmp_path / "out", "group")
    assert run("update", answers[answers["period"] == 8]).status == 0
    assert trendspot.load(tmp_path / "out" / "South").waves["interviews"].tolist() == [40] * 8


def test_any_method_is_updated_group_by_group(run, tmp_path):
    months = pd.period_range("2022-01", periods=14, freq="M").astype(str)
    sales = np.round(900 * np.exp(-(((np.arange(14) - 8) / 5) ** 2)))
    rows = pd.concat(
        pd.DataFrame({"month": months, "model": name, "sales": sales * size})
        for name, size in {"A": 1, "B": 2, "C": 3}.items()
    )
    is_old = rows["month"] < "2023-02"
    first = run("lifecycle", rows[is_old & (rows["model"] != "C")], "--by", "model")
    assert first.status == 0, first.stderr
    assert "no new file has that column" in run("update", rows[["month", "sales"]]).stderr
    finished = run("update", rows[~is_old & (rows["model"] != "B")])
    assert "model 'C' failed: It has no saved analysis" in finished.stdout
    firsts = [pd.read_csv(tmp_path / "out" / name / "forecast.csv")["period"][0] for name in "AB"]
    assert firsts == ["2023-03", "2023-02"]
    summary = json.loads((tmp_path / "out" / "B" / "summary.json").read_text())
    assert "was not updated" in summary["warnings"][0]


def test_every_file_is_read_with_the_options_and_its_doubts_are_kept(run, write, tmp_path):
    data = trendspot.simulate_nowcast(40, 2, 1, targets=2)
    target = data.target.round().astype(int).set_axis(["A", "B"], axis="columns")
    rows = target.rename(str).rename_axis(index="month", columns="shop").stack().rename("sales")
    rows = rows.reset_index()
    searches = (target.sum(axis=1) % 50 + 1200).rename(str).rename_axis("month").rename("visits")
    old = write(searches.iloc[:-2].to_csv(), "old.csv")
    assert run("nowcast", rows[:-6], old, "--by", "shop").status == 0
    dotted = searches.map(lambda count: f"{count:,}".replace(",", "."))
    new = write(dotted.to_csv(sep="\t"), "new.csv")
    spoiled = rows[:-2].astype({"sales": str})
    spoiled.loc[0, "sales"] = "#DIV/0!"
    finished = run("update", spoiled, new, "--decimal", ",")
    assert finished.status == 0, finished.stderr
    result = trendspot.load(tmp_path / "out" / "A")
    assert result.indicators[0]["visits"].tolist() == searches.tolist()
    assert "#DIV/0!" in " ".join(result.warnings)
