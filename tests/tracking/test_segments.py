"""Segments: the total, borrowed strength, differences, and updating them all at once."""

import numpy as np
import pandas as pd
import pytest

import trendspot
from tests.support import assert_identical
from tests.tracking import surveys
from trendspot import fit_tracker
from trendspot.tracking.differences import difference_table
from trendspot.tracking.inputs import read_rows
from trendspot.tracking.options import Options


@pytest.fixture(autouse=True)
def one_worker():
    with trendspot.workers(1):
        yield


@pytest.fixture
def frame():
    truth = surveys.walks(10, 2, 0.1, 0)
    return surveys.segmented({"A": (truth, 200), "B": (truth + 0.5, 60), "C": (truth, 15)}, 0)


def differences(first, second, seed):
    frame = surveys.segmented({"A": (first, 100), "B": (second, 40)}, seed)
    survey, _ = read_rows(frame, Options("period", by="group"))
    return difference_table(survey, survey.measures).set_index(["test", "measure"])


def test_like_segments_seldom_differ_and_planted_gaps_and_drifts_are_found():
    truth = surveys.walks(12, 2, 0.2, 0)
    calls = [differences(truth, truth, seed).groupby("test")["real"].any() for seed in range(30)]
    assert np.mean(calls) <= 0.1
    apart = np.column_stack([np.full(12, 0.4), np.linspace(-0.5, 0.5, 12)])
    real = differences(truth + apart, truth, 0).query("real")
    assert list(real.index) == [("gap", "q0"), ("drift", "q1")]
    assert ((real["lower"] < [0.4, 1]) & (real["upper"] > [0.4, 1])).all()


def test_a_small_segment_borrows_strength():
    errors, covered = [], []
    for seed in range(2):
        truth = surveys.walks(14, 2, 0.15, seed)
        frame = surveys.segmented({"rest": (truth, 400), "small": (truth, 25)}, seed)
        small = fit_tracker(frame, by="group").segments["small"]
        fits = small, fit_tracker(frame[frame["group"] == "small"])
        errors.append([(fit.estimates["estimate"] - truth.ravel()).abs().mean() for fit in fits])
        covered.append(surveys.coverage(small, truth))
    borrowing, alone = np.mean(errors, axis=0)
    assert borrowing < 0.8 * alone
    assert np.mean(covered) > 0.9


def test_a_jump_in_one_segment_is_not_lent_to_another():
    flat, jump = np.zeros((12, 2)), np.zeros((12, 2))
    jump[-1, 0] = 0.6
    found = fit_tracker(surveys.segmented({"A": (jump, 200), "B": (flat, 200)}, 0), by="group")
    assert found.segments["A"].facts()["real_changes_in_last_wave"] == ["q0"]
    assert not found.segments["B"].changes["real"].any()


def test_a_segment_shows_the_whole_effect_of_an_event():
    truth = np.zeros((12, 1))
    truth[5:7] = 0.6
    frame = surveys.segmented({"A": (truth, 300), "B": (truth, 100)}, 0)
    result = fit_tracker(frame, by="group", events={"Sale": "6..7"})
    assert result.segments["B"].event_tests["effect"].item() == pytest.approx(0.6, abs=0.15)


def test_the_total_is_that_of_everybody_and_is_saved_with_its_segments(frame, tmp_path):
    result = fit_tracker(frame, by="group")
    pd.testing.assert_frame_equal(result.estimates, fit_tracker(frame).estimates)
    assert "B is 0." in result.summary()
    assert_identical(trendspot.load(result.save(tmp_path / "model.trendspot")), result)


def test_an_update_of_the_whole_matches_a_fit_to_everything(frame):
    frame = frame[(frame["group"] != "B") | (frame["period"] < 10)]
    late = frame[frame["period"] == 10]
    late = pd.concat([late, late[:20].assign(group="New")])
    old = fit_tracker(frame[frame["period"] < 10], by="group")
    updated = old.update(late)
    whole = fit_tracker(pd.concat([frame[frame["period"] < 10], late]), by="group")
    assert list(updated.segments) == ["A", "B", "C"]
    assert "The segment 'New' has no estimates" in updated.warnings[-1]
    for name, segment in whole.segments.items():
        pd.testing.assert_frame_equal(
            updated.segments[name].estimates, segment.estimates, atol=0.01
        )
    assert old.segments["C"].update(late).waves["interviews"].eq(15).all()


def test_each_segment_has_its_own_covariates(frame):
    frame["spend"] = frame["period"] % 3 * (frame["group"] == "B")
    survey, _ = read_rows(frame, Options("period", by="group", covariates="spend"))
    assert survey.segments["B"][0].covariates["spend"].tolist() == [n % 3 for n in range(1, 11)]


def test_a_published_total_is_taken_as_it_stands(frame):
    rows = pd.concat([frame, frame.assign(group="Total")]).groupby(["period", "group"])
    table = rows["q0"].agg(q0="mean", se="sem").reset_index()
    result = fit_tracker(table, standard_error="se", by="group")
    assert list(result.segments) == ["A", "B", "C"]
    np.testing.assert_allclose(result.estimates["sample_mean"], frame.groupby("period").q0.mean())
    assert result.differences.query("segment == 'B' and test == 'gap'")["real"].item()
