import numpy as np
import pytest

from tests.support import assert_identical
from trendspot import InputError, fit_nowcast, load


@pytest.fixture(scope="module")
def earlier(shop):
    return fit_nowcast(shop.target.iloc[:-1], shop.indicators.iloc[:-6])


def test_an_update_is_a_fresh_fit_and_its_revision_adds_up(shop, shop_fit, earlier, tmp_path):
    result = earlier.update(shop.target.tail(1), 0.8 * shop.indicators.tail(30))
    np.testing.assert_allclose(result.nowcasts["estimate"], shop_fit.nowcasts["estimate"])
    before = earlier.forecast(2)["forecast"]
    np.testing.assert_allclose(result.changes["before"], before)
    assert list(result.changes["is_published"]) == [True, False]
    revision = result.nowcasts["estimate"][0] - before[1]
    assert result.revisions["effect"].sum() == pytest.approx(revision)
    assert "The figure for 2020-12 came in at" in result.summary()
    assert_identical(load(result.save(tmp_path / "a.trendspot")), result)


def test_only_the_data_that_is_new_is_a_cause(shop, earlier):
    new = shop.indicators[["search 1"]].iloc[-20:-3].copy()
    new.iloc[-3:] *= 1.2
    result = earlier.update(indicators=new)
    effects = result.revisions[result.revisions["period"] == "2020-12"].set_index("cause")
    assert list(effects.index[effects["kind"] == "indicator"]) == ["search 1"]
    assert effects["effect"].idxmax() == "search 1"
    assert effects.loc["New figures for the target", "effect"] == 0
    assert "chiefly through 'search 1' (+" in result.findings()[1]


def test_a_revised_figure_is_put_down_to_the_target(shop, shop_fit):
    result = shop_fit.update(1.1 * shop.target["sales"].tail(2).rename(None))
    first = result.revisions.iloc[0]
    assert (first["kind"], first["effect"] > 0) == ("target", True)
    assert "indicator" not in set(result.revisions["kind"])


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (lambda y, x: (y.tail(3), x.tail(9)), "adds nothing"),
        (lambda y, x: (None, None), "adds nothing"),
        (lambda y, x: (y.add_prefix("other "), None), "no series named 'other sales'"),
        (
            lambda y, x: (x.iloc[:, 0].rename("sales"), None),
            "are weekly, but the saved ones are mon",
        ),
        (lambda y, x: (None, x.iloc[::-1].set_axis(x.index + 1) ** 3), "more than their scale"),
    ],
)
def test_data_that_does_not_fit_is_refused(shop, shop_fit, new, message):
    with pytest.raises(InputError, match=message):
        shop_fit.update(*new(shop.target, shop.indicators))
