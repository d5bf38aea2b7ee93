"""What a user of fit_tracker relies on: awkward waves, privacy and saving."""

import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest

import trendspot
from tests.support import assert_identical
from trendspot import fit_tracker, simulate_survey
from trendspot.data import as_panel
from trendspot.tracking import compare_methods

ENDS = ["estimate", "lower", "upper"]


@pytest.fixture
def frame():
    return simulate_survey(12, 80, 3, movement=0.1, shares=1).respondents


def widths(result, measure):
    rows = result.estimates[result.estimates["measure"] == measure]
    return pd.Series((rows["upper"] - rows["lower"]).to_numpy(), rows["period"].astype(str))


def test_the_estimates_table(frame):
    table = fit_tracker(frame, period="period", measures=["rating_2", "share_1"]).estimates
    assert list(table) == ["period", "measure", *ENDS, "sample_mean", "n"]
    averages = frame.groupby("period")[["rating_2", "share_1"]].mean()
    np.testing.assert_allclose(table["sample_mean"], averages.to_numpy().ravel())
    assert (table["n"] == 80).all()


def test_estimates_feed_the_trends_method(frame):
    table = fit_tracker(frame).estimates
    np.testing.assert_array_equal(as_panel(table).to_numpy().ravel(), table["estimate"])


def test_order_units_and_library_make_no_difference(frame):
    base = fit_tracker(frame).estimates.set_index(["measure", "period"])[ENDS]
    other = frame.sample(frac=1, random_state=0).iloc[:, ::-1].astype({"period": str})
    other = other.assign(rating_1=other.rating_1 * 1e9, rating_2=other.rating_2 * 1e-6, w=7.0)
    table = fit_tracker(pl.from_pandas(other), weight="w").estimates
    table = table.set_index(["measure", "period"])[ENDS]
    units = table.index.get_level_values(0).map({"rating_1": 1e9, "rating_2": 1e-6, "share_1": 1})
    pd.testing.assert_frame_equal(table.div(units, axis=0).loc[base.index], base, rtol=1e-4)


def test_the_seed_moves_only_the_intervals_and_only_a_little(frame):
    first, second = (fit_tracker(frame, seed=seed) for seed in (0, 1))
    np.testing.assert_array_equal(first.estimates["estimate"], second.estimates["estimate"])
    np.testing.assert_allclose(widths(first, "rating_1"), widths(second, "rating_1"), rtol=0.1)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_empty_and_tiny_waves_get_wider_intervals(frame, preset):
    is_tiny = (frame["period"] == "2022-08") & (frame.index % 80 >= 4)
    result = fit_tracker(frame[(frame["period"] != "2022-04") & ~is_tiny], preset=preset)
    width = widths(result, "rating_1")
    assert min(width["2022-04"], width["2022-08"]) > width["2022-06"]
    assert result.waves["interviews"].iloc[[3, 7]].tolist() == [0, 4]
    since = result.changes.set_index("period").loc["2022-05", "since"]
    assert set(since.astype(str)) == {"2022-03"}
    assert not result.change("2022-01", "2022-04")["real"].any()


def test_questions_added_and_dropped(frame):
    frame.loc[frame["period"] < "2022-07", "rating_1"] = np.nan
    frame.loc[frame["period"] >= "2022-07", "rating_2"] = np.nan
    result = fit_tracker(frame)
    assert result.converged
    assert widths(result, "rating_1")["2022-01"] > 1.5 * widths(result, "rating_1")["2022-09"]
    assert result.revisions.query("measure == 'rating_1'")["at_the_time"].isna().sum() == 6
    assert result.overall_changes["since"].astype(str).tolist() == ["2022-07", "2022-01", "2022-01"]


def test_one_measure_and_shares_that_add_up(frame):
    assert fit_tracker(frame, measures="rating_1").accuracy["gain"].item() > 1
    brands = pd.get_dummies(pd.qcut(frame["rating_1"], 3, labels=list("abc")).astype(str))
    result = fit_tracker(brands.assign(period=frame["period"]))
    assert result.converged
    np.testing.assert_allclose(result.estimates.groupby("period")["estimate"].sum(), 1, atol=0.02)


def test_what_was_known_at_the_time_does_not_anticipate_a_jump(frame):
    frame.loc[frame["period"] >= "2022-10", "rating_1"] += 0.6
    rows = fit_tracker(frame).revisions.query("measure == 'rating_1'").set_index("period")
    early = fit_tracker(frame[frame["period"] < "2022-10"]).estimates.query("measure == 'rating_1'")
    assert rows.at["2022-10", "at_the_time"] > rows.at["2022-09", "at_the_time"] + 0.4
    assert rows.at["2022-09", "at_the_time"] == pytest.approx(early["estimate"].iloc[-1], abs=0.06)
    assert rows.at["2022-12", "at_the_time"] == pytest.approx(rows.at["2022-12", "revised"])


def contents(result, path):
    with zipfile.ZipFile(result.save(path)) as archive:
        return b"".join(archive.read(name) for name in archive.namelist())


@pytest.mark.parametrize("alone", ["wave", "question", "weight"])
def test_a_lone_respondents_answers_leave_no_trace(frame, alone):
    frame["weight"] = 1.0
    if alone == "wave":
        frame = frame.iloc[79:].copy()
    elif alone == "question":
        frame.loc[:78, "rating_1"] = np.nan
    else:
        frame.loc[79, "weight"] = 1e6
    results = []
    for answer in (4.2, 5.9):
        frame.loc[79, "rating_1"] = answer
        results.append(fit_tracker(frame, weight="weight"))
    assert np.isnan(results[0].estimates["sample_mean"][0])
    assert "expose a respondent" in results[0].warnings[0]
    for name in ("means", "covariance", "excess"):
        first, second = (getattr(result._survey.waves, name) for result in results)
        np.testing.assert_allclose(first, second, atol=1e-9)


def test_a_lone_pattern_of_skipping_leaves_no_trace(frame, tmp_path):
    frame.loc[5, ["rating_1", "rating_2"]] = [np.nan, 11.123456]
    frame["email"] = [f"person{number}@example.org" for number in frame.index]
    result = fit_tracker(frame)
    waves = result._survey.waves
    np.testing.assert_array_equal(waves.means, waves.sample_means)
    saved = contents(result, tmp_path / "model")
    assert np.float64(11.123456).tobytes() not in saved
    assert b"example.org" not in saved


@pytest.mark.parametrize(
    "options",
    [
        {"weight": "weight", "covariates": ["spend"], "season": 4, "factors": 2},
        {"limits": {"rating_1": (3, 7)}, "top_box": {"share_1": 0}, "missing": {"rating_2": [9]}},
        {"preset": "paper", "variant": "primary-2", "compare": ("2022-02", "2022-09")},
        {"every": "quarter", "rotation": "none", "measures": ["rating_1", "rating_2"]},
    ],
)
def test_save_and_load(frame, options, tmp_path):
    frame = frame.assign(weight=1 + frame.index % 3, spend=frame["period"].dt.month % 5)
    result = fit_tracker(frame, **options)
    loaded = trendspot.load(result.save(tmp_path / "model.trendspot"))
    assert_identical(loaded, result)
    assert_identical(loaded.tables(), result.tables())


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_an_iteration_limit_is_reported_everywhere(frame, preset, tmp_path):
    result = fit_tracker(frame, max_iterations=2, preset=preset)
    assert not trendspot.load(result.save(tmp_path / "model")).converged
    assert "NOT CONVERGED" in result.summary()
    assert "did not converge" in result.warnings[0]


def test_the_monte_carlo_test_scores_every_method_alike_on_any_number_of_workers():
    population = simulate_survey(14, 3000, 3, factors=1).respondents
    tables = []
    for jobs in (1, 2):
        with trendspot.workers(jobs):
            tables.append(compare_methods(population, sizes=[100], replications=2))
    pd.testing.assert_frame_equal(*tables)
    table = tables[0].set_index("method")
    assert list(table.index) == [
        "Sample averages", "Secondary I", "Secondary II", "Primary I", "Primary II", "Primary III",
        "Default",
    ]  # fmt: skip
    expected = np.sqrt(2 / np.pi / 100)  # The mean absolute value of a normal sampling error.
    assert table.at["Sample averages", "level_error"] == pytest.approx(expected, rel=0.2)
    assert table.loc[["Primary III", "Default"], ["level_cut", "change_cut"]].min(axis=None) > 0.25
