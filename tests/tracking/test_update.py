"""New waves into a saved analysis."""

import pandas as pd
import pytest

from trendspot import InputError, fit_tracker, simulate_survey

ENDS = ["estimate", "lower", "upper"]


@pytest.fixture
def frame():
    return simulate_survey(12, 80, 3, movement=0.1, shares=1).respondents


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("skipped, tolerance", [(0, 1e-4), (0.15, 0.02)])
def test_an_update_matches_a_fit_to_everything(preset, skipped, tolerance):
    frame = simulate_survey(12, 150, 3, movement=0.1, shares=1, non_response=skipped).respondents
    is_old = frame["period"] < "2022-12"
    updated = fit_tracker(frame[is_old], preset=preset).update(frame[~is_old].iloc[:, ::-1])
    whole = fit_tracker(frame, preset=preset)
    pd.testing.assert_frame_equal(updated.estimates, whole.estimates, atol=tolerance)
    assert "- Updated with 1 new wave (2022-12)" in updated.summary()


def test_an_update_may_overlap_skip_and_change_questions(frame):
    old = fit_tracker(frame[frame["period"] < "2022-09"].drop(columns="rating_2"))
    overlapping = old.update(frame[frame["period"] >= "2022-08"])
    assert overlapping.waves["interviews"].eq(80).all()
    assert "The new data replaced the saved 2022-08." in overlapping.notes

    late = frame[frame["period"] == "2022-11"].assign(share_1=0).drop(columns="rating_1")
    result = old.update(late.rename(columns={"share_1": "Share 1"}))
    assert result.accuracy["waves"].to_dict() == {"rating_1": 8, "share_1": 9, "rating_2": 1}
    assert result.accuracy["is_share"].tolist() == [False, True, False]
    assert result.estimates[ENDS].notna().all(axis=None)


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda new: new.iloc[-10:], "fewer answers for 2022-12"),
        (lambda new: new.assign(period="2023Q1"), "same kind of period"),
        (lambda new: new.assign(period=13), "same kind of period"),
        (lambda new: new[["period"]].assign(other=1.0), "none of the saved measures"),
    ],
)
def test_an_update_names_a_mismatch(frame, change, message):
    with pytest.raises(InputError, match=message):
        fit_tracker(frame, preset="paper").update(change(frame))
