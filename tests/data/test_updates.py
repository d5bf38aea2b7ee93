import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from trendspot.data import join_periods

MONTHS = pd.period_range("2020-01", periods=30, freq="M")
TRUTH = pd.DataFrame({"search": 50 + 20 * np.sin(np.arange(30)), "sales": np.arange(30.0)}, MONTHS)


def test_an_index_is_rescaled_and_real_units_are_revised():
    joined = join_periods(TRUTH[:24], TRUTH[12:] * 2, indexes=["search"])
    assert_allclose(joined.frame["search"], TRUTH["search"])
    assert_allclose(joined.frame["sales"], TRUTH["sales"] * np.where(np.arange(30) < 12, 1, 2))
    assert "'sales': revised for 2021-01" in joined.notes.changes[0]
    assert "'search' by 0.5" in joined.notes.changes[1]


def test_a_download_that_does_not_overlap_is_doubted():
    joined = join_periods(TRUTH[:24], TRUTH[["search"]][24:].round(), indexes=["search"])
    assert "give one that overlaps" in joined.notes.doubts[0]
    assert joined.frame["sales"].count() == 24


def test_a_lone_date_takes_the_saved_frequency():
    new = pd.DataFrame({"sales": [7.0]}, pd.to_datetime(["2022-01-31"]))
    assert join_periods(TRUTH[:24], new, indexes=[]).frame.loc["2022-01", "sales"] == 7
