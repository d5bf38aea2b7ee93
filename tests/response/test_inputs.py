"""Awkward data that must work, and bad data that must be named."""

import numpy as np
import pandas as pd
import pytest

import trendspot
from tests.response.small import WITH_FEATURE, assert_same_effects, holds, panel, quick_fit
from tests.support import assert_identical
from trendspot.response.market import rival_means


def changed(**cells):
    """The small panel with a value put into the sixth row of each given column."""
    frame = panel()
    for column, value in cells.items():
        frame[column] = frame[column].astype(
            object if isinstance(value, str) else frame[column].dtype
        )
        frame.loc[5, column] = value
    return frame


BAD = [
    (pd.concat([panel(), panel().iloc[[5]]]), {}, r"Duplicate.*'car 0' in 2020-06.*add them up"),
    (panel().eval("sales = sales * (ads > 100)"), {}, "too many to treat as gaps. Add up"),
    (panel().assign(sales=0), {}, "zero or negative in 180 rows"),
    (panel().eval("size = kind - 0.5"), {"controls": ["size"]}, "'size' never varies"),
    (panel(), {"controls": ["ads"]}, "more than one role"),
    (panel(products=1, periods=9).drop(columns="car"), {}, "needs two or more products"),
    (changed(sales=np.inf), {}, "infinite"),
    (changed(ads=-1), {}, "'ads' is negative.*--control"),
    (changed(ads="lots"), {}, "lots"),
    (changed(mpg=0), WITH_FEATURE, "give it as a dummy"),
    (changed(car=None), {}, "'car' is blank in 1 row"),
    (changed(kind=1), {"product_class": "kind"}, r"changes over time .'0' and '1'. for 'car 0'"),
    (changed(economy=1), WITH_FEATURE, "differs between products in 2020-06"),
    (panel(), {"dummies": {"mpg": "economy"}}, "neither 0 nor 1"),
    (panel().assign(mpg=30), WITH_FEATURE, r"'mpg' never varies.*Leave it out"),
    (panel().assign(economy=30), WITH_FEATURE, "'economy' never varies"),
    (panel().assign(ads=0), {}, "'ads' never varies"),
    (panel().assign(ads=0), {"product_class": "kind"}, "'ads' never varies"),
    (panel().assign(sales=5), {}, "'sales' never varies"),
    (panel().assign(sales=np.nan), {}, "blank in every row"),
    (panel().assign(ads=np.nan), {}, "lack of 'ads'"),
    (panel().assign(economy=0), WITH_FEATURE, "lack of 'economy'"),
    (
        panel().eval("tv = 3 * ads"),
        {"marketing": ["ads", "tv"]},
        r"beta\[ads\] and beta\[tv\] are collinear.*Leave one out",
    ),
    (
        panel().eval("kpl = mpg * 0.425"),
        {"features": {"mpg": "economy", "kpl": "economy"}},
        r"mpg.*kpl.*collinear",
    ),
    (panel(periods=14), {}, "too little history for a seasonal lag of 12.*--season none"),
    (panel(periods=4), {"season": "none"}, "needs at least 7"),
    (panel(products=1), {}, "only one product.*needs two or more products, regions or stores"),
    (panel().iloc[:0], {}, "no rows"),
    (panel(), {"marketing": ["adds"]}, "Did you mean 'ads'"),
    (panel(), {"marketing": ["ads", "ads"]}, "more than one role"),
    (panel(), {"marketing": ["sales"]}, "more than one role"),
    (
        panel().eval("competitor_ads = mpg"),
        {"marketing": ["ads", "competitor_ads"], "product_class": "kind"},
        "built from the class",
    ),
    (panel(), {"category": "economy"}, "the model has none"),
    (panel(), {"endogenous": ["ads"]}, "class column"),
    (panel(), {"endogenous": ["mpg"], "product_class": "kind"}, "cannot be endogenous"),
    (panel().assign(kind=1), {"endogenous": "all", "product_class": "kind"}, "two product classes"),
    (panel(), {"brand_search": "{product}"}, "no series called 'car 0'"),
    (panel(), {"searches": panel().groupby("month")[["economy"]].mean()}, "not used"),
    (panel(), {"holdout": 20}, "Hold out at most 12"),
    (panel(), {"season": 1}, "cannot be 1"),
    (panel(), {"chains": 1}, "chains cannot be 1"),
    (panel(), {"preset": "best"}, "preset cannot be"),
]


@pytest.mark.parametrize(("frame", "options", "message"), BAD, ids=[case[2] for case in BAD])
def test_bad_input_is_named(frame, options, message):
    with pytest.raises(trendspot.InputError, match=message):
        quick_fit(frame, **options)


def test_nearly_collinear_columns_get_a_warning():
    frame = panel().assign(tv=lambda rows: rows["ads"].round())
    assert "nearly collinear" in " ".join(quick_fit(frame, marketing=["ads", "tv"]).warnings)


def test_rivals_are_the_others_in_the_class_that_are_present():
    values = np.array([[1.0, 1], [3, np.nan], [8, 4], [5, 5]])
    expected = [[5.5, 4], [4.5, 2.5], [2, 1], [np.nan, np.nan]]
    np.testing.assert_array_equal(rival_means(values, np.array([0, 0, 0, 1])), expected)


def test_competitors_from_a_class_equal_a_column_made_by_hand():
    frame = panel()
    frame["rivals"] = (frame.groupby(["kind", "month"])["ads"].transform("sum") - frame["ads"]) / 2
    built = quick_fit(frame, product_class="kind").parameters
    by_hand = quick_fit(frame, marketing=["ads", "rivals"]).parameters
    np.testing.assert_allclose(
        built.loc["beta[competitor_ads]", :"upper"],
        by_hand.loc["beta[rivals]", :"upper"],
        rtol=1e-5,
    )


def test_products_with_no_rivals_get_no_competitor_term():
    fit = quick_fit(panel(), product_class="car")
    assert "beta[competitor_ads]" not in fit.parameters.index
    assert "Competitors' 'ads' is left out" in " ".join(fit.notes)


def test_searches_are_divided_by_the_category():
    frame = panel()
    frame["autos"] = 50 + 20 * np.sin(frame["month"].dt.month)
    raw = frame.assign(economy=frame["economy"] * frame["autos"])
    divided = quick_fit(raw, **WITH_FEATURE, category="autos")
    assert_same_effects(divided, quick_fit(frame, **WITH_FEATURE))


def test_wide_searches_equal_columns_of_the_table():
    frame = panel().assign(fame=np.random.default_rng(9).lognormal(3, 0.2, 180))
    wide = frame.pivot(index="month", columns="car", values="fame").rename(columns="Buy {}".format)
    wide["mpg"] = frame.groupby("month")["economy"].first()
    expected = quick_fit(frame, **WITH_FEATURE, brand_search="fame")
    found = quick_fit(
        frame.drop(columns=["fame", "economy"]),
        features={"mpg": "mpg"},
        brand_search="buy {product}",
        searches=wide,
    )
    np.testing.assert_array_equal(found.parameters, expected.parameters)
    assert_identical(found.forecast(), expected.forecast())


def test_monday_sales_meet_sunday_searches_and_forecasts_keep_the_weekday():
    frame = panel(periods=70, frequency="W-SUN", start="2021-01-04")
    frame["month"] = frame["month"].dt.start_time
    searches = frame.groupby("month")[["economy"]].first()
    searches.index -= pd.Timedelta(days=1)
    fit = quick_fit(frame.drop(columns="economy"), **WITH_FEATURE, searches=searches)
    assert "rho[52]" in fit.parameters.index
    assert any("Sunday" in note for note in fit.notes)
    assert set(fit.forecast(3)["period"].dt.start_time.dt.day_name()) == {"Monday"}


def test_false_zeros_in_searches_are_gaps_not_shocks():
    frame = panel(10, 50)
    frame.loc[frame["month"].dt.month == 5, "economy"] = 0
    fit = quick_fit(frame, **WITH_FEATURE)
    assert holds(fit, "gamma[mpg]", 1.0)
    assert fit.importance["estimate"].diff().abs().max() < 0.5
    assert "treated as gaps" in " ".join(fit.notes)


def test_unbalanced_panel_with_gaps():
    frame = panel(10, 50)
    position = frame.groupby("car").cumcount()
    late, ended, new = (frame["car"] == f"car {number}" for number in range(3))
    frame.loc[(frame["car"] == "car 3") & position.isin([40, 49]), "sales"] = np.nan
    frame.loc[[225, 275], ["ads", "mpg"]] = np.nan
    frame = frame[~(late & (position < 15) | ended & (position > 35) | new & (position < 44))]
    fit = quick_fit(frame.drop(index=[330, 380]), **WITH_FEATURE, product_class="kind")
    assert holds(fit, "gamma[mpg]", 1.0)
    assert holds(fit, "beta[ads]", 0.2)
    assert fit.fit["rows"][["car 0", "car 1", "car 9"]].tolist() == [23, 24, 38]
    assert "too little history: 'car 2'" in " ".join(fit.warnings)
    assert "Blank sales are treated as gaps: 'car 3' in 2023-05" in " ".join(fit.notes)
    assert "no recent sales and no plan: 'car 1'" in " ".join(fit.notes)
    forecast = fit.forecast(14)
    assert set(forecast["series"]) == {f"car {number}" for number in (0, *range(3, 10))}
    for table in (forecast, fit.attractiveness, fit.contributions, fit.allocate("ads")):
        assert table.notna().all().all()


def test_models_with_no_searches_or_no_columns_at_all():
    unsearched = quick_fit(panel(10, 50), features=["mpg"])
    assert unsearched.parameters.loc["zeta[mpg]", "lower"] > 0
    published = quick_fit(panel(), features=["mpg"], preset="paper")
    assert published.importance["estimate"].nunique() == 1
    bare = quick_fit(panel(), marketing=())
    assert list(bare.parameters.index[:4]) == ["rho[1]", "rho[12]", "sd_rho[1]", "sd_rho[12]"]
    assert list(bare.tables()) == ["parameters", "product_parameters", "forecast", "fit"]


def test_two_columns_can_name_a_product_and_periods_can_be_numbers():
    frame = panel().assign(store=np.repeat([1, 2], 90), brand=np.tile(np.repeat([1, 2, 3], 30), 2))
    frame["month"] = np.tile(np.arange(41, 71), 6)
    fit = quick_fit(frame, product=["store", "brand"])
    assert fit.forecast(1).loc[0, ["period", "series"]].tolist() == [71, "1 / 1"]
    assert "no seasonal lag" in " ".join(fit.notes)


def test_zeros_and_returns_equal_blanks_and_may_be_many_before_a_launch():
    frame = panel(6, 40)
    rows = [*range(22), 100, 150]
    zeros, blanks = frame.copy(), frame.copy()
    zeros.loc[rows, "sales"], blanks.loc[rows, "sales"] = [0.0] * 23 + [-4.0], np.nan
    fit = quick_fit(zeros, draws=10)
    assert_identical(fit.tables(), quick_fit(blanks, draws=10).tables())
    assert "zero or negative in 24 rows" in " ".join(fit.warnings)


def test_a_controls_units_and_origin_change_nothing_else():
    frame = panel().assign(heat=np.random.default_rng(1).normal(0, 8, 180))
    frame["sales"] *= np.exp(0.02 * frame["heat"])
    fits = [
        quick_fit(frame.eval(f"heat = {a} * heat + {b}"), controls="heat")
        for a, b in [(1, 0), (1e-7, 1e-4), (1e9, 0)]
    ]
    for fit, unit in zip(fits[1:], (1e-7, 1e9), strict=True):
        ours, expected = fit.parameters["estimate"], fits[0].parameters["estimate"]
        assert ours["beta[heat]"] * unit == pytest.approx(expected["beta[heat]"], rel=0.02)
        assert ours["beta[ads]"] == pytest.approx(expected["beta[ads]"], rel=0.03)
