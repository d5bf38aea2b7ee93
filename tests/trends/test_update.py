import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendspot
from trendspot import InputError


@pytest.fixture(scope="module")
def earlier(small_panel):
    return trendspot.fit_trends(small_panel.iloc[:54], 2)


def test_keeps_names_signs_and_order(earlier, small_panel, small_fit):
    updated = earlier.update(small_panel.iloc[54:])
    assert list(updated.trends) == list(earlier.trends)
    assert (updated.trends.corrwith(earlier.trends) > 0.98).all()
    assert np.log(updated.fitted / small_fit.fitted).abs().mean(axis=None) < 0.01
    assert updated.findings()[2].startswith("Updated with 6 months")
    assert len(earlier.trends) == 54


def test_a_rescaled_overlapping_reordered_download_is_put_on_the_saved_scale(earlier, small_panel):
    download = (small_panel.iloc[30:] * np.linspace(0.8, 1.5, 12)).iloc[:, ::-1]
    updated = earlier.update(download.assign(extra=1.0))
    assert_allclose(updated.panel, small_panel)
    assert any("'series 01' by 1.25" in note for note in updated.notes)
    assert any("'extra'" in note for note in updated.notes)


def test_says_which_series_moved_a_trend(earlier, small_panel):
    name = earlier.trends.columns[1]
    movers = earlier.loadings[name].nlargest(2).index
    new = small_panel.iloc[54:55].copy()
    new[movers] *= 2.5
    change = earlier.update(new).changes.loc[name]
    assert change["surprise"] > 0.5
    assert all(series in change["caused_by"] for series in movers)


def test_a_skipped_month_becomes_a_named_gap(earlier, small_panel):
    updated = earlier.update(small_panel.iloc[55:])
    assert updated.panel.iloc[54].isna().all()
    assert any("skips 1 month after 2016-06" in warning for warning in updated.warnings)


def test_a_new_scale_with_no_overlap_is_pointed_out(earlier, small_panel):
    updated = earlier.update(small_panel.iloc[54:] / 5)
    assert any("scale differs" in warning for warning in updated.warnings)


def test_drivers_that_end_too_soon_are_dropped_aloud_or_replaced(small_panel):
    driver = pd.Series(np.random.default_rng(0).normal(size=60), small_panel.index, name="price")
    earlier = trendspot.fit_trends(small_panel.iloc[:54], 1, drivers=driver.iloc[:54])
    without = earlier.update(small_panel)
    assert without.drivers is None
    assert any("--drivers" in warning for warning in without.warnings)
    assert earlier.update(small_panel, drivers=driver).drivers.effects["driver"].tolist() == [
        "price"
    ]


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (lambda p: p.iloc[40:54], "no month after 2016-06"),
        (lambda p: p.iloc[54:, 1:], "lacks 'series 01'"),
        (lambda p: -p.iloc[54:], "negative values"),
        (lambda p: p.set_axis(p.index + 200), "cannot be tied"),
        (lambda p: p.iloc[::-1].set_axis(p.index), "differ by more than their scale"),
        (lambda p: p.groupby(p.index.asfreq("Q")).mean(), "quarter"),
        (lambda p: p.reset_index(drop=True), "number"),
    ],
)
def test_data_that_does_not_fit_is_named(earlier, small_panel, new, message):
    with pytest.raises(InputError, match=message):
        earlier.update(new(small_panel))


def test_a_series_with_no_overlap_follows_the_others_scale_with_a_warning(earlier, small_panel):
    new = small_panel.iloc[48:] / 2
    new.iloc[:6, 0] = np.nan
    updated = earlier.update(new)
    assert_allclose(updated.panel, small_panel)
    assert any("'series 01' have no overlap" in warning for warning in updated.warnings)


def test_a_partial_last_period_never_sets_the_scale(small_panel):
    partial = small_panel.iloc[:54].copy()
    partial.iloc[-1] *= 0.4
    earlier = trendspot.fit_trends(partial, 1)
    with pytest.raises(trendspot.InputError, match="longer overlap"):
        earlier.update(small_panel.iloc[53:])
    assert_allclose(earlier.update(small_panel.iloc[50:]).panel, small_panel)
