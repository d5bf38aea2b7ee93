import numpy as np
import pandas as pd
import pytest

import trendspot
from tests.trends.panels import drifting_panel

MONTHS = pd.period_range("2018-01", periods=72, freq="M")
AGO = np.arange(72)[::-1]
SHAPES = {
    "new": 1.0 * (AGO < 8),
    "taking off": 1 + 3 * (1 - AGO / 8).clip(0),
    "rising": 1.25 ** (-AGO / 12),
    "peaked": 1 + 3 * np.exp(-(((AGO - 9) / 6) ** 2)),
    "fading": 1.25 ** (AGO / 12),
    "one-off spike": 1 + 5.0 * (AGO == 5),
    "steady": 1 + 5.0 * (AGO == 13),  # Last year's spike is no fall.
    "no recent data": np.where(AGO < 10, np.nan, 1),
}


def flat(series, seed=0, periods=72):
    season = 0.3 * np.sin(np.pi * np.arange(periods) / 6)[:, np.newaxis]
    return 40 * np.exp(season + np.random.default_rng(seed).normal(0, 0.05, (periods, series)))


@pytest.fixture(scope="module")
def shaped():
    planted = pd.DataFrame(SHAPES, MONTHS) * flat(len(SHAPES), 1)
    return trendspot.fit_trends(planted.join(pd.DataFrame(flat(40), MONTHS).add_prefix("flat ")))


def test_each_planted_stage_is_found(shaped):
    assert shaped.radar["stage"][list(SHAPES)].tolist() == list(SHAPES)
    assert shaped.radar.loc["rising", "lower"] < 0.25 < shaped.radar.loc["rising", "upper"]
    assert (
        shaped.radar.loc["rising", "probability"]
        > 0.9
        > 0.1
        > shaped.radar.loc["fading", "probability"]
    )
    assert "Taking off: taking off (+" in shaped.summary()


def test_flat_series_are_steady_and_their_ranges_hold_zero(shaped):
    rows = shaped.radar.filter(like="flat", axis=0)
    assert (rows["stage"] == "steady").mean() >= 0.8
    assert rows["stage"].isin(["steady", "rising", "fading"]).all()
    assert ((rows["lower"] < 0) & (rows["upper"] > 0)).mean() >= 0.8


def test_the_chances_and_the_totals_ranges_are_calibrated():
    calls = []
    for seed in range(4):
        panel = drifting_panel(seed, slopes=1)[0]
        result = trendspot.fit_trends(panel[:-12])
        assert np.allclose(
            result.outlook["probability"], result.radar["probability"][result.outlook.index]
        )
        calls.append(result.outlook.assign(came=panel[-12:].sum() / panel[-24:-12].sum() - 1))
    every = pd.concat(calls)
    assert 0.83 <= every["came"].between(every["lower"], every["upper"]).mean() <= 0.97
    sure = every[(every["probability"] - 0.5).abs() >= 0.3]
    assert len(sure) > 0.4 * len(every)
    assert ((sure["probability"] > 0.5) == (sure["came"] > 0)).mean() > 0.85


@pytest.mark.parametrize(("lasting_months", "least", "most"), [(72, 0.75, 1), (4, 0, 0.3)])
def test_the_chance_of_lasting_is_learnt_from_the_panels_own_take_offs(lasting_months, least, most):
    since = np.arange(72)[:, np.newaxis] - np.append(np.arange(20, 50), 69)
    result = trendspot.fit_trends(
        pd.DataFrame(flat(31) * np.where((since >= 0) & (since < lasting_months), 4, 1), MONTHS)
    )
    assert result.radar["stage"].iloc[-1] == "taking off"
    assert least <= result.radar["lasts"].iloc[-1] <= most


def test_the_record_says_what_followed_each_call():
    growth = np.outer(np.arange(72) / 12, np.repeat([0.2, -0.2], 6))
    record = trendspot.fit_trends(pd.DataFrame(flat(12) * np.exp(growth), MONTHS)).radar_record
    assert record.loc[["rising", "called higher", "fading", "called lower"], "higher"].tolist() == [
        1,
        1,
        0,
        0,
    ]
    assert record.loc["rising", "change"] == pytest.approx(np.expm1(0.2), abs=0.02)


def test_an_update_lists_what_has_newly_taken_off(shaped):
    panel = shaped.panel[["taking off", "rising", *(f"flat {n}" for n in range(4))]]
    updated = trendspot.fit_trends(panel[:-7]).update(panel)
    assert updated.radar_changes.loc["taking off", "stage_now"] == "taking off"
    assert "rising" not in updated.radar_changes.index
    assert "taking off has newly taken off" in updated.findings()[2]


def test_a_first_judgement_is_not_called_a_turn():
    weeks = pd.period_range("2020-01-05", periods=130, freq="W")
    logs = np.random.default_rng(0).normal(0, 0.03, (130, 5)) + np.arange(130)[:, np.newaxis] / 150
    panel = pd.DataFrame(40 * np.exp(logs), weeks)
    updated = trendspot.fit_trends(panel[:80]).update(panel)
    assert (updated.radar["stage"] == "rising").all()
    assert updated.radar_changes.empty
    assert "Updated with 50 weeks of new data." in updated.findings()


def test_a_series_that_ends_in_zeros_is_not_forecast_to_return():
    panel = pd.DataFrame(flat(5).round(), MONTHS)
    panel.iloc[-8:, 0] = 0
    result = trendspot.fit_trends(panel)
    assert result.forecasts.query("series == 0")["forecast"].max() < 1
    assert result.radar.loc[0, "stage"] == "fading"


def test_a_removed_break_is_no_growth_in_daily_data():
    days = pd.period_range("2020-01-01", periods=1100, freq="D")
    panel = pd.DataFrame(np.random.default_rng(0).lognormal(4, 0.05, (1100, 6)), days)
    panel.iloc[-200:] *= 2
    growth = trendspot.fit_trends(panel, breaks="remove").radar["growth"]
    assert growth.abs().max() < 0.15
