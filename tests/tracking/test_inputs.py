"""Messy answers, dates, published means and bad options."""

import numpy as np
import pandas as pd
import pytest

from trendspot import InputError, fit_tracker, simulate_survey
from trendspot.tracking.inputs import read_rows
from trendspot.tracking.options import Options
from trendspot.tracking.questions.screening import suspected_codes, wild_outliers


@pytest.fixture
def frame():
    random = np.random.default_rng(0)
    columns = {name: random.integers(1, 6, 600) for name in ("liking", "value")}
    return pd.DataFrame({"period": np.arange(1, 11).repeat(60)} | columns)


def survey_of(frame, **options):
    return read_rows(frame, Options("period", **options))[0]


def said(survey, *parts):
    return any(all(part in warning for part in parts) for warning in survey.warnings)


def test_columns_that_are_no_measures_are_named(frame):
    frame = frame.assign(
        resp_id=frame.index % 60, number=frame.index + 1000, comment="fine", final_wt=1.5,
        twin=6 - frame["liking"], same=frame["period"] / 10, never=np.nan,
    )  # fmt: skip
    result = fit_tracker(frame)
    assert list(result.accuracy.index) == ["liking", "value"]
    assert said(result, "'resp_id' and 'number'", "--measure")
    assert said(result, "'comment'", "--top-box")
    assert said(result, "'final_wt'", "--weight")
    assert said(result, "'twin' is a duplicate of 'liking'")
    assert said(result, "'same'", "are the same")
    assert said(result, "'never'", "no wave has 3 answers")


def test_clean_data_draws_no_warning(frame):
    assert fit_tracker(frame).warnings == ()


def test_undeclared_codes_are_pointed_out_and_the_remedy_works(frame):
    clean = frame.assign(liking=frame["liking"].mask(frame.index % 20 < 2))
    frame.loc[frame.index % 20 == 0, "liking"] = 8
    frame.loc[frame.index % 20 == 1, "liking"] = 9
    assert said(survey_of(frame), "8 and 9 (10.0% of answers)", '--missing "liking=8,9"')
    mended = survey_of(frame, missing={"liking": ("8", 9)})
    assert mended.warnings == ()
    np.testing.assert_array_equal(mended.waves.means, survey_of(clean).waves.means)


@pytest.mark.parametrize(
    "scale, codes, expected",
    [
        (range(11), [99], "=99"), (range(1, 8), [9], "=9"), ([0, 1], [9], "=9"),
        (range(18, 90), [98, 99], "=98,99"), (range(1, 6), [-9, -1], "=-9,-1"),
        (range(1, 10), [], None), (range(101), [], None), ([-1, 0, 1], [], None),
        (range(-3, 4), [], None), ([1, 3, 5, 7, 9], [], None),
    ],
)  # fmt: skip
def test_codes_are_told_from_the_ends_of_scales(scale, codes, expected):
    found = suspected_codes("q", np.r_[np.repeat(scale, 50), np.repeat(codes, 8)] * 1.0, {})
    assert (expected in found[0]) if expected else not found


def test_a_wild_answer_is_named_and_calls_no_change(frame):
    frame.loc[300, "value"] = 11_200
    result = fit_tracker(frame)
    assert said(result, "'value' has 1 wild answer", '--limit "value=1:5"')
    assert not result.changes["real"].any()
    assert fit_tracker(frame, limits={"value": (1, 5)}).estimates["upper"].max() < 4
    assert not wild_outliers("spend", np.random.default_rng(0).lognormal(0, 1, 5000))


def test_worded_answers(frame):
    words = np.array(["", "Poor", "Fair", "Good", "Very good", "Great"])
    worded = pd.DataFrame(
        {
            "period": frame["period"],
            "points": [f"{point} - {words[point]}" for point in frame["liking"]],
            "yes": np.where(frame["value"] > 2, "Yes", " no"),
            "box": words[frame["value"]],
            "tick": np.where(frame["liking"] == 1, "Radio", None),
        }
    )
    survey = survey_of(worded, top_box={"box": ("very good", "Great"), "tick": ("Radio",)})
    numbers = [frame["liking"], frame["value"] > 2, frame["value"] > 3, frame["liking"] == 1]
    expected = np.column_stack([each.groupby(frame["period"]).mean() for each in numbers])
    np.testing.assert_allclose(survey.waves.sample_means, expected)
    assert survey.waves.is_share.tolist() == [False, True, True, True]


def test_a_tick_box_that_is_blank_for_whole_waves_is_pointed_out(frame):
    frame["seen"] = pd.Series("Poster", frame.index).where(frame["liking"] > 3)
    assert not survey_of(frame, top_box={"seen": ["Poster"]}).warnings
    frame["seen"] = frame["seen"].where(frame["period"] > 4)
    assert said(survey_of(frame, top_box={"seen": ["Poster"]}), "Nobody ticked 'seen' in 4 waves")


def test_a_bad_seed_for_the_simulator_is_explained():
    with pytest.raises(InputError, match="seed cannot be -1"):
        simulate_survey(seed=-1)


def test_a_few_text_answers_count_as_skipped(frame):
    frame["liking"] = frame["liking"].astype(str).mask(frame.index % 60 < 5, "Don't know")
    survey = survey_of(frame)
    assert said(survey, "'liking' has 50 text answers", "Don't know")
    assert survey.waves.counts[0].tolist() == [55, 60]


def test_missing_and_uneven_weights_are_named(frame):
    frame["w"] = np.r_[np.nan, 0, 30, np.ones(597)]
    survey = survey_of(frame, weight="w")
    assert said(survey, "zero or empty in 2 rows")
    assert said(survey, "very uneven in 1 wave")
    assert survey.waves.interviews[0] == 58


@pytest.mark.parametrize(
    "a_day, every, first, waves",
    [
        (5, None, "2024-01", 12),
        (20, None, "2024-01-01/2024-01-07", 53),
        (5, "quarter", "2024Q1", 4),
    ],
)
def test_interview_dates_are_grouped(a_day, every, first, waves):
    stamps = pd.date_range("2024-01-01 09:13", "2024-12-31 17:40", periods=366 * a_day)
    frame = pd.DataFrame({"period": stamps.strftime("%Y-%m-%d %H:%M:%S"), "q": stamps.minute % 5})
    survey = survey_of(frame, every=every)
    assert (str(survey.periods[0]), len(survey.periods)) == (first, waves)
    assert survey.waves.interviews.sum() == len(frame)


def test_evenly_spaced_waves_have_none_between_them(frame):
    assert len(survey_of(frame.assign(period=2000 + 2 * frame["period"])).periods) == 10


@pytest.mark.parametrize(
    "change, options, message",
    [
        ({}, {"period": "wave"}, "no column 'wave'"),
        ({}, {"measures": ["likng"]}, "Did you mean 'liking'"),
        ({"t": "Good"}, {"measures": ["t"]}, "holds text.*--top-box"),
        ({"w": -1}, {"weight": "w"}, "negative or infinite in 600 rows"),
        ({"w": 0}, {"weight": "w"}, "zero or empty in every row"),
        ({"w": "heavy"}, {"weight": "w"}, "numbers are needed"),
        ({"liking": np.inf}, {}, "infinite"),
        ({"period": 1}, {}, "needs 3 waves"),
        ({"period": range(600)}, {}, "--count or --standard-error"),
        ({"period": np.nan}, {}, "No row has a value"),
        ({"period": "2024-01"}, {"every": "week"}, "cannot be split"),
        ({"x": 1}, {"covariates": ["x"]}, "same in every wave"),
        ({"x": np.nan}, {"covariates": ["x"]}, "has no value"),
        ({}, {"measures": ["value"], "weight": "value"}, "one job"),
        ({}, {"measures": ["value"], "missing": {"liking": [9]}}, "not among the measures"),
        ({}, {"missing": [9]}, "must map each column"),
        ({}, {"limits": {"value": (5, 1)}}, "lower first"),
        ({}, {"every": "month"}, "numbered"),
        ({}, {"season": "auto"}, "no natural season"),
        ({}, {"season": 12}, "at least 24 waves"),
        ({}, {"factors": 3}, "at most 2"),
        ({}, {"variant": "primary-1"}, "preset 'paper'"),
        ({}, {"percent": True}, "only to published means"),
        ({}, {"count": "value", "weight": "value"}, "only to respondents"),
        ({}, {"count": "value"}, "more than one row"),
        ({}, {"compare": (1, 40)}, "not one of the waves"),
    ],
)
def test_bad_input_names_the_cause(frame, change, options, message):
    with pytest.raises(InputError, match=message):
        fit_tracker(frame.assign(**change), **options)


@pytest.fixture(scope="module")
def published():
    survey = simulate_survey(30, 200, 4, shares=2, seed=2)
    long = survey.respondents.melt("period", var_name="question").groupby(["period", "question"])
    return long["value"].agg(mean="mean", n="count", se="sem").reset_index(), survey.truth


@pytest.mark.parametrize(
    "options", [{"count": "n"}, {"standard_error": "se"}, {"count": "n", "standard_error": "se"}]
)
def test_published_means_are_improved_and_covered(published, options):
    long, truth = published[0], published[1].to_numpy().ravel()
    result = fit_tracker(long, measures="mean", names="question", **options)
    table = result.estimates
    assert (table["estimate"] - truth).abs().mean() < 0.8 * (long["mean"] - truth).abs().mean()
    assert (table["lower"].le(truth) & table["upper"].ge(truth)).mean() > 0.88
    assert said(result, "sampling error of 'rating_1'") == ("standard_error" not in options)
    errors = long.groupby("question")["se"].mean()
    np.testing.assert_allclose(result.accuracy["sample_error"], errors, rtol=0.35)


def test_published_layouts_percentages_and_updates_agree(published):
    long = published[0].query("question >= 'share'")
    options = {"measures": "mean", "names": "question", "standard_error": "se"}
    base = fit_tracker(long, **options).estimates
    wide = 100 * long.pivot(index="period", columns="question", values=["mean", "se"])
    wide.columns = [name + "_se" * (part == "se") for part, name in wide.columns]
    percent = fit_tracker(wide, standard_error="{}_se", percent=True).estimates
    np.testing.assert_allclose(percent[["lower", "upper"]], 100 * base[["lower", "upper"]], 1e-4)
    updated = fit_tracker(long[:-2], **options).update(long[-2:])
    pd.testing.assert_frame_equal(updated.estimates, base)


@pytest.mark.parametrize("seed", range(3))
def test_published_means_of_a_flat_truth_call_no_change(seed):
    frame = simulate_survey(24, 200, 8, movement=0, halo=0.7, seed=seed).respondents
    wide = frame.groupby("period").mean().assign(se=200**-0.5)
    assert not fit_tracker(wide, standard_error="se").changes["real"].any()
