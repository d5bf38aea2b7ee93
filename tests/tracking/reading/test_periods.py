"""Named waves, uneven dates, bursts of fieldwork, and the files and tables that hold them."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.tracking import surveys
from trendspot import InputError, fit_tracker
from trendspot.tracking import read_waves
from trendspot.tracking.inputs import read_rows
from trendspot.tracking.options import Options
from trendspot.tracking.setting import Setting


def survey_of(frame, **options):
    return read_rows(frame, Options("period", **options))[0]


def with_waves(waves, size=40):
    frame = surveys.ratings(np.zeros((len(waves), 1)), size, 0)
    return frame.assign(period=np.repeat(waves, size))


@pytest.mark.parametrize(
    "names",
    [
        ["Wave 1 (pilot run)", "Wave 2 (main)", "Wave 10 (main)"],
        ["H2 2021", "H1 2022", "H2 2022"],
        ["Autumn 2020", "Winter 2020/21", "Spring 2021", "Summer 2021"],
        ["Winter 2020", "Spring 2020", "Fall 2020", "Spring '21"],
        ["Dip 9 Nov 2022", "Dip 10 Feb 2023", "Dip 11 Oct 2023"],
        ["Baseline", "Midline", "Endline"],
        ["Pre", "Post 1", "Post 2"],
    ],
)
def test_names_are_put_in_order(names):
    survey = survey_of(with_waves(names[::-1]))
    assert (list(survey.names.values()), survey.warnings) == (names, ())


def test_names_with_no_order_follow_the_file_or_the_option():
    frame = with_waves(["Oak", "Elm, late", "Ash"])
    assert "that of the file" in survey_of(frame).warnings[0]
    ordered = survey_of(frame, order={"period": ["ash", "Oak", "Elm", "late"]})
    assert list(ordered.names.values()) == ["Ash", "Oak", "Elm, late"]
    with pytest.raises(InputError, match="Did you mean 'Oak'"):
        survey_of(frame, order={"period": ["Oaks"]})


def test_named_waves_can_be_compared_and_updated():
    names = [f"{season} {year}" for year in (2020, 2021, 2022) for season in ("Spring", "Autumn")]
    frame = with_waves(names)
    old = fit_tracker(frame[40:200], compare=("autumn 2020", "Spring 2022"))
    assert old.findings()[0].endswith("from Autumn 2020 to Spring 2022.")
    assert "1 new wave (Autumn 2022)" in old.update(frame[200:]).summary()
    with pytest.raises(InputError, match="come before 'Spring 2022'"):
        old.update(frame[:40])
    with pytest.raises(InputError, match="Did you mean 'Spring 2021'"):
        old.change("Sprng 2021", 3)


def test_a_mistyped_date_does_not_turn_dates_into_names():
    with pytest.raises(InputError, match="Febuary"):
        survey_of(with_waves(["2024-01", "Febuary the 2nd", "2024-03", "2024-04"]))


@pytest.mark.parametrize("step, jitter", [(14, 0), (14, 2), (28, 0), (28, 2), (7, 1)])
def test_each_date_of_a_regular_survey_is_one_wave(step, jitter):
    days = step * np.arange(16) + np.random.default_rng(0).integers(0, jitter + 1, 16)
    dates = (pd.Timestamp("2023-01-04") + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d")
    means = pd.DataFrame({"period": dates, "n": 100, "yes": 0.4})
    assert survey_of(with_waves(dates)).waves.interviews.tolist() == [40] * 16
    assert survey_of(means, count="n").waves.interviews.tolist() == [100] * 16


def test_a_long_pause_leaves_more_room_for_change():
    days = np.r_[0:150:15, 1001:1150:15]
    frame = with_waves(pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"), 200)
    frame["q0"] += np.repeat(np.random.default_rng(1).normal(0, 0.03, 1150).cumsum()[days], 200)
    survey = survey_of(frame)
    gaps = Setting.of(survey, (), Options("period"), None).gaps
    np.testing.assert_allclose(gaps[1:], np.diff(days) / 15)
    assert fit_tracker(frame).sudden_moves is None


def test_bursts_keep_their_stragglers_and_continue_in_an_update():
    days = np.concatenate([21 * wave + np.r_[np.arange(200) % 9, 12, 15] for wave in range(7)])
    frame = with_waves(pd.Timestamp("2024-01-05") + pd.to_timedelta(days, "D"), 1)
    result = fit_tracker(frame[: 6 * 202]).update(frame[6 * 202 :])
    assert result.waves["interviews"].tolist() == [202] * 7


def test_weekdays_with_a_holiday_are_no_bursts():
    days = pd.bdate_range("2022-01-03", "2024-12-20")
    survey = survey_of(with_waves(days[(days.month != 12) | (days.day < 21)], 6))
    assert (survey.periods.freqstr, len(survey.periods)) == ("M", 36)


def test_waves_across_with_questions_and_segments():
    rows = [
        [group, question, answer, *(value + np.arange(4) * step)]
        for group in ("Men", "Women")
        for question, answer, value, step in [
            ("Aware", "Yes", 60, 1), ("Bought", "Yes", 20 + 10 * (group == "Men"), 2),
            ("Bought", "Base", 500, 0),
        ]
    ]  # fmt: skip
    table = pd.DataFrame(rows, columns=["group", "question", "answer", "W1", "W2", "W3", "W10"])
    survey = survey_of(table, count="Base", percent=True, by="group")
    assert list(survey.measures) == ["Aware: Yes", "Bought: Yes"]
    np.testing.assert_allclose(survey.waves.means[-1], [63, 31])
    np.testing.assert_allclose(survey.segments["Men"][0].waves.means[0], [60, 30])


def test_zipped_files_with_no_wave_column_are_named_by_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "waves.zip", "w") as archive:
        for number, name in enumerate(["Spring 2021", "Autumn 2020", "Spring 2020"]):
            archive.writestr(f"export/{name}.csv", f"Rating\n{number}\n4\n5\n")
        archive.writestr("export/Spring 2021 copy.csv", "Rating\n0\n4\n5\n")
        archive.writestr("__MACOSX/._junk.csv", "\0")
    survey = survey_of(read_waves(tmp_path / "waves.zip"))
    assert list(survey.names.values()) == ["Spring 2020", "Autumn 2020", "Spring 2021"]
    np.testing.assert_allclose(survey.waves.means[:, 0], np.array([11, 10, 9]) / 3)
    assert any("repeats another file" in note for note in survey.notes)


def test_a_damaged_zip_and_a_file_without_waves_are_named(write, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "period,q\n1,2\n")
    spoiled = write((tmp_path / "a.zip").read_bytes().replace(b"1,2", b"1,3"), "b.zip")
    with pytest.raises(InputError, match=r"'b\.zip' is damaged"):
        read_waves(spoiled)
    with pytest.raises(InputError, match=r"no column 'period' in 'data\.csv'"):
        read_waves(tmp_path / "a.zip", write("q\n1\n2\n"))


def test_files_of_one_name_are_not_pooled_in_silence(write, tmp_path):
    for year in (2020, 2021):
        for wave in (1, 2, 3):
            write(f"Rating\n{wave}\n{year % 5}\n5\n4\n", f"waves/{year}/wave{wave}.csv")
    notes = survey_of(read_waves(tmp_path / "waves")).notes
    assert any("pooled into one wave: 'wave1', 'wave2' and 'wave3'" in note for note in notes)


def test_a_multiple_choice_does_not_hide_another_columns_decimal_comma(write):
    rng = np.random.default_rng(0)
    answers = {
        "period": np.repeat([1, 2, 3], 60),
        "brands": rng.choice(["1", "2", "3", "4", "1,4", "2,3", "3,4", "1,2"], 180),
        "spend": [f"{whole},{whole % 10}" for whole in rng.integers(20, 99, 180)],
    }
    survey = survey_of(read_waves(write(pd.DataFrame(answers).to_csv(index=False))))
    assert "spend" in survey.measures and "brands" not in survey.measures
    assert any("decimal comma" in note and "'spend'" in note for note in survey.notes)
