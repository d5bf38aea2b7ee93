"""`trendspot track` on the files that survey tools write, and its report."""

import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import trendspot
from tests.browser import report_faults
from tests.support import AWKWARD_NAMES, reference_file
from trendspot.cli.track import demo, updated


@pytest.fixture
def frame():
    random = np.random.default_rng(0)
    months = pd.period_range("2024-01", periods=8, freq="M").repeat(60)
    columns = {name: random.integers(1, 6, 480) for name in ("q1", "q2")}
    return pd.DataFrame({"month": months.astype(str), "area": np.tile([1, 2], 240)} | columns)


@pytest.fixture
def track(trendspot_command, tmp_path):
    def run(path, *arguments):
        finished = trendspot_command("track", path, *arguments, "--out", tmp_path / "out")
        assert finished.status == 0, finished.stderr
        return tmp_path / "out"

    return run


def sample_means(out, measure):
    return pd.read_csv(out / "estimates.csv").query("measure == @measure")["sample_mean"]


def test_track_then_update(frame, track, trendspot_command, tmp_path):
    frame[:420].to_csv(tmp_path / "old.csv", index=False)
    frame[420:].to_csv(tmp_path / "new.csv", index=False)
    out = track(
        tmp_path / "old.csv", "--period", "month", "--measure", "q1", "--measure", "q2",
        "--top-box", "q1=4,5", "--limit", "q2=2:4", "--compare", "2024-01", "2024-05",
    )  # fmt: skip
    assert json.loads((out / "summary.json").read_text())["converged"]
    assert len(pd.read_csv(out / "chosen_changes.csv")) == 2

    finished = trendspot_command("update", out, tmp_path / "new.csv", "--out", out)
    assert "Updated with 1 new wave (2024-08)" in finished.stdout
    for measure, answers in {"q1": frame["q1"] > 3, "q2": frame["q2"].clip(2, 4)}.items():
        np.testing.assert_allclose(sample_means(out, measure), answers.groupby(frame.month).mean())


def test_an_update_from_files_that_differ_in_spelling_and_labels(frame, tmp_path):
    earlier = trendspot.fit_tracker(frame[:360], "month", ["q1", "q2"], top_box={"q2": [5, "Top"]})
    july = frame[360:420].replace({"q2": {5: 7}})
    pyreadstat.write_sav(july, tmp_path / "july.sav", variable_value_labels={"q2": {7: "Top"}})
    frame[420:].rename(columns=str.upper).to_csv(tmp_path / "august.csv", index=False)
    result = updated(earlier, [tmp_path / "july.sav", tmp_path / "august.csv"])
    expected = frame.assign(q2=frame["q2"] == 5).groupby("month")[["q1", "q2"]].mean()
    np.testing.assert_allclose(result.estimates["sample_mean"], expected.to_numpy().ravel())


def test_a_segment_updated_with_everybody_draws_a_warning(frame):
    north = frame[frame["area"] == 1]
    earlier = trendspot.fit_tracker(north[:210], "month", ["q1"])
    assert not earlier.update(north[210:]).warnings
    assert "only that segment's rows" in earlier.update(frame[420:]).warnings[0]


def test_start_and_end_choose_the_waves(frame, track, tmp_path):
    frame.to_csv(tmp_path / "a.csv", index=False)
    out = track(tmp_path / "a.csv", "--period", "month", "--start", "2024-03", "--end", "2024Q2")
    expected = frame[120:360].groupby("month")["q1"].mean()
    np.testing.assert_allclose(sample_means(out, "q1"), expected)


def test_an_iteration_limit_is_in_the_summary_and_the_report(frame, track, tmp_path):
    frame.to_csv(tmp_path / "a.csv", index=False)
    out = track(tmp_path / "a.csv", "--period", "month", "--measure", "q1", "--max-iterations", 2)
    assert not json.loads((out / "summary.json").read_text())["converged"]
    assert "NOT CONVERGED" in (out / "report.html").read_text()


def test_spss_labels_declared_codes_and_segments(frame, track, tmp_path):
    frame.loc[::7, "q1"], frame.loc[::9, "q2"] = 9, 6
    pyreadstat.write_sav(
        frame, tmp_path / "a.sav", column_labels={"q1": "How was it?"}, missing_ranges={"q1": [9]},
        variable_value_labels={"area": {1: "North", 2: "South"}, "q2": {6: "Don't know"}},
    )  # fmt: skip
    out = track(tmp_path / "a.sav", "--period", "month", "--by", "area", "--jobs", 1)
    [north] = out.glob("**/North*/")
    expected = frame.query("area == 1 and q1 < 9").groupby("month")["q1"].mean()
    np.testing.assert_allclose(sample_means(north, "q1"), expected)
    assert "q1: How was it?" in (north / "report.html").read_text()
    expected = frame.query("area == 1 and q2 < 6").groupby("month")["q2"].mean()
    np.testing.assert_allclose(sample_means(north, "q2"), expected)


def test_stata_missing_codes_and_a_top_box_by_label(frame, track, tmp_path):
    frame["q1"] = frame["q1"].astype(object).mask(frame.index % 7 == 0, "a")
    pyreadstat.write_dta(
        frame, tmp_path / "a.dta", missing_user_values={"q1": ["a"]},
        variable_value_labels={"q2": {5: "Great"}},
    )  # fmt: skip
    out = track(tmp_path / "a.dta", "--period", "month", "--top-box", "q2=Great")
    answers = pd.to_numeric(frame["q1"], errors="coerce")
    np.testing.assert_allclose(sample_means(out, "q1"), answers.groupby(frame.month).mean())
    np.testing.assert_allclose(sample_means(out, "q2"), frame.q2.eq(5).groupby(frame.month).mean())


def test_a_qualtrics_export(frame, track, tmp_path):
    lines = [
        "StartDate,Status,Progress,Duration (in seconds),ResponseId,Q1",
        "Start Date,Response Type,Progress,Duration (in seconds),Response ID,How was it?",
        ",".join(f'"{{""ImportId"":""{name}""}}"' for name in "abcdef"),
        "2024-01-02 08:00:00,Survey Preview,100,5,R_preview,1",
    ] + [
        f"{row.month}-{1 + row.Index % 28:02} 10:{row.Index % 59:02}:07,IP Address,100,"
        f"{90 + row.q2},R_{row.Index},{row.q1}"
        for row in frame.itertuples()
    ]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    out = track(tmp_path / "a.csv", "--period", "StartDate")
    assert list(pd.read_csv(out / "accuracy.csv")["measure"]) == ["Q1"]
    np.testing.assert_allclose(sample_means(out, "Q1"), frame.groupby("month")["q1"].mean())


def test_a_surveymonkey_export(frame, track, tmp_path):
    lines = [
        "Respondent ID,Collector ID,Start Date,Do you eat steak?,Rate us,",
        ",,,Response,Taste,Price",
    ] + [
        f"{10**9 + 7 * row.Index},55,{row.month[5:]}/{1 + row.Index % 28:02}/2024 01:15:09 PM,"
        f"{'Yes' if row.Index % 3 else 'No'},{row.q1},{row.q2}"
        for row in frame.itertuples()
    ]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    out = track(tmp_path / "a.csv", "--period", "Start Date", "--every", "month")
    np.testing.assert_allclose(sample_means(out, "Do you eat steak?"), 2 / 3)
    expected = frame.groupby("month")["q2"].mean()
    np.testing.assert_allclose(sample_means(out, "Rate us / Price"), expected)


def test_published_means(frame, track, tmp_path):
    table = 100 * (frame[["q1", "q2"]] > 3).groupby(frame["month"]).mean()
    table.assign(base=60).to_csv(tmp_path / "a.csv")
    out = track(tmp_path / "a.csv", "--period", "month", "--count", "base", "--percent")
    errors = pd.read_csv(out / "accuracy.csv")["sample_error"]
    np.testing.assert_allclose(errors, 100 * np.sqrt(0.4 * 0.6 / 60), rtol=0.05)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--missing", "9"], "--missing q1=8,9"),
        (["--limit", "q1=low"], "two numbers"),
        (["--replications", "3"], "only with --monte-carlo"),
        (["--by", "Month"], "both --period and --by"),
        (["--by", "region"], "no column 'region'"),
    ],
)
def test_bad_options(frame, trendspot_command, tmp_path, arguments, message):
    frame.to_csv(tmp_path / "a.csv", index=False)
    finished = trendspot_command(
        "track", tmp_path / "a.csv", "--period", "month", *arguments, "--out", tmp_path / "out"
    )
    assert (finished.status, message in finished.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_the_fullest_report_draws_cleanly_with_awkward_names(track, tmp_path):
    frame = trendspot.simulate_survey(12, 150, 6, shares=2, movement=0.2).respondents
    frame.columns = ["period", *AWKWARD_NAMES]
    frame.assign(spend=frame["period"].dt.month % 5).to_csv(tmp_path / "a.csv", index=False)
    out = track(
        tmp_path / "a.csv", "--period", "period", "--covariate", "spend", "--season", 3,
        "--monte-carlo", 60, "--replications", 1, "--factors", 1, "--jobs", 1,
    )  # fmt: skip
    assert len(pd.read_csv(out / "comparison.csv")) == 7
    assert report_faults(out / "report.html") == []


def test_the_demo_says_that_it_is_simulated():
    shown = demo()
    assert shown.source.startswith("Simulated data")
    assert shown.result.converged


def test_the_general_social_survey():
    table = trendspot.read_table(reference_file("surveys/gss_abortion_weighted.csv.gz"))
    result = trendspot.fit_tracker(table, "year", ["abany", "abdefect", "abrape"], "wtssall")
    assert result.converged
    assert result.waves.at["1986", "interviews"] == 0
    assert result.change(1978, 2018).set_index("measure").at["abany", "real"]
