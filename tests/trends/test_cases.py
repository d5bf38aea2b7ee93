"""Small invented inputs, each standing for a kind of fault."""

import numpy as np
import pandas as pd
import pytest

import trendspot
from tests.support import ROOT


def fitted(case):
    return trendspot.fit_trends(trendspot.read_series(ROOT / "tests" / "cases" / "trends" / case))


def forecast_of(result, name):
    return result.forecasts.query("series == @name").set_index("period")["forecast"]


def test_late_starters_are_judged_on_the_periods_that_they_have():
    result = fitted("late-starters")
    assert result.verdicts["shared"].iloc[0]
    assert result.loadings.abs().max(axis=None) <= 1
    assert (result.variance_shares >= 0).all(axis=None)
    for trend, row in result.verdicts.iterrows():
        members = result.members[result.members["trend"] == trend].query("loading > 0")["series"]
        logs = np.log(result.panel.loc[row["since"] :, members])
        moved = (logs.tail(12).mean() - logs.head(12).mean()).median()
        assert abs(row["whole_change"]) < row["whole_margin"] or moved * row["whole_change"] > 0


def test_a_season_is_no_trend():
    result = fitted("season-in-trend")
    flat = ["kettle", "toaster", "blender", "juicer"]
    assert (result.radar.loc[flat, "stage"] == "steady").all()
    assert result.radar.loc[flat, "probability"].between(0.2, 0.8).all()
    assert result.verdicts["verdict"].iloc[0] == "not clearly rising or falling"
    angles = 2 * np.pi * np.arange(len(result.trends)) / 52.18
    for wave in (np.cos(angles), np.sin(angles)):
        assert abs(np.corrcoef(wave, result.trends.iloc[:, 0])[0, 1]) < 0.3


@pytest.mark.parametrize("name", ["weekly", "monthly"])
def test_a_steady_fall_is_falling_and_is_forecast_to_go_on(name):
    result = fitted(f"steady-fall/{name}.csv")
    verdict = result.verdicts.iloc[0]
    assert verdict["verdict"] == "falling"
    assert verdict["change"] == pytest.approx(-0.2, abs=0.03)
    assert result.outlook["change"].median() == pytest.approx(-0.19, abs=0.05)


def test_one_year_makes_no_claim_about_the_next():
    result = fitted("one-year-season")
    assert result.outlook.empty
    assert result.radar["probability"].isna().all()
    assert set(result.radar["stage"]) == set(result.verdicts["verdict"]) == {"too short to judge"}
    assert result.verdicts["change"].isna().all()
    assert any("Download five years" in finding for finding in result.findings())


def test_a_launch_does_not_come_back():
    result = fitted("launch-as-season")
    assert forecast_of(result, "fadgame").max() <= 31
    assert result.radar.loc["fadgame", "stage"] == "peaked"


def test_a_closed_season_is_forecast_as_zero():
    result = fitted("closed-season")
    for name in ("lido", "icecream van"):
        assert forecast_of(result, name)["2025-01"] == 0
        assert forecast_of(result, name)["2025-07"] == pytest.approx(93, abs=8)


def test_easter_is_no_break_and_peaks_in_its_own_week():
    result = fitted("moving-holiday")
    assert result.breaks.empty
    assert forecast_of(result, "egg dye").idxmax() == pd.Period("2025-04-13", "W-SAT")
