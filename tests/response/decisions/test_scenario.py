"""What-if runs."""

import numpy as np
import pytest

import trendspot
from tests.response.small import panel


def test_what_if_matches_the_true_lift_with_carry_over(precise):
    once = precise.what_if(scale={"ads": 2}, horizon=1)
    assert once.loc["(total)", "change"] == pytest.approx(2**0.2 - 1, abs=0.005)
    lasting = precise.what_if(scale={"ads": 2}, horizon=60)
    assert lasting.loc["(total)", "change"] == pytest.approx(2 ** (0.2 / 0.6) - 1, abs=0.015)
    weight = precise.importance.query("projected")["estimate"].iloc[0]
    better = precise.what_if(scale={"mpg": 1.1}, products=["car 3"], horizon=1)
    assert list(better.index) == ["car 3", "(total)"]
    assert better.loc["car 3", "change"] == pytest.approx(1.1**weight - 1, abs=0.002)
    assert (precise.what_if(scale={"ads": [1, 1]}, horizon=2)["change"] == 0).all()


def test_more_searches_help_the_products_that_are_strong_on_the_feature(precise):
    logs = np.log(panel(8, 80)["mpg"])
    latest = logs.to_numpy().reshape(8, 80)[:, -1] - logs.mean()
    changes = precise.what_if(searches={"economy": 1.5}, horizon=1)["change"].iloc[:-1]
    np.testing.assert_allclose(changes, 1.5**latest - 1, atol=0.015)


def test_spend_reaches_rivals_in_the_class_only(result, market):
    classes = market.frame.groupby("product")["class"].first()
    table = result.what_if(values={"ad_spend": 0}, products=["Car 01"])
    assert list(table.index[:-1]) == list(classes.index[classes == classes["Car 01"]])
    assert table.loc["(total)", "baseline"] == table.loc["Car 01", "baseline"]
    assert np.isfinite(result.what_if(values={"ad_spend": 0})["change"]).all()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.forecast(0), "horizon cannot be 0"),
        (lambda fit: fit.forecast(3, level=90), "level cannot be 90"),
        (lambda fit: fit.what_if(), "needs a change"),
        (lambda fit: fit.what_if(scale={"tv": 2}), "It has 'ads' and 'mpg'"),
        (lambda fit: fit.what_if(scale={"ads": 0}), "always above zero"),
        (lambda fit: fit.what_if(scale={"ads": [1, 2]}), "each of the 12 periods"),
        (lambda fit: fit.what_if(scale={"ads": 2}, values={"ads": 3}), "Choose one"),
        (lambda fit: fit.what_if(searches={"economy": -1}), "factor above 0"),
        (lambda fit: fit.what_if(scale={"ads": 2}, products=["van"]), "'van' is not among"),
        (lambda fit: fit.allocate(["ads", "ads"]), "Name each once"),
        (lambda fit: fit.allocate("mpg"), "no budget to split"),
        (lambda fit: fit.allocate("ads", budget=1e9), "too far from"),
        (lambda fit: fit.allocate("ads", budget=-1), "positive number"),
        (lambda fit: fit.allocate("ads", target=1e9), "out of reach"),
        (lambda fit: fit.allocate("ads", budget=1, target=1), "do not apply"),
        (lambda fit: fit.allocate("ads", margins={"car 1": 1}, products=["car 2"]), "no margin"),
    ],
)
def test_bad_questions_are_named(precise, ask, message):
    with pytest.raises(trendspot.InputError, match=message):
        ask(precise)
