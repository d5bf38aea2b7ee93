"""Learning from earlier products, on simulated families with known shapes, lives and seasons."""

import numpy as np
import pandas as pd
import pytest

from tests.support import assert_identical
from trendspot import InputError, fit_lifecycle, load

MONTHS = pd.period_range("2010-01", periods=130, freq="M", name="period")
AGES = np.arange(1, 25)
SHAPES = {"slow": np.sin(np.pi * AGES / 27) ** 2, "fast": 0.85**AGES}


def life(kind, launch, random, december=1.0):
    index = MONTHS[launch : launch + 24]
    size = random.lognormal(7, 0.5) * np.where(index.month == 12, december, 1)
    return pd.Series(size * SHAPES[kind] * random.lognormal(0, 0.15, 24), index, name="new")


def family(december=1.0, count=30):
    random, kinds = np.random.default_rng(0), ["slow", "fast"] * (count // 2)
    lives = {f"{k} {n}": life(k, 2 * n, random, december) for n, k in enumerate(kinds)}
    return pd.DataFrame(lives).reindex(MONTHS[:90])


FAMILY = family()
KINDS = pd.DataFrame(
    {"product": [*FAMILY, "new"], "kind": [name[:4] for name in FAMILY] + ["fast"]}
)
NEW = life("slow", 100, np.random.default_rng(1))


def fit(demand, earlier=FAMILY, **options):
    return fit_lifecycle(demand, earlier=earlier, models=["recent_level"], **options)


def share_on(result, kind):
    weights = result.learned.products["weight"]
    return weights[weights.index.str.startswith(kind)].sum() / weights.sum()


def test_young_products_lean_on_their_own_kind_and_their_ranges_cover():
    random, errors, inside = np.random.default_rng(2), [], []
    for number, kind in enumerate(["slow", "fast"] * 6):
        sales = life(kind, 95 + number, random)
        result, actual = fit(sales[:4]), sales[4:16].to_numpy()
        forecast, total = result.forecast(), result.total()
        assert share_on(result, kind) > 0.85
        errors.append(
            np.abs(forecast["forecast"] - actual).sum() / np.abs(sales.iloc[3] - actual).sum()
        )
        inside.append([*forecast["lower"].le(actual) & forecast["upper"].ge(actual)])
        assert result.remaining["lower"] < sales[4:].sum() < 1.2 * result.remaining["upper"]
        assert total["upper"] < 6 * total["lower"]
    assert np.mean(errors) < 0.4
    assert 0.8 <= np.mean(inside) <= 0.98


def test_products_that_have_nothing_in_common_do_no_harm():
    random = np.random.default_rng(3)
    walks = np.exp(random.normal(5, 2, 50) + random.normal(0, 0.2, (24, 50)).cumsum(axis=0))
    earlier, errors = pd.DataFrame(walks[:, :40], MONTHS[:24]), []
    for walk in walks.T[40:]:
        sales = pd.Series(walk, MONTHS[60:84])
        both = fit(sales[:6], earlier), fit(sales[:6], None)
        errors.append(
            [np.abs(np.log(one.forecast()["forecast"] / walk[6:18])).mean() for one in both]
        )
    assert np.mean(errors, axis=0)[0] < 1.05 * np.mean(errors, axis=0)[1]


def test_the_length_of_a_life_is_learned():
    result = fit(NEW[:16])
    on_sale = result.learned.periods["on_sale"]
    assert on_sale.iloc[2] > 0.9 > 0.1 > on_sale.iloc[16]
    assert result.forecast(24)["forecast"].iloc[[2, 16]].gt(0).tolist() == [True, False]
    assert result.remaining["estimate"] == pytest.approx(NEW[16:].sum(), rel=0.3)


def test_a_product_that_has_outlived_the_others_is_not_written_off():
    steady = pd.Series(100.0, MONTHS[60:120])
    np.testing.assert_allclose(fit(steady).forecast()["forecast"], 100, rtol=0.05)


def test_a_season_is_learned_before_the_product_has_seen_it():
    forecast = fit(NEW[:4], family(december=2.0)).forecast().set_index("period")["forecast"]
    plain = fit(NEW[:4]).forecast().set_index("period")["forecast"]
    np.testing.assert_allclose(forecast / plain, np.where(plain.index.month == 12, 2, 1), rtol=0.15)


def test_before_launch_attributes_choose_the_shape_and_a_size_the_height():
    result = fit(NEW[:0], attributes=KINDS, expected_size=5000, launch="2019-03")
    forecast = result.forecast()
    assert share_on(result, "fast") > 0.9
    assert str(forecast["period"][0]) == "2019-03"
    np.testing.assert_allclose(
        forecast["forecast"], 5000 * SHAPES["fast"][:12] / SHAPES["fast"][:12].sum(), rtol=0.2
    )


@pytest.mark.parametrize(
    "empty", [None, [], pd.Series(dtype=float), pd.DataFrame(), FAMILY.iloc[:, 0] * 0]
)
def test_any_empty_demand_launches_after_the_earlier_products(empty):
    empty = empty.fillna(0) if isinstance(empty, pd.Series) else empty
    assert fit(empty).forecast()["period"][0] == MONTHS[90]


def test_no_forecast_sees_what_the_others_sold_later():
    sales = NEW[:14].set_axis(MONTHS[30:44])
    later, during = FAMILY.copy(), FAMILY.copy()
    later.iloc[44:] *= 9
    during.iloc[38:] *= np.random.default_rng(0).uniform(0.2, 5, during.iloc[38:].shape)
    plain, unmoved, moved = (
        fit(sales, each, validate=True, validate_from="2012-11") for each in (FAMILY, later, during)
    )
    pd.testing.assert_frame_equal(plain.forecast(), unmoved.forecast())
    before, after = (
        one.backtest.forecasts.set_index("origin")["forecast"] for one in (plain, moved)
    )
    pd.testing.assert_series_equal(before[: MONTHS[37]], after[: MONTHS[37]])
    assert not np.allclose(plain.forecast()["forecast"], moved.forecast()["forecast"])


def test_one_dated_row_is_a_period_like_the_others():
    weekly = FAMILY.set_axis(pd.date_range("2010-01-04", periods=90, freq="W-MON"))
    result = fit(pd.Series([40.0], pd.to_datetime(["2024-01-01"])), weekly)
    assert result.forecast()["period"][0].start_time == pd.Timestamp("2024-01-08")


def test_lives_numbered_by_age_are_known_in_full():
    by_age = pd.DataFrame({name: sales.dropna().to_numpy() for name, sales in FAMILY.items()})
    forecast = fit(NEW.to_numpy()[:4], by_age).forecast()["forecast"]
    np.testing.assert_allclose(forecast, NEW[4:16], rtol=0.6)


def test_a_launch_is_saved_and_updated_into_a_fresh_fit(tmp_path):
    result = fit(
        NEW[:0], attributes=KINDS, launch=MONTHS[100], totals=["2018-06..2018-12", "2018-05"]
    )
    loaded = load(result.save(tmp_path / "model"))
    assert_identical(loaded, result)
    updated = loaded.update(NEW[:2]).update(NEW[2:4])
    pd.testing.assert_frame_equal(updated.forecast(), fit(NEW[:4], attributes=KINDS).forecast())
    assert updated.options.totals == ("..2018-12",)
    assert "The 2 new months brought" in updated.summary()


@pytest.mark.parametrize(
    ("demand", "options", "message"),
    [
        (NEW[:4], {"earlier": None, "expected_size": 9}, "only with earlier products"),
        (NEW[:4], {"expected_size": -1}, "first year's sales"),
        (NEW[:4], {"launch": "2019-01"}, "Drop --launch"),
        (NEW[:4], {"preset": "paper"}, "does not learn"),
        (NEW[:4], {"attributes": KINDS[:-1]}, "no row for 'new'"),
        (NEW[:4], {"attributes": pd.concat([KINDS, KINDS[:1]])}, "twice"),
        (NEW[:4], {"earlier": FAMILY * 0}, "has any sales"),
        (
            NEW[:4],
            {"earlier": FAMILY.set_axis(pd.period_range("2010-01", periods=90, freq="W"))},
            "by week",
        ),
        (None, {"launch": "2001-01"}, "had sold anything"),
    ],
)
def test_bad_input_is_explained(demand, options, message):
    with pytest.raises(InputError, match=message):
        fit(demand, **options)
