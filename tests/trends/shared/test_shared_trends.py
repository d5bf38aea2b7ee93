import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import trendspot
from tests.trends.panels import MEMBERS, drifting_panel, explained, shared_trends
from tests.trends.truth import covered
from trendspot.statespace.batch.estimation import fit_batch
from trendspot.statespace.batch.model import NOISE
from trendspot.trends.shared.factors import Factors, to_paths, with_mean_paths


@pytest.fixture(scope="module")
def planted():
    panel, truth = drifting_panel(0, trends=2)
    return trendspot.fit_trends(panel), truth


def test_the_factors_mean_solves_the_dense_equations_gaps_and_all():
    rng = np.random.default_rng(0)
    values = np.where(rng.random((20, 5)) < 0.2, np.nan, rng.normal(size=(20, 5)).cumsum(axis=0))
    values[:8, 0] = np.nan
    factors = Factors.none(values, fit_batch(values, 1)).with_more(rng.normal(size=(5, 2)))
    own = np.array([factors.batch.scores(unit[:, np.newaxis])[NOISE] for unit in np.eye(20)])
    basis, loadings = to_paths(np.eye(19)), factors.loadings
    precision = np.einsum("tk,tsi,sl,ia,ib->kalb", basis, own, basis, loadings, loadings).reshape(
        38, 38
    )
    precision += np.diag(np.repeat(1 / factors.layout.walk, 2))
    pull = np.einsum("tk,tsi,si,ia->ka", basis, own, factors.values, loadings)
    expected = basis @ np.linalg.solve(precision, pull.ravel()).reshape(19, 2)
    assert_allclose(with_mean_paths(factors).paths, expected, atol=0.05)


@pytest.mark.parametrize("settings", [{}, {"slopes": 1}, {"dip": True}], ids=str)
def test_unrelated_series_seldom_share_a_trend(settings):
    claims = [shared_trends(drifting_panel(seed, **settings)[0]).shape[1] for seed in range(8)]
    assert np.count_nonzero(claims) <= 1


def test_a_common_dip_in_weeks_and_common_noise_are_no_trends():
    assert shared_trends(drifting_panel(1, frequency="W", dip=True)[0]).size == 0
    noise = np.exp(np.random.default_rng(1).normal(0, 0.1, (84, 1)))
    assert shared_trends(drifting_panel(1)[0] * noise).size == 0


@pytest.mark.parametrize("count", [1, 2, 3])
def test_planted_trends_are_counted_and_recovered(count):
    runs = [drifting_panel(seed, count) for seed in range(3)]
    found = [shared_trends(panel) for panel, _ in runs]
    assert [trends.shape[1] for trends in found] == [count] * 3
    assert (
        np.median(
            [explained(truth, trends) for (_, truth), trends in zip(runs, found, strict=True)]
        )
        > 0.9
    )


def test_a_small_panels_second_smooth_trend_is_mostly_found():
    panels = [trendspot.simulate_trends(12, 60, 2, seed=seed).panel for seed in range(12)]
    counts = [shared_trends(panel).shape[1] for panel in panels]
    assert counts.count(2) >= 9
    assert max(counts) == 2


@pytest.mark.parametrize(("usual_slope", "claims"), [(0, 0), (1.5, 4)])
def test_straight_lines_share_a_trend_only_if_they_go_one_way(usual_slope, claims):
    index, found = pd.period_range("2014-01", periods=84, freq="M"), 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        lines = np.outer(range(84), rng.normal(usual_slope, 0.6, 40))
        logs = 0.02 * (lines + rng.normal(0, 1.5, lines.shape))
        found += shared_trends(pd.DataFrame(50 * np.exp(logs), index)).shape[1]
    assert found == claims


def test_with_nothing_shared_the_first_finding_says_so_and_all_are_forecast():
    result = trendspot.fit_trends(drifting_panel(0)[0])
    assert result.findings()[0].startswith("No trend is shared by these 30 series")
    assert result.verdicts["shared"].tolist() == [False]
    assert result.loadings.shape == (30, 1)
    assert result.forecasts["series"].nunique() == 30


def test_each_trend_says_which_series_belong_to_it(planted):
    result, _ = planted
    groups = [set(result.panel.columns[first : first + MEMBERS]) for first in (0, MEMBERS)]
    for _, members in result.members.groupby("trend")["series"]:
        assert any(group <= set(members) for group in groups)
        assert len(members) <= MEMBERS + 3
    assert (result.verdicts["chance"] < 1e-3).all()


def test_shares_are_not_negative_and_add_up_to_what_is_explained(planted):
    result, _ = planted
    model = result._model
    adjusted = pd.DataFrame(model.values - model.pattern)
    explained = 1 - (adjusted - result.trends.to_numpy() @ model.effects.T).var() / adjusted.var()
    assert (result.variance_shares >= 0).all(axis=None)
    assert_allclose(result.r_squared, explained.clip(0), atol=1e-6)


def test_bands_and_loading_intervals_cover_and_a_walk_is_not_said_to_go_on():
    inside, chances = [], []
    for seed in range(6):
        panel, truth = drifting_panel(seed, 1, series=16)
        result = trendspot.fit_trends(panel[:-12], 1)
        model, known = result._model, truth[0][:-12]
        unit = (model.effects[:, 0] * model.scaling.scales)[:MEMBERS].mean() / 0.02
        path = (truth - known.mean()) / unit
        level = result.components.query("component == 'level'")
        others = result.loading_intervals[MEMBERS:]
        inside.append(
            [
                covered(level, path[:-12]),
                covered(
                    result.trend_forecasts, path[-12:] - path.iloc[-13] + result.trends.iloc[-1, 0]
                ),
                covered(others, np.zeros(len(others))),
            ]
        )
        chances.append(result.verdicts["probability"].iloc[0])
    assert (np.mean(inside, axis=0) > [0.8, 0.7, 0.88]).all()
    assert np.mean(chances) < 0.7


def test_spring_2020_neither_enters_a_trend_nor_widens_its_band(planted):
    calm, _ = planted
    panel = calm.panel.copy()
    panel.iloc[50:53, : 2 * MEMBERS] *= np.array([[0.4], [0.5], [0.7]])
    struck = trendspot.fit_trends(panel)
    assert explained(calm.trends, struck.trends).min() > 0.9
    widths = [
        (one.trend_forecasts["upper"] - one.trend_forecasts["lower"]).mean()
        for one in (calm, struck)
    ]
    assert widths[1] < 1.25 * widths[0]


def test_a_verdict_is_in_percent_and_the_same_for_weeks_and_months():
    weeks = pd.period_range("2019-01-06", periods=261, freq="W-SAT")
    rng = np.random.default_rng(0)
    common = np.log(1.15) * np.arange(261) / 52.18 + rng.normal(0, 0.003, 261).cumsum()
    panel = pd.DataFrame(50 * np.exp(common[:, np.newaxis] + rng.normal(0, 0.04, (261, 8))), weeks)
    copies = panel, panel.groupby((weeks.asfreq("D", "start") + 3).asfreq("M")).mean()
    weekly, monthly = (trendspot.fit_trends(copy).verdicts.iloc[0] for copy in copies)
    truth = np.expm1(common[-13:].mean() - common[-65:-52].mean())
    assert weekly["verdict"] == monthly["verdict"] == "rising"
    for row in (weekly, monthly):
        assert row["change"] == pytest.approx(truth, abs=0.02)
        assert row["probability"] > 0.9


def test_series_on_one_straight_line_all_load_on_it():
    noise = np.random.default_rng(0).normal(0, 0.5, (48, 6))
    result = trendspot.fit_trends(pd.DataFrame(np.arange(48.0)[:, np.newaxis] + noise), 1, "none")
    assert (result.loadings > 0.95).all(axis=None)


@pytest.mark.parametrize("count", [2, 3])
def test_factors_that_only_turn_have_converged(count):
    assert trendspot.fit_trends(trendspot.example("retail"), count).iterations < 100
