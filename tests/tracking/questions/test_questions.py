"""What answers are taken to mean, in a first analysis and in later waves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from trendspot import InputError, fit_tracker
from trendspot.tracking.inputs import read_rows
from trendspot.tracking.options import Options
from trendspot.tracking.questions.vocabulary import ranks

QUALITY = {1: "Very poor", 2: "Poor", 3: "Fair", 4: "Good", 5: "Very good"}


def asked(answers, labels=None, first=1, waves=4, declared=""):
    """The same answers in every wave, each given twenty times."""
    frame = pd.DataFrame({"q": list(answers) * 20 * waves})
    frame["period"] = first + frame.index // (20 * len(answers))
    frame.attrs = {"value_labels": {"q": labels or {}}, "measurement": {"q": declared}}
    return frame


def read(frame, like=None, **options):
    return read_rows(frame, Options("period", **options), like)[0]


def means(survey):
    return dict(zip(survey.measures, survey.waves.sample_means[-1].round(3), strict=True))


@pytest.mark.parametrize(
    "scale",
    [
        "Very dissatisfied|Somewhat dissatisfied|Neutral|Somewhat satisfied|Very satisfied",
        "Not at all likely|Not very likely|Fairly likely|Very likely|Extremely likely",
        "Not important at all|Slightly important|Moderately important|Very important",
        "Strongly disagree|Tend to disagree|Tend to agree|Strongly agree",
        "Definitely not|Probably would not|Might or might not|Probably would|Definitely",
        "Poor|Fair|Good|Very good|Excellent",
        "Never|Rarely|Sometimes|Often|Always",
        "Much worse|A little worse|About the same|A little better|Much better",
    ],
)
def test_worded_scales_are_put_in_order(scale):
    assert list(ranks(sorted(scale.split("|")))) == scale.split("|")


@pytest.mark.parametrize(
    "answers, labels, expected",
    [
        ([1, 2, 2, 2, 9], {1: "Yes", 2: "No", 9: "Don't know"}, {"q": 0.25}),
        ([0, 1, 1, 1], {0: "Yes", 1: "No"}, {"q": 0.25}),
        ([0, 1, 1, 1], {0: "Not mentioned", 1: "Alder"}, {"q": 0.75}),
        ([1, 2, 2, 2], {1: "Aware", 2: "Unaware"}, {"q: Aware": 0.25}),
        ([1, 2, 3, 5, 5], QUALITY | {3: "Not sure"}, {"q": 3.2}),
        ([1, 2, 6, 6], {1: "Agree", 2: "Disagree", 6: "Neutral"}, {"q": 2}),
        ([1, 4, 10, 99], {1: "Poor", 10: "Great", 99: "Refused"}, {"q": 5}),
        (["Agree", "Disagree", "Neutral", "Agree", "Don’t know"], None, {"q": 2.25}),
        (["Oak", "oak ", "Elm", "Ash"], None, {"q: Ash": 0.25, "q: Elm": 0.25, "q: Oak": 0.5}),
        (["A; B", "A", "B", "B", None], None, {"q: A": 0.5, "q: B": 0.75}),
        (["1,2,3", "1", "2", "2"], None, {"q: 1": 0.5, "q: 2": 0.75, "q: 3": 0.25}),
        ([1, 1.5, 2, 2.5, 3, 3.5, 5], None, {"q": 2.643}),
        (["1,2", "2,2", "3,1", "4,5", "Hm"], None, {"q": 2.75}),
        (["Radio", None, None, None], None, {"q": 0.25}),
    ],
)
def test_the_kind_of_question_is_recognised(answers, labels, expected):
    assert means(read(asked(answers, labels))) == expected


def test_a_declared_type_settles_labels_in_any_language():
    labels = {1: "schlecht", 2: "mittel", 3: "gut"}
    assert means(read(asked([1, 2, 3, 3], labels, declared="ordinal"))) == {"q": 2.25}
    assert len(read(asked([1, 2, 3, 3], labels, declared="nominal")).measures) == 3
    words = asked(["gut", "gut", "mittel", "schlecht"])
    words["q"] = pd.Categorical(words["q"], list(labels.values()), ordered=True)
    assert means(read(words)) == {"q": 2.25}


def test_boxes_nets_and_choices_from_one_question():
    frame = asked([1, 2, 3, 4, 5, 5, 5, 5], QUALITY)
    survey = read(frame, top_box={"q": [[4, 5], ["very poor"]]}, net={"q": ([4, 5], [1, 2])})
    assert means(survey) == {"q: 4, 5": 0.625, "q: very poor": 0.125, "q: net": 37.5}
    assert means(read(asked([7, 8, 9, 9]), choices="q"))["q: 9"] == 0.5
    assert means(read(asked(list(QUALITY.values())), top_box={"q": [4, 5]})) == {"q": 0.4}


def test_nps_follows_the_labels_where_the_codes_start_at_one():
    labels = {code: str(code - 1) for code in range(1, 12)} | {11: "10 - Extremely likely"}
    assert means(read(asked([7, 9, 10, 11], labels), nps="q")) == {"q: NPS": 25}


def test_background_and_free_text_are_left_out():
    frame = asked([1, 2, 3]).assign(region=lambda rows: rows["q"].map({1: "N", 2: "S", 3: "E"}))
    survey = read(frame.assign(why=[f"Because {n}, really" for n in frame.index]))
    assert list(survey.measures) == ["q"]
    assert "'region' and 'why'" in survey.warnings[0]
    assert len(read(frame, measures=["region"]).measures) == 3


def test_bare_ones_and_twos_are_pointed_out():
    assert '--top-box "q=1"' in read(asked([1, 2])).warnings[0]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"top_box": {"q": ["Good", "Verry good"]}}, "Did you mean 'Very good'"),
        ({"top_box": {"q": [7]}}, "'7' matches nothing"),
        ({"missing": {"q": [99]}}, "'99' matches nothing"),
        ({"net": {"q": (["Good"], ["Por"])}}, "Did you mean 'Poor'"),
        ({"net": {"q": [4]}}, "for and against"),
        ({"order": {"q": ["Poor", "Fare", "Good"]}}, "Did you mean 'Fair'"),
        ({"order": {"q": ["Poor", "Fair", "Good"]}}, "leaves out 'Very poor'"),
        ({"nps": "q"}, "from 0 to 10"),
        ({"top_box": {"q": 5}, "limits": {"q": (1, 4)}}, "limits do not apply"),
    ],
)
def test_an_option_that_fits_nothing_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read(asked(QUALITY, QUALITY), **options)


@pytest.mark.parametrize(
    "answers, labels, expected, warning",
    [
        ([4, 5], None, 4.5, ""),
        (["Good", "Very good"], None, 4.5, ""),
        ([3, 4, 6], QUALITY | {3: "Average", 6: "No opinion"}, 3.5, "'Fair' became 'Average'"),
    ],
)
def test_later_waves_are_read_on_the_saved_scale(answers, labels, expected, warning):
    new = read(asked(answers, labels, 5, 1), like=read(asked(QUALITY, QUALITY)))
    assert means(new) == {"q": expected}
    assert warning in " ".join(new.warnings)


@pytest.mark.parametrize(
    "old, new",
    [
        (QUALITY, {1: "Very poor", 2: "Poor", 3: "Good", 4: "Very good"}),
        ({1: "Poor", 5: "Great"}, {1: "Great", 5: "Poor"}),
    ],
)
def test_another_labelled_scale_stops_an_update(old, new):
    with pytest.raises(InputError, match=r"scale of 'q' changed.*'Poor'"):
        fit_tracker(asked(range(1, 6), old)).update(asked(range(1, 5), new, 5, 1))


def test_a_longer_scale_with_no_labels_is_pointed_out():
    short, long = asked(range(1, 6)), asked(range(1, 11), first=5, waves=1)
    for survey in (read(pd.concat([short, long])), read(long, like=read(short))):
        assert "only later waves have 6, 7, 8, 9 and 10" in survey.warnings[0]


def test_brands_follow_their_labels_and_new_ones_join():
    old = fit_tracker(asked([1, 2, 3], {1: "Ash", 2: "Elm", 3: "Oak"}))
    result = old.update(asked([1, 2, 2, 3], {1: "Ash", 2: "Oak", 3: "Yew"}, 5, 1))
    assert means(result._survey) == {"q: Ash": 0.25, "q: Elm": 0, "q: Oak": 0.5, "q: Yew": 0.25}


def test_words_in_a_later_wave_keep_their_scores():
    old = read(asked(["Disagree", "Neutral", "Agree", "Strongly agree"]))
    assert means(read(asked(["Strongly disagree", "Agree"], first=5), like=old)) == {"q": 1.5}
    with pytest.raises(InputError, match="new answer 'Slightly agree'"):
        read(asked(["Slightly agree", "Agree"], first=5), like=old)


@pytest.mark.parametrize(
    "answers, labels, options",
    [([1, 2, 2], {1: "Yes", 2: "No"}, {}), (["TV", None], None, {"top_box": {"q": "TV"}})],
)
def test_a_survey_saved_with_plain_numbers_goes_on_with_them(answers, labels, options):
    old = read(asked(answers), **options)
    new = read(asked(answers, labels, first=5), like=replace(old, questions=None), **options)
    np.testing.assert_allclose(new.waves.sample_means, old.waves.sample_means)
