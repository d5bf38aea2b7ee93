"""The published model, as the paper preset and as the default that format 1 saved."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendspot
from tests.support import ROOT
from tests.trends.panels import drifting_panel
from tests.trends.truth import coverages
from trendspot.core.declarations import recast
from trendspot.trends import analysis
from trendspot.trends.context import Context
from trendspot.trends.description import verdict
from trendspot.trends.estimation import fit_model
from trendspot.trends.inputs import labelled_panel, prepare
from trendspot.trends.options import Options
from trendspot.trends.published import blend
from trendspot.trends.published.fitted import FittedModel
from trendspot.trends.validation.checks import check_table
from trendspot.trends.validation.evidence import Validation


def fit_as_format_1(panel, factors="auto", **choices):
    options = Options(factors, **choices)
    prepared = prepare(labelled_panel(panel)[0], options, as_published=True)
    # The radar and the test against chance are the default model's work, and only cost time here.
    with mock.patch.multiple(analysis, scan_panel=lambda *_: None, shared_among=lambda *_: True):
        found = analysis.describe(prepared, fit_model(prepared, options, True), options, Context())
    return recast(found, trendspot.TrendsResult)


@pytest.fixture(scope="module")
def old_fit(small_panel):
    return fit_as_format_1(small_panel, 2)


def test_intervals_and_bands_cover():
    runs = []
    for seed in range(12):
        truth = trendspot.simulate_trends(20, 72, 2, gaps=0.05, seed=seed)
        result = fit_as_format_1(truth.panel, 2)
        table = result.loading_intervals
        assert ((table["lower"] < table["loading"]) & (table["loading"] < table["upper"])).all()
        runs.append(coverages(truth, result))
    coverage = pd.DataFrame(runs).mean()
    assert 0.9 <= coverage.pop("loadings") <= 0.99
    assert coverage.between(0.82, 0.98).all()


def test_tables_rebuild_the_fit(small_panel, old_fit):
    logs = np.log(small_panel)
    common = (old_fit.trends + old_fit.seasonals) @ old_fit.loadings.T * logs.std(ddof=0)
    fitted = np.log(old_fit.fitted)
    assert_allclose(common, fitted - fitted.mean(), atol=1e-9)
    assert_allclose(old_fit.r_squared, 1 - (logs - fitted).var() / logs.var(), atol=1e-9)
    assert_allclose((old_fit.trends + old_fit.seasonals).cov(ddof=0), np.eye(2), atol=1e-9)


def test_variance_shares_add_up_for_correlated_trends():
    rng = np.random.default_rng(0)
    walks = rng.normal(size=(80, 2)).cumsum(axis=0) @ [[1, 0.9], [0, 0.4]]
    values = walks[:, np.arange(10) % 2] + rng.normal(0, 0.5, (80, 10))
    values[rng.random(values.shape) < 0.1] = np.nan
    panel = pd.DataFrame(values)
    result = fit_as_format_1(panel, 2, transform="none")
    explained = 1 - (panel - result.fitted.to_numpy()).var() / panel.var()
    assert result.verdicts["variance_share"].sum() == pytest.approx(explained.mean())


def test_line_is_the_first_level_plus_the_slopes(old_fit):
    parts = old_fit.components.pivot(
        index="period", columns=["component", "trend"], values="estimate"
    )
    slopes = parts["slope"].cumsum().shift(fill_value=0)
    assert_allclose(parts["line"], parts["level"].iloc[0] + slopes, atol=1e-8)


@pytest.mark.parametrize("rotation", ["quartimax", "equamax", "none"])
def test_rotation_changes_the_view_but_not_the_fit(small_panel, old_fit, rotation):
    result = fit_as_format_1(small_panel, 2, rotation=rotation)
    assert_allclose(result.fitted, old_fit.fitted)
    assert_allclose(result.loadings @ result.loadings.T, old_fit.loadings @ old_fit.loadings.T)


def test_driftless_walks_are_seldom_given_a_direction():
    called = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        panel = pd.DataFrame(rng.normal(size=(60, 1)).cumsum(axis=0) + rng.normal(size=(60, 6)))
        called += (
            fit_as_format_1(panel, 1, transform="none").verdicts["verdict"].iloc[0][:3] != "not"
        )
    assert called <= 2
    assert verdict(0, 1) == "not clearly rising or falling, but turning up"


@pytest.mark.parametrize("seed", [302, 576])
def test_an_overlong_trial_step_does_not_derail_the_search(seed):
    result = fit_as_format_1(trendspot.simulate_trends(6, 36, 1, seed=seed).panel.round(1))
    assert result.selection["converged"].all()
    assert result.trends.shape[1] == 1


def test_paper_preset_finds_the_same_trends(small_panel, old_fit):
    result = trendspot.fit_trends(small_panel, 2, preset="paper")
    assert result.converged
    assert result.loglikelihood > old_fit.loglikelihood  # It has more parameters, and no priors.
    assert (np.diag(np.corrcoef(result.trends.T, old_fit.trends.T)[:2, 2:]) > 0.97).all()


def test_paper_projection_is_equation_a4(small_panel):
    result = trendspot.fit_trends(small_panel, 2, preset="paper", max_iterations=50)
    last = result.components.groupby(["component", "trend"], sort=False)["estimate"].last()
    steps = np.arange(1, 13)
    levels = (
        last["level"].to_numpy()
        + np.outer(steps, last["slope"])
        + np.outer(steps * (steps - 1) / 2, last["curvature"])
    )
    assert_allclose(result.forecast_trends(12)["forecast"], levels.T.ravel(), atol=1e-8)

    # A year on, the season is back where it was.
    scales = np.log(small_panel).std(ddof=0)
    moves = result.loadings @ (levels[-1] - last["level"].to_numpy()) * scales
    expected = result.fitted.iloc[-1] * np.exp(moves)
    assert_allclose(result.forecast(12)["forecast"][11::12], expected, rtol=1e-8)
    assert result.common_share == 1


@pytest.mark.parametrize("best", range(3))
def test_the_view_with_the_least_error_gains_the_most_weight(old_fit, monkeypatch, best):
    errors = np.where(np.arange(3) == best, 0.5, 1.0)[:, np.newaxis] * np.ones(20)
    monkeypatch.setattr(blend, "_backtest", lambda *_: (errors, np.ones(20)))
    assert blend.calibrate(old_fit._model, old_fit.options).weights[best] > 0.9


def test_the_backtests_behind_the_weights_cannot_see_their_future(small_panel, old_fit):
    changed = small_panel.copy()
    changed.iloc[48:] *= np.linspace(0.5, 2, 12)
    other = fit_as_format_1(changed, 2)
    (errors, widths), (other_errors, other_widths) = (
        blend._backtest(result._model, result.options, 12, 48) for result in (old_fit, other)
    )
    assert_allclose(other_widths, widths)
    assert_allclose(np.diff(other_errors, axis=0), np.diff(errors, axis=0), atol=1e-12)


def test_the_paper_preset_warns_of_trends_that_could_be_chance(small_panel):
    unrelated = trendspot.fit_trends(
        drifting_panel(0, series=12)[0], 2, preset="paper", max_iterations=40
    )
    assert not unrelated.verdicts["shared"].any()
    assert "could be chance" in unrelated.findings()[0]
    assert any("2 of the 2 trends could be chance" in warning for warning in unrelated.warnings)
    real = trendspot.fit_trends(small_panel, 2, preset="paper", max_iterations=40)
    assert real.verdicts["shared"].all()


def test_the_paper_preset_does_not_claim_the_peak(old_fit):
    nothing = Validation(*[pd.DataFrame()] * 3)
    status, detail = check_table(nothing, True, "paper", old_fit.verdicts).loc["Convergence"]
    assert (status, "short of the likelihood's peak" in detail) == ("review", True)


@pytest.mark.parametrize("name", ["trends", "trends_paper"])
def test_a_result_of_format_1_keeps_its_model_through_an_update(name):
    saved = trendspot.load(ROOT / "tests" / "fixtures" / "format-1" / f"{name}.trendspot")
    new = saved.forecast(2).pivot(index="period", columns="series", values="forecast")
    assert list(saved.radar.index) == list(saved.panel)
    object.__setattr__(saved, "options", Options(**vars(saved.options) | {"validate": False}))
    updated = saved.update(new)
    assert isinstance(updated._model, FittedModel)
    assert (updated.trends.corrwith(saved.trends) > 0.98).all()
