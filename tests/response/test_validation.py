"""The model beside its rivals."""

import numpy as np
import pandas as pd
import pytest

from tests.response.small import WITH_FEATURE, grid, panel, quick_fit, with_push


def test_holdout_models_cannot_see_held_out_sales_or_searches():
    frame = panel(6, 40).assign(fame=np.random.default_rng(9).lognormal(3, 0.2, 240))
    later = frame["month"] > frame["month"].max() - 6
    options = WITH_FEATURE | {"brand_search": "fame", "draws": 20}
    altered = frame.assign(
        economy=frame["economy"].mask(later, 5.0), fame=frame["fame"].mask(later, 900)
    )
    fit = quick_fit(altered, **options, holdout=6)
    assert list(map(str, fit.backtests.index.unique("origin"))) == ["2022-04", "2022-07", "2022-10"]
    pd.testing.assert_series_equal(
        fit.comparison["holdout_error"],
        fit.backtests["holdout_error"].groupby("model", sort=False).mean(),
    )
    comparison = fit.backtests.xs(pd.Period("2022-10"))
    assert list(comparison.index[:6]) == [
        "Marketing and lags",
        "With brand search",
        "With features",
        "Features without searches",
        "Drifting weights without searches",
        "Searches shifted in time",
    ]

    hidden = frame.copy()
    hidden.loc[later, ["sales", "economy", "fame"]] = np.nan
    blind, actual = quick_fit(hidden, **options), np.log(frame.loc[later, "sales"].to_numpy())
    error = np.abs(np.log(blind.forecast(6)["forecast"]) - actual).mean()
    assert comparison.loc["With features", "holdout_error"] == pytest.approx(error)
    assert comparison.loc["With features", "in_sample_error"] == pytest.approx(
        blind.fit["in_sample_error"].mean()
    )
    logs = np.log(frame["sales"].to_numpy().reshape(6, 40))
    naive = [np.abs(logs[:, 34:] - earlier).mean() for earlier in (logs[:, [33]], logs[:, 22:28])]
    np.testing.assert_allclose(comparison["holdout_error"].iloc[6:], naive)
    assert comparison["in_sample_error"].iloc[:3].idxmin() == "With features"


@pytest.mark.parametrize("is_linked", [True, False])
def test_the_findings_say_whether_searches_beat_their_rivals(is_linked):
    """The search turns every two years, so that neither a line nor last year's can stand in."""
    frame = panel(10, 66, noise=0.04)
    search = 1.5 * np.abs((np.arange(66) + 6) % 48 / 24 - 1)
    taste = search if is_linked else np.linspace(0, 1.5, 66)
    frame = with_push(frame, (taste - grid(frame, "economy")) * grid(frame, "mpg"))
    frame["economy"] = np.tile(np.exp(search), 10)
    fit = quick_fit(frame, **WITH_FEATURE, holdout=8, draws=30)
    beaten = fit.facts()["searches_beat"]
    assert beaten["Features without searches"]
    assert all(beaten.values()) == is_linked
    said = "searches improve the forecasts" if is_linked else "did not beat"
    assert said in fit.summary()
