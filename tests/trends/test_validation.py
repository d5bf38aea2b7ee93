import functools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendspot
from tests.trends.panels import drifting_panel
from trendspot.trends.estimation import refit
from trendspot.trends.validation import stability
from trendspot.trends.validation.backtests import _trial
from trendspot.trends.validation.checks import check_table, shift_warnings
from trendspot.trends.validation.evidence import Validation


def refitter(result):
    return functools.partial(refit, result._model, result.options)


def structure_check(panel, factors):
    result = trendspot.fit_trends(panel, factors)
    halves = stability.split_half(result._model, result.trends.columns, refitter(result))
    validation = Validation(pd.DataFrame(), pd.DataFrame(), halves)
    return check_table(validation, True, "default", result.verdicts).loc["Structure"]


@pytest.fixture(scope="module")
def validated():
    with trendspot.workers(1):
        return trendspot.fit_trends(
            trendspot.simulate_trends(7, 72, 2, noise=0.05).panel, 2, validate=True
        )


def test_backtests_score_every_method_at_every_origin(validated):
    errors = validated.validation.backtests.pivot(index="origin", columns="method", values="error")
    assert list(errors.index.astype(str)) == ["2015-12", "2016-06", "2016-12"]
    assert set(errors) == {
        "trendspot",
        "ETS",
        "ARIMA",
        "seasonal naive",
        "VAR(1) on differences",
        "Bayesian VAR(1)",
    }
    logs = np.log(validated.panel)
    naive = (logs.diff(12).iloc[60:].abs() / logs.iloc[:60].std(ddof=0)).mean(axis=None)
    assert errors.loc["2016-12", "seasonal naive"] == pytest.approx(naive)


def test_a_sound_model_passes_and_its_projections_start_from_the_trends(validated):
    assert validated.checks.loc[["Convergence", "Fit", "Structure"], "status"].eq("pass").all()
    projections = validated.validation.projections
    then = (
        validated.trends.shift(6)
        .stack()
        .loc[list(zip(projections["period"], projections["trend"], strict=True))]
    )
    assert np.corrcoef(projections["unchanged"], then)[0, 1] > 0.95
    assert not validated.warnings


def test_projections_of_a_steady_rise_beat_assuming_no_change():
    noise = np.random.default_rng(0).normal(0, 0.5, (48, 6))
    result = trendspot.fit_trends(pd.DataFrame(np.arange(48.0)[:, np.newaxis] + noise), 1, "none")
    table = stability.projections(result._model, result.trends.columns, refitter(result))
    errors = table[["projected", "unchanged"]].sub(table["final"], axis=0).abs().mean()
    assert errors["projected"] < errors["unchanged"] / 2


def test_a_backtest_is_unmoved_by_its_future(small_panel, small_fit):
    changed = small_panel.copy()
    changed.iloc[48:] = changed.iloc[48:, ::-1].to_numpy() * 3
    one, other = (
        _trial(panel, small_fit.options, False, 12, 48) for panel in (small_panel, changed)
    )
    for part in ("history", "forecast", "margins"):
        assert_allclose(getattr(one, part), getattr(other, part), atol=0)


def test_a_shift_in_structure_is_warned_of():
    truth = trendspot.simulate_trends(30, 96, 2, frequency=None, noise=0.05, seed=2)
    panel = truth.panel.copy()
    flipped = np.log(panel.iloc[48:, ::3])
    panel.iloc[48:, ::3] = np.exp(2 * flipped.iloc[0] - flipped)
    (warning,) = shift_warnings(structure_check(panel, 2).to_frame("Structure").T)
    assert "structure has shifted" in warning
    assert structure_check(truth.panel, 2)["status"] == "pass"


@pytest.mark.parametrize(("trends", "status"), [(0, "review"), (1, "pass")])
def test_trends_that_were_never_there_are_not_blamed_on_a_shift(trends, status):
    assert structure_check(drifting_panel(0, trends)[0], 3)["status"] == status


def test_a_panel_too_short_to_validate_says_so(small_panel):
    result = trendspot.fit_trends(small_panel.iloc[:24], 1, validate=True)
    assert "too short" in result.checks.loc["Forecasts", "detail"]
