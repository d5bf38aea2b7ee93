"""New rows and downloads in a saved analysis."""

from dataclasses import replace

import numpy as np
import pytest

import trendspot
from tests.response.small import WITH_FEATURE, assert_same_effects, panel, quick_fit, reloaded
from tests.support import assert_identical
from trendspot.response.decisions.scenario import Scenario


def test_update_equals_a_fit_to_everything_despite_overlap_and_column_order(tmp_path):
    frame = panel(periods=34)
    position = frame.groupby("car").cumcount()
    earlier = reloaded(quick_fit(frame[position < 30], **WITH_FEATURE), tmp_path)
    updated = earlier.update(frame[position >= 28].iloc[:, ::-1])
    assert_identical(updated.tables(), quick_fit(frame, **WITH_FEATURE).tables())
    assert updated.findings()[2].startswith("Updated with sales to 2022-10")


def test_update_names_revisions_skips_and_mismatches():
    frame = panel(periods=34)
    position = frame.groupby("car").cumcount()
    earlier = quick_fit(frame[position < 30], draws=10)
    assert "skips '2022-07'" in " ".join(earlier.update(frame[position > 30]).notes)
    revised = frame[position >= 29].assign(sales=100.0)
    assert "revised earlier sales: 'car 0' in 2022-06" in " ".join(earlier.update(revised).notes)
    for new, message in [
        (frame.drop(columns="ads"), "no column 'ads'"),
        (panel(frequency="W"), "Date them the same way"),
        (None, "needs new rows"),
    ]:
        with pytest.raises(trendspot.InputError, match=message):
            earlier.update(new)


def test_update_puts_a_new_download_on_the_saved_scale():
    frame = panel(periods=34)
    searches = frame.groupby("month")[["economy"]].first()
    sales, position = frame.drop(columns="economy"), frame.groupby("car").cumcount()
    earlier = quick_fit(sales[position < 30], **WITH_FEATURE, searches=searches[:30])
    updated = earlier.update(sales[position >= 30], searches=0.8 * searches[20:])
    assert_same_effects(updated, quick_fit(frame, **WITH_FEATURE))
    assert "were rescaled" in " ".join(updated.notes)
    forgotten = earlier.update(sales[position >= 30])
    assert "lack of 'economy'. They include all of the latest month" in " ".join(forgotten.warnings)
    assert np.isfinite(forgotten.forecast()["upper"]).all()


@pytest.mark.parametrize(
    ("frequency", "edge", "start"),
    [
        ("M", "end_time", "2020-01"),
        ("Q", "start_time", "2020-01"),
        ("W", "start_time", "2020-01"),
        ("D", "start_time", "2020-01-03"),  # Ends on the first of a month.
    ],
)
def test_update_takes_one_new_period_written_as_a_date(frequency, edge, start):
    frame = panel(frequency=frequency, start=start)
    is_new = frame["month"] == frame["month"].max()
    frame["month"] = getattr(frame["month"].dt, edge).dt.strftime("%Y-%m-%d")
    earlier = quick_fit(frame[~is_new], season="none", draws=10)
    assert_identical(
        earlier.update(frame[is_new]).inputs, quick_fit(frame, season="none", draws=10).inputs
    )


@pytest.mark.parametrize("written", ["2020-08-02", "2020-08"])
def test_update_does_not_take_another_weekday_or_a_month_for_a_week(written):
    frame = panel(frequency="W")
    earlier = quick_fit(frame, season="none", draws=10)
    with pytest.raises(trendspot.InputError, match="Date them the same way"):
        earlier.update(frame.groupby("car").tail(1).assign(month=written))


def test_update_warns_of_downloads_that_cannot_be_put_on_one_scale():
    frame = panel(periods=34)
    searches = frame.groupby("month")[["economy"]].first()
    earlier = quick_fit(
        frame.drop(columns="economy"), **WITH_FEATURE, searches=searches[:30], draws=10
    )
    later = searches[30:].rename(columns=str.title)
    assert "does not overlap" in " ".join(earlier.update(searches=(later / 2).round()).warnings)
    other = searches.mul(np.linspace(1, 3, 34), axis=0)
    assert "differ by more than their scale" in " ".join(earlier.update(searches=other).warnings)
    with pytest.raises(trendspot.InputError, match="none of this analysis' searches"):
        earlier.update(searches=searches.add_prefix("no "))


def test_update_keeps_a_question_unless_its_product_has_ended():
    frame = panel(periods=36)
    position = frame.groupby("car").cumcount()
    scenario = Scenario(scale={"ads": 2.0}, products=("car 0",))
    earlier = replace(quick_fit(frame[position < 30], draws=10), scenario=scenario)
    assert "what_if" in earlier.update(frame).tables()
    without = earlier.update(frame[frame["car"] != "car 0"])
    assert "what_if" not in without.tables()
    assert "no longer applies" in without.warnings[-1]
