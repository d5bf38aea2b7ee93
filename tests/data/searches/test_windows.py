"""Downloads that were stacked in one file read as they would from separate files."""

import numpy as np
import pandas as pd
import pytest

from tests.support import ROOT
from trendspot import InputError
from trendspot.data import as_panel, read_series, read_table

CASES = ROOT / "tests" / "cases" / "reading"
DAYS = pd.date_range("2023-01-01", periods=400, name="date")
TRUTH = pd.Series(np.linspace(30, 120, 400) + 9 * np.sin(np.arange(400)), DAYS, name="tea")


def notes(frame):
    return " ".join(frame.attrs["notes"])


def windows(*spans):
    return [(100 * TRUTH[a:b] / TRUTH[a:b].max()).round().to_frame() for a, b in spans]


def assert_follows_truth(frame):
    ratios = frame.iloc[:, 0].to_numpy() / TRUTH[: len(frame)]
    assert frame.shape[1] == 1
    assert np.abs(ratios / ratios.mean() - 1).max() < 0.03


def test_gtrendsr_windows_that_do_not_overlap_stay_apart():
    path = CASES / "gtrendsr-windows" / "four_years.csv"
    for frame in (read_series(path), as_panel(read_table(path))):
        assert frame.count().tolist() == [52] * 12
        assert "were kept apart" in notes(frame)
        assert frame.attrs["region"] == "NO"


def test_gtrendsr_windows_that_overlap_read_as_separate_files_do(write, tmp_path):
    path = CASES / "gtrendsr-windows" / "overlap.csv"
    for number, (_, rows) in enumerate(pd.read_csv(path).groupby("time")):
        write(rows.to_csv(index=False), f"{number}.csv")
    assert read_series(path).shape == (150, 1)
    pd.testing.assert_frame_equal(read_series(path), read_series(tmp_path))


STACKINGS = {
    "no mark": lambda parts: pd.concat(parts).to_csv(),
    "latest first": lambda parts: pd.concat(parts[::-1]).to_csv(),
    "row numbers": lambda parts: pd.concat([part.reset_index() for part in parts]).to_csv(),
    "long": lambda parts: pd.concat(parts).melt(var_name="term", ignore_index=False).to_csv(),
    "numbered": lambda parts: pd.concat(parts, keys=[1, 2, 3], names=["window"]).to_csv(),
    "whole files": lambda parts: "".join(
        f"Category: All\n\n{part.add_suffix(': (Chad)').to_csv()}" for part in parts
    ),
}


@pytest.mark.parametrize("name", STACKINGS)
def test_overlapping_windows_are_stitched_however_they_were_stacked(read, name):
    frame = read(STACKINGS[name](windows((0, 90), (60, 150), (120, 210))))
    assert len(frame) == 210
    assert_follows_truth(frame)


@pytest.mark.parametrize("name", ["numbered", "whole files"])
def test_marked_windows_end_to_end_are_never_glued(read, name):
    assert read(STACKINGS[name](windows((0, 90), (90, 180), (180, 270)))).shape == (270, 3)


def test_unmarked_windows_longer_than_any_download_are_doubted(read):
    stacked = pd.concat(windows((0, 200), (200, 400))).assign(isPartial=False)
    assert "more than one download can" in notes(read(stacked.to_csv()))
    assert notes(read(stacked[:200].to_csv())) == ""


def test_batches_of_something_else_keep_their_names(read):
    yields = pd.concat([100 - TRUTH[:9] + TRUTH[:9].min()] * 2, keys=[7, 8], names=["batch"])
    assert list(read(yields.round(2).to_csv()).columns) == ["batch 7", "batch 8"]


def test_windows_may_differ_in_frequency(read):
    (days,) = windows((0, 90))
    months = pd.Series([20, 40, 60, 80, 100.0], pd.date_range("2023-01", periods=5, freq="MS"))
    parts = [days, months.rename_axis("date").to_frame("mate")]
    spans = ["2023-01-01 2023-03-31", "today 12-m"]
    long = [part.melt(var_name="keyword", value_name="hits", ignore_index=False) for part in parts]
    frame = read(pd.concat(long, keys=spans, names=["time"]).swaplevel().to_csv())
    assert frame.count().to_dict() == {"tea": 3, "mate": 5}


def test_a_seam_of_one_hour_is_rescaled():
    frame = read_series(CASES / "pytrends-seam")
    assert frame.loc["2024-03-11 00:00":"2024-03-11 01:00", "kettle"].tolist() == pytest.approx(
        [81, 59 * 81 / 55]
    )
    assert "rests on only 1 shared hour" in notes(frame)


def test_windows_mixed_up_by_sorting_are_said_to_differ_in_scale(read):
    with pytest.raises(InputError, match="their scales differ"):
        read(pd.concat(windows((0, 90), (60, 150))).sort_index().to_csv())


def test_chunks_under_the_header_value(write, tmp_path):
    assert read_series(CASES / "value-chunks").count().to_dict() == {"value": 210}
    for number, part in enumerate(windows((0, 90), (60, 150))):
        write(part.to_csv(header=["value"]), f"{number}.csv")
    assert "--anchor value" in notes(read_series(tmp_path))
    assert read_series(tmp_path, anchor="value").shape == (150, 1)
