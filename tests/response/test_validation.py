"""The model beside its rivals."""

import numpy as np
import pytest

from tests.response.small import WITH_FEATURE, panel, quick_fit


def test_holdout_models_cannot_see_held_out_sales_or_searches():
    frame = panel(6, 40).assign(fame=np.random.default_rng(9).lognormal(3, 0.2, 240))
    later = frame["month"] > frame["month"].max() - 6
    options = WITH_FEATURE | {"brand_search": "fame", "draws": 20}
    altered = frame.assign(
        economy=frame["economy"].mask(later, 5.0), fame=frame["fame"].mask(later, 900)
    )
    comparison = quick_fit(altered, **options, holdout=6).comparison
    assert list(comparison.index[:3]) == [
        "Marketing and lags",
        "With brand search",
        "With features",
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
    np.testing.assert_allclose(comparison["holdout_error"].iloc[3:], naive)
    assert comparison["in_sample_error"].idxmin() == "With features"
