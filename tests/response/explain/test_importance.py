"""Feature weights and attractiveness."""

import numpy as np
import pytest

import trendspot
from tests.response.small import panel


def test_importance_follows_the_true_weight_and_its_band_widens_ahead(precise):
    search = np.log(panel(8, 80)["economy"][:80])
    past, ahead = (rows for _, rows in precise.importance.groupby("projected"))
    np.testing.assert_allclose(past["estimate"], 0.5 + search - search.mean(), atol=0.05)
    widths = (ahead["upper"] - ahead["lower"]).to_numpy()
    assert widths[-1] > 2 * widths[0] > 0
    change = precise.importance_changes.loc[("mpg", "first"), "change"]
    assert change == pytest.approx(search[-12:].mean() - search[:12].mean(), abs=0.05)


def test_contributions_match_the_truth_and_add_up_to_attractiveness(precise):
    frame = panel(8, 80)
    level, search = (
        np.log(frame[name]) - np.log(frame[name]).mean() for name in ("mpg", "economy")
    )
    alpha = ((0.5 + search) * level).to_numpy().reshape(8, 80)
    totals = precise.contributions.groupby("product")["estimate"].sum()
    np.testing.assert_allclose(
        totals, alpha[:, -12:].mean(axis=1) - alpha[:, :12].mean(axis=1), atol=0.02
    )
    index = (
        np.log(precise.attractiveness.query("not projected")["estimate"] / 100)
        .to_numpy()
        .reshape(8, 80)
    )
    np.testing.assert_allclose(index[:, :12].mean(axis=1), 0, atol=0.002)
    np.testing.assert_allclose(index[:, -12:].mean(axis=1), totals, atol=0.002)


def test_a_feature_that_no_product_changes_has_only_relative_importance(result):
    assert result.importance.query("relative")["feature"].unique().tolist() == ["suv"]
    assert (result.contributions.query("driver == 'suv'")["from_level"] == 0).all()
    with pytest.raises(trendspot.InputError, match="has ever changed its 'suv'"):
        result.what_if(values={"suv": 1})
