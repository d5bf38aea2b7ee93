"""Saving, loading and updating, with the built-in models and a user's own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.support import ROOT, assert_identical
from trendspot import InputError, fit_lifecycle, load, simulate_lifecycle
from trendspot.lifecycle import DEFAULT_MODELS, Curve, Expert, Forecaster, MarketShare

PRODUCT = simulate_lifecycle(20)
QUICK = ["weibull", "level"]
DECAY = Curve("decay", lambda t, rate: 1 - np.exp(-rate * t), start=[0.1])
MEAN = Forecaster("mean", lambda demand, steps: np.full(steps, demand[-3:].mean()))


@pytest.fixture(scope="module")
def earlier():
    return fit_lifecycle(PRODUCT.demand[:17], PRODUCT.indicators[["expert"]][:18], models=QUICK)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_every_option_survives_saving(tmp_path, preset):
    frame = PRODUCT.indicators[["expert"]].assign(market=3 * PRODUCT.demand)
    result = fit_lifecycle(
        PRODUCT.demand, frame, roles=[Expert("expert", 1), MarketShare("market", weights=[2, 1])],
        models=["weibull", DECAY, MEAN], horizon=5, extension=2, season=12,
        cumulative=False, validate=True, validate_from="2020-07", preset=preset, seed=3,
    )  # fmt: skip
    path = result.save(tmp_path / "model.trendspot")
    assert_identical(load(path), result)
    pd.testing.assert_frame_equal(load(path).forecast(60, 0.8), result.forecast(60, 0.8))
    assert path.stat().st_size < 100_000


@pytest.mark.parametrize("frequency", ["MS", "ME", "QS", "YS", "W-MON"])
def test_any_kind_of_date_is_fitted_saved_and_continued(tmp_path, frequency):
    dates = pd.date_range("2001-01-01", periods=11, freq=frequency)
    demand = pd.Series(PRODUCT.demand.to_numpy()[:10], dates[:10])
    result = load(fit_lifecycle(demand, models=QUICK).save(tmp_path / "model.trendspot"))
    period = result.forecast(1)["period"].item()
    assert period.start_time <= dates[10] <= period.end_time


def test_your_own_models_make_the_forecast():
    demand = 1000 * 0.8 ** np.arange(15.0)
    by_curve = fit_lifecycle(demand[:12], models=[DECAY]).forecast(3)["forecast"]
    np.testing.assert_allclose(by_curve, demand[12:], rtol=0.01)
    by_function = fit_lifecycle(demand[:12], models=[MEAN]).forecast(1)["forecast"]
    assert by_function.item() == pytest.approx(demand[9:12].mean())


def test_a_loaded_result_needs_your_model_only_to_update(tmp_path):
    result = load(fit_lifecycle(PRODUCT.demand[:18], models=[MEAN]).save(tmp_path / "model"))
    with pytest.raises(InputError, match="keeps no code"):
        result.update(PRODUCT.demand[18:])
    forecast = result.update(PRODUCT.demand[18:], models=[MEAN]).forecast(1)["forecast"]
    assert forecast.item() == pytest.approx(PRODUCT.demand[-3:].mean())


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Forecaster("short", lambda demand, steps: demand), "one number for each period"),
        (Forecaster("fussy", lambda demand, steps: demand[-12]), "short histories"),
        (Forecaster("bass", MEAN.predict), "name of its own"),
        (Curve("falls", lambda t, rate: np.exp(-rate * t), [0.1]), "rising"),
        (Curve("two", DECAY.share, [0.1, 2]), "one start value a parameter"),
        (MEAN.predict, "needs a name"),
    ],
)
def test_a_faulty_model_is_explained(model, message):
    with pytest.raises(InputError, match=message):
        fit_lifecycle(PRODUCT.demand, models=[model])


@pytest.mark.parametrize("start", [17, 10, 0])
def test_an_update_equals_a_fresh_fit_however_much_it_overlaps(earlier, start):
    expert = PRODUCT.indicators[["expert"]]
    result = earlier.update(expert.assign(sales=PRODUCT.demand)[start:])
    fresh = fit_lifecycle(PRODUCT.demand, expert, models=QUICK)
    pd.testing.assert_frame_equal(result.forecast(), fresh.forecast())
    assert "The 3 new months brought" in result.summary()


def test_an_update_names_revisions_and_mismatches(earlier):
    assert "revised for 2020-05" in earlier.update(PRODUCT.demand[16:] * 1.1).summary()
    with pytest.raises(InputError, match="Add 2020-06"):
        earlier.update(PRODUCT.demand[18:])
    with pytest.raises(InputError, match="no column 'sales'"):
        earlier.update(PRODUCT.demand[17:].rename("units"))
    with pytest.raises(InputError, match="by week"):
        earlier.update(simulate_lifecycle(9, frequency="W").demand)
    with pytest.raises(InputError, match="'noise' was no indicator"):
        earlier.update(PRODUCT.demand[17:], PRODUCT.indicators[["noise"]])


def test_an_update_says_how_one_new_period_compares(earlier):
    assert "it fell outside the 90% range" in earlier.update(PRODUCT.demand[17:18] * 9).summary()


def test_a_bias_too_small_to_print_is_not_reported(earlier):
    for bias, is_said in ((0.002, False), (0.02, True)):
        scores = earlier.scores.assign(bias=bias, bias_p_value=0.0, weight=0.5)
        assert ("% high" in replace(earlier, scores=scores).summary()) == is_said


def test_an_update_may_begin_with_a_stock_out_left_empty(earlier):
    demand = PRODUCT.demand.mask(np.arange(20) == 17)
    result = earlier.update(demand[16:])
    np.testing.assert_array_equal(result.demand, demand)
    assert "Sales are missing for 2020-06" in result.summary()


def test_running_totals_are_updated_with_running_totals():
    totals = PRODUCT.demand.cumsum()
    result = fit_lifecycle(totals[:17], cumulative=True, models=QUICK).update(totals[17:])
    np.testing.assert_allclose(result.demand, PRODUCT.demand)


def test_a_fresh_download_takes_the_saved_scale_while_sales_and_experts_are_revised():
    frame = PRODUCT.indicators[["expert", "searches"]]
    saved = frame[:18].assign(searches=frame["searches"][:17])
    earlier = fit_lifecycle(PRODUCT.demand[:17], saved, models=QUICK)
    result = earlier.update(1.2 * PRODUCT.demand[10:], frame[10:] * [1.2, 0.6])
    np.testing.assert_allclose(result.indicators["searches"], frame["searches"])
    np.testing.assert_allclose(result.indicators["expert"][10:], 1.2 * frame["expert"][10:])
    np.testing.assert_allclose(result.demand[10:], 1.2 * PRODUCT.demand[10:])
    assert any("rescaled to match the saved ones: 'searches' by 1.67" in n for n in result.notes)


def test_pilot_sales_stay_part_of_a_running_total():
    totals = pd.Series([1, 2, 1, 900, 1200, 1100, 1150, 1000.0]).cumsum()
    result = fit_lifecycle(totals[:6], cumulative=True, models=QUICK).update(totals[6:])
    assert result.demand.tolist() == [900, 1200, 1100, 1150, 1000]
    assert result.sold == totals.iloc[-1]


def test_a_result_of_the_first_release_gains_the_recent_level_and_totals():
    old = load(ROOT / "tests" / "fixtures" / "format-1" / "lifecycle.trendspot")
    old = replace(
        old,
        options=replace(
            old.options, models=DEFAULT_MODELS[:-1], validate=False, validate_from=None
        ),
    )
    assert old.total()["lower"] < old.forecast()["forecast"].sum() < old.total()["upper"]
    assert old.update(None).options.models == DEFAULT_MODELS
