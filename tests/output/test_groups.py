import json

import pandas as pd
import pytest

import trendspot
from tests.browser import opened
from tests.support import ROOT
from trendspot.output import groups

MARKETS = ["../x", "North", "north", "<script>"]


@pytest.fixture
def markets(tmp_path):
    panels = {
        name: trendspot.simulate_trends(4, 16, 1, frequency="Q", seed=seed).panel
        for seed, name in enumerate(MARKETS)
    }
    panels["tiny"] = panels["North"].iloc[:3]
    long = pd.concat(panels, names=["market"]).stack().rename("value")
    long.to_csv(tmp_path / "markets.csv")
    return ["trends", tmp_path / "markets.csv", "--by", "market", "--out", tmp_path / "out"]


def saved_models(out):
    return {path.parent.name: path.read_bytes() for path in out.glob("*/model.trendspot")}


def test_a_failing_group_is_reported_and_the_rest_finish(trendspot_command, markets, tmp_path):
    done = trendspot_command(*markets, "--jobs", 1)
    out = tmp_path / "out"
    assert done.status == 0
    assert "4 of 5 groups analysed" in done.stdout
    assert "'tiny' failed: There are too few periods" in done.stdout
    assert json.loads((out / "summary.json").read_text())["failed"] == ["tiny"]
    assert len({name.casefold() for name in saved_models(out)}) == 4
    assert (
        "The new data has no quarter after"
        in trendspot_command("update", out, markets[1], "--out", out).stderr
    )
    assert {path.name for path in tmp_path.iterdir()} == {"markets.csv", "out"}
    with opened(out / "index.html") as (page, faults):
        assert sorted(page.locator("td a").all_inner_texts()) == sorted(MARKETS)
        page.get_by_role("link", name="../x").click()
        assert "market: ../x" in page.inner_text("header")
    assert faults == []


def test_a_rerun_skips_finished_groups_unless_something_changed(
    trendspot_command, markets, monkeypatch
):
    real, written = groups.publish, []

    def interrupted(rendered, place):
        if len(written) == 2:
            raise KeyboardInterrupt
        written.append(real(rendered, place))

    with monkeypatch.context() as patch:
        patch.setattr(groups, "publish", interrupted)
        assert trendspot_command(*markets, "--jobs", 1).status == 1
    done = trendspot_command(*markets, "--jobs", 1)
    assert "Skipping 2 groups" in done.stderr
    assert "4 of 5" in done.stdout
    assert "Skipping" not in trendspot_command(*markets, "--jobs", 1, "--horizon", 2).stderr


def test_one_worker_two_and_a_cluster_write_the_same_results(
    trendspot_command, markets, tmp_path, cluster
):
    results = []
    for number, where in enumerate(
        [("--jobs", 1), ("--jobs", 2), ("--scheduler", cluster.address)]
    ):
        out = tmp_path / f"run{number}"
        assert trendspot_command(*markets[:-1], out, *where).status == 0
        results.append(saved_models(out))
    assert len(results[0]) == 4
    assert results[0] == results[1] == results[2]


def test_no_group_succeeding_is_bad_input(trendspot_command, markets):
    done = trendspot_command(*markets, "--jobs", 1, "--factors", 9)
    assert done.status == 2
    assert "No group could be analysed" in done.stderr


def test_a_series_can_be_excluded_though_some_groups_lack_it(trendspot_command, markets, tmp_path):
    table = pd.read_csv(markets[1]).query("market in ['North', 'north']")
    table.query("market == 'North' or series != 'series 4'").to_csv(markets[1], index=False)
    assert trendspot_command(*markets, "--exclude", "nothing").status == 2
    assert "2 of 2" in trendspot_command(*markets, "--jobs", 1, "--exclude", "series 4").stdout
    assert {trendspot.load(path).panel.shape[1] for path in tmp_path.glob("out/*/*.trendspot")} == {
        3
    }


def test_folders_keep_the_marks_of_a_name(trendspot_command, tmp_path):
    case = ROOT / "tests" / "cases" / "output" / "group-names.csv"
    done = trendspot_command("trends", case, "--by", "market", "--out", tmp_path, "--jobs", 1)
    assert done.status == 0
    assert {"up", "i_x_i", "1_1", "दिल्ली"} < set(saved_models(tmp_path))
