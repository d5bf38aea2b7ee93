"""Ordinary tracker exports that are easy to misread, each with its right result."""

import shlex

import numpy as np
import pandas as pd
import pytest

from tests.support import ROOT
from trendspot.cli import track as command

CASES = ROOT / "tests" / "cases" / "track"
POLLS = "--count n --percent"
TOPLINES = "--period date --count 'Unweighted base'"


@pytest.fixture
def track(trendspot_command, monkeypatch, tmp_path):
    """Run the command on a case, and return its result rather than write its folder."""
    results = []
    monkeypatch.setattr(command, "deliver", lambda analyse, data, _: results.append(analyse(data)))

    def run(case, flags="", inputs=None):
        flags = shlex.split(flags) + ["--period", "wave"] * ("--period" not in flags)
        paths = inputs or [next((CASES / case).iterdir())]
        finished = trendspot_command("track", *paths, *flags, "--out", tmp_path)
        return results.pop() if finished.status == 0 else finished

    return run


def rows(case):
    return pd.read_csv(CASES / case / "in.csv")


def sample_means(result):
    return result.estimates.pivot(index="period", columns="measure", values="sample_mean")


def assert_means(result, measure, values, waves):
    np.testing.assert_allclose(sample_means(result)[measure], values.groupby(waves).mean())


def calls_nothing(result):
    return not (result.changes["real"].any() or result.overall_changes["real"].any())


def warns(result, *parts):
    return any(all(part in warning for part in parts) for warning in result.warnings)


def test_a_jump_in_the_latest_wave_is_real(track):
    result = track("jump-smoothed")
    [real] = result.changes.query("real").itertuples()
    assert (real.period, real.measure) == (20, "m0")
    assert real.lower < 0.15 < real.upper
    assert "'m0' rose 16." in result.findings()[0]


def test_a_top_box_counts_everybody_who_ticked_the_answer(track):
    result, given = (
        track("multiselect-top-box", "--top-box brands=Alder"),
        rows("multiselect-top-box"),
    )
    assert_means(result, "brands", given["brands"].str.contains("Alder"), given["wave"])
    np.testing.assert_allclose(result.estimates["estimate"], 0.6, atol=0.04)
    assert calls_nothing(result)


def test_codes_in_one_cell_give_a_share_each(track):
    result, given = track("multiselect-codes"), rows("multiselect-codes")
    for code in "12345":
        assert_means(
            result, f"brands_used: {code}", given.brands_used.str.contains(code), given.wave
        )
    assert len(result.accuracy) == 6
    assert not result.warnings


def test_yes_coded_1_and_no_coded_2_give_the_share_of_yes(track):
    result = track("yes1-no2")
    np.testing.assert_allclose(sample_means(result)["aware"].iloc[[0, -1]], [0.27, 0.7], atol=0.01)
    assert "Has heard of Alder' rose" in result.summary()


def test_an_answer_labelled_off_the_scale_is_skipped(track):
    result = track("labelled-off-scale")
    assert result.estimates["n"].sum() < 960
    assert calls_nothing(result)
    assert "'No opinion' is off the scale" in result.notes[0]


def test_a_mistyped_answer_is_an_error_with_the_nearest_label(track):
    finished = track("missing-typo", "--missing 'rating=No opinon'")
    assert finished.status == 2
    assert "Did you mean 'No opinion'?" in finished.stderr


def test_a_reversed_scale_is_recoded_by_its_labels(track):
    files = [CASES / "labels-change" / name for name in ("waves1to8.sav", "wave9.sav")]
    updated = command.updated(track("", inputs=files[:1]), files[1:])
    together = track("", inputs=files)
    for result in (updated, together):
        assert calls_nothing(result)
        assert warns(result, "'Very poor' from 5 to 1")
    pd.testing.assert_frame_equal(sample_means(updated), sample_means(together))


def test_brand_codes_give_shares_that_add_up_and_identifiers_are_left_out(track):
    result = track("nominal-codes")
    assert list(result.accuracy.index) == [f"main_brand: {b}" for b in ("Alder", "Birch", "Cedar")]
    np.testing.assert_allclose(result.estimates.groupby("period")["estimate"].sum(), 1)
    assert warns(result, "identifiers", "'uid'")


def test_a_likely_weight_is_no_measure(track):
    result = track("weight-name")
    assert list(result.accuracy.index) == ["uses_app"]
    assert warns(result, "'weight_all'", "--weight")


def test_each_burst_of_fieldwork_is_one_wave(track):
    result, given = track("fieldwork-split", "--period date"), rows("fieldwork-split")
    assert_means(result, "aware", given["aware"], given["wave"])
    assert calls_nothing(result)


def test_house_effects_are_no_change(track):
    assert warns(track("house-effects", f"--period week {POLLS}"), "'firm'", "--source")
    result = track("house-effects", f"--period week {POLLS} --source firm")
    assert calls_nothing(result)
    np.testing.assert_allclose(result.source_effects["effect"], [-3.8, 3.8], atol=0.3)


def test_the_polls_of_a_week_are_pooled(track):
    result, given = track("poll-list", f"--period end {POLLS} --every week"), rows("poll-list")
    weeks = given.groupby(pd.to_datetime(given["end"]).dt.to_period("W"))
    found = result.estimates.dropna()
    np.testing.assert_allclose(found["sample_mean"], weeks["approve"].mean())
    np.testing.assert_array_equal(found["n"], weeks["n"].sum())


def test_polls_taken_for_people_are_pointed_out(track):
    result = track("polls-as-respondents", "--period month")
    assert warns(result, "'sample_size'", "--count")
    assert list(result.accuracy.index) == ["approve"]


@pytest.mark.parametrize(
    "case, flag, column",
    [("rotating-panel", "--respondent", "panelist_id"), ("clustered", "--cluster", "psu")],
)
def test_a_design_is_suggested_and_widens_the_intervals(track, case, flag, column):
    plain, allowed = track(case), track(case, f"{flag} {column}")
    assert warns(plain, f"'{column}'", flag)
    assert not allowed.warnings
    assert (allowed.accuracy["estimate_error"] > 1.2 * plain.accuracy["estimate_error"]).all()


def test_waves_across_the_columns(track):
    result = track("waves-across", TOPLINES)
    given = rows("waves-across").set_index("Do you like Alder?").T
    np.testing.assert_allclose(sample_means(result)[["Like", "Dislike"]], given.iloc[:, :2])
    assert list(result.waves.index.astype(str)) == list(given.index)


def test_fortnightly_toplines_on_uneven_dates(track):
    result = track("fortnightly-toplines", TOPLINES)
    assert (len(result.waves), list(result.accuracy.index)) == (76, ["Like"])


def test_a_file_for_each_wave_as_a_folder_or_a_list(track):
    files = sorted((CASES / "file-per-wave").iterdir())
    given = pd.concat(map(pd.read_csv, files), ignore_index=True)
    for inputs in ([CASES / "file-per-wave"], files[::-1]):
        assert_means(track("", inputs=inputs), "rating", given["rating"], given["wave"])


def test_a_zip(track):
    given = pd.read_csv(CASES / "zipped" / "in.zip")
    assert_means(track("zipped"), "recommend", given["recommend"], given["wave"])


@pytest.mark.parametrize("case", ["wave-names", "wave-number-and-date"])
def test_named_waves_take_their_natural_order(track, case, tmp_path):
    given = rows(case)
    given.sample(frac=1, random_state=0).to_csv(tmp_path / "shuffled.csv", index=False)
    table = track("", inputs=[tmp_path / "shuffled.csv"]).tables()["estimates"]
    expected = given.groupby("wave", sort=False)["rating"].mean()
    assert list(table["wave"]) == list(expected.index)
    np.testing.assert_allclose(table["sample_mean"], expected)


def test_agreement_words_are_scored_in_an_order_that_is_shown_and_can_be_changed(track):
    order = [
        "Strongly disagree",
        "Disagree",
        "Neither agree nor disagree",
        "Agree",
        "Strongly agree",
    ]
    given = rows("likert-text")
    result = track("likert-text", f"--order 'value={','.join(order[::-1])}'")
    assert_means(result, "trust", given["trust"].map(order.index) + 1, given["wave"])
    assert_means(result, "value", 5 - given["value"].map(order.index), given["wave"])
    assert "'trust' is scored 1 'Strongly disagree', 2 'Disagree'" in result.notes[0]


def test_several_boxes_from_one_question(track):
    flags = "--top-box main_brand=Alder --top-box main_brand=Birch"
    result, given = track("two-top-boxes", flags), rows("two-top-boxes")
    assert_means(result, "main_brand: Alder", given["main_brand"] == "Alder", given["wave"])
    assert_means(result, "main_brand: Birch", given["main_brand"] == "Birch", given["wave"])


@pytest.mark.parametrize(
    "flags, name", [("--nps recommend", "NPS"), ("--net recommend=9,10:0..6", "net")]
)
def test_net_scores(track, flags, name):
    ratings, waves = rows("nps")["recommend"], rows("nps")["wave"]
    scores = 100.0 * (ratings >= 9) - 100.0 * (ratings <= 6)
    assert_means(track("nps", flags), f"recommend: {name}", scores, waves)


@pytest.mark.parametrize("flags", ["--top-box Q2_1=1", ""])
def test_a_tick_box_of_ones_and_blanks(track, flags):
    result, given = track("tick-1-or-blank", flags), rows("tick-1-or-blank")
    assert_means(result, "Q2_1", given["Q2_1"].notna(), given["wave"])
    assert "'Q2_1' rose" in result.summary()


def test_an_answer_with_a_comma_matches_as_typed(track):
    result, given = track("comma-in-answer", "--top-box 'buy=Yes, often'"), rows("comma-in-answer")
    assert_means(result, "buy", given["buy"] == "Yes, often", given["wave"])


def test_a_question_that_ended_early_has_its_own_span(track):
    result = track("headline-span")
    sentence = next(finding for finding in result.findings() if "'dropped'" in finding)
    assert "1 to 4" in sentence
    assert "1 to 8" not in sentence
    assert not result.warnings
