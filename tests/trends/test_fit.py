import dataclasses
from unittest.mock import Mock

import numpy as np
import pandas as pd
import polars
import pytest
from numpy.testing import assert_allclose

import trendspot
from tests.support import assert_identical, reference_file
from tests.trends.truth import recovered_shares
from trendspot.core import progress
from trendspot.trends.description import name_trends


def assert_same_trends(one, other, least=0.999):
    periods = one.trends.index.intersection(other.trends.index)
    for left, right in zip(one.trends, other.trends, strict=True):
        assert one.trends.loc[periods, left].corr(other.trends.loc[periods, right]) > least


@pytest.mark.parametrize("seed", [0, 1])
def test_finds_three_trends_and_recovers_each(seed):
    truth = trendspot.simulate_trends(40, 96, 3, gaps=0.1, seed=seed)
    result = trendspot.fit_trends(truth.panel)
    assert result.converged
    assert result.trends.shape[1] == result.verdicts["shared"].sum() == 3
    assert recovered_shares(truth, result).min() >= 0.95


@pytest.mark.parametrize("transform", ["auto", "none"])
def test_order_units_and_seed_change_nothing(small_panel, transform):
    first = trendspot.fit_trends(small_panel, 2, transform)
    changed = (small_panel * np.logspace(-6, 9, 12)).iloc[:, ::-1]
    second = trendspot.fit_trends(changed, 2, transform, seed=7)
    assert list(second.trends) == list(first.trends)
    assert_allclose(second.trends, first.trends, atol=1e-4)


def test_one_more_month_keeps_signs_and_order(small_panel, small_fit):
    assert_same_trends(trendspot.fit_trends(small_panel.iloc[:-1], 2), small_fit, 0.99)


def test_one_worker_and_two_give_the_same_answer(small_panel):
    results = []
    for jobs in (1, 2):
        with trendspot.workers(jobs):
            results.append(trendspot.fit_trends(small_panel))
    assert_identical(*results)


@pytest.mark.parametrize(
    ("frequency", "periods", "seasons"),
    [
        ("Q", 48, (4,)),
        ("W", 260, (52.18,)),
        ("D", 120, (7,)),
        ("D", 800, (7, 365.25)),
        ("Y", 40, ()),
        (None, 50, ()),
    ],
)
def test_every_frequency_fits_saves_and_forecasts(tmp_path, frequency, periods, seasons):
    truth = trendspot.simulate_trends(10, periods, 1, frequency=frequency, start="1980-01-06")
    result = trendspot.fit_trends(truth.panel, 1)
    assert result.converged
    assert_allclose(result.season_lengths, seasons, atol=0.01)
    both = (result.trends + result.seasonals).iloc[:, 0]
    assert abs(both.corr((truth.trends + truth.seasonals).iloc[:, 0])) > 0.98
    assert result.forecasts["period"].iloc[0] == truth.panel.index[-1] + 1
    assert_identical(trendspot.load(result.save(tmp_path / "model")), result)


@pytest.mark.parametrize("dates", ["MS", "ME", "QS", "QE", "YS", "YE"])
def test_dates_at_either_end_of_their_period_fit_save_and_load(small_panel, tmp_path, dates):
    panel = small_panel.set_axis(pd.date_range("1960-01-01", periods=60, freq=dates))
    result = trendspot.load(trendspot.fit_trends(panel, 1).save(tmp_path / "model"))
    assert result.trends.index.equals(panel.index.to_period(dates[0]))


def test_intervals_for_a_large_panel_report_their_progress():
    listener = Mock()
    with progress.listening(listener):
        result = trendspot.fit_trends(trendspot.simulate_trends(60, 48, 3).panel, 3)
    assert np.isfinite(result.loading_intervals[["lower", "upper"]]).all(axis=None)
    listener.advance.assert_any_call("Finding intervals for the loadings", 2, 4)


def test_a_christmas_peak_does_not_drift_over_seven_years_of_weeks():
    weeks = pd.period_range("2012-01-01", periods=365, freq="W-SAT")
    days_off = (weeks.start_time.day_of_year.to_numpy() + 3 - 355 + 182) % 365.25 - 182
    peak = np.exp(-((days_off / 12) ** 2))[:, np.newaxis]
    panel = pd.DataFrame(10 + 5 * peak + np.random.default_rng(0).normal(0, 0.3, (365, 5)), weeks)
    season = trendspot.fit_trends(panel, 1).seasonals.iloc[:, 0].to_numpy()
    peaks = [first + season[first : first + 52].argmax() for first in range(26, 300, 52)]
    assert np.abs(days_off[peaks]).max() <= 7


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (lambda t: t**3, "rising, and speeding up"),
        (lambda t: -(t**3), "falling, and speeding up"),
        (lambda t: 1 - (1.2 - t) ** 2, "rising, but slowing"),
    ],
)
def test_verdict_follows_the_curve(shape, expected):
    noise = np.random.default_rng(0).normal(0, 0.01, (60, 8))
    panel = pd.DataFrame(shape(np.linspace(0, 1, 60))[:, np.newaxis] + noise)
    assert trendspot.fit_trends(panel, 1, "none").verdicts["verdict"].tolist() == [expected]


def test_names_come_from_the_strongest_series():
    loadings = np.array([[0.9, 0.1, 0.9], [0.8, 0.0, 0.8], [0.1, 0.7, 0], [0.0, -0.6, 0]])
    names = name_trends(loadings, pd.Index(["Kia", "Audi", "Jeep", "Saab"]))
    assert list(names) == ["Kia, Audi", "Jeep vs Saab", "Kia, Audi (3)"]


def test_noise_free_lines_give_valid_variances():
    panel = pd.DataFrame(np.outer(np.arange(40.0), [1, 2, -1, 3]) + np.array([5, 9, 80, 2]))
    result = trendspot.fit_trends(panel, transform="none")
    assert result.converged
    assert np.isfinite(result.components[["lower", "upper"]]).all(axis=None)
    assert_allclose(result.forecast(1)["forecast"], [45, 89, 40, 122], rtol=0.01)


def test_takes_polars_and_long_frames(small_panel, small_fit):
    long = small_panel.to_timestamp().stack().rename("value").reset_index()
    result = trendspot.fit_trends(polars.from_pandas(long), 2)
    assert_allclose(result.trends, small_fit.trends)


def test_result_is_frozen_and_shows_in_a_notebook(small_fit):
    with pytest.raises(dataclasses.FrozenInstanceError):
        small_fit.converged = False
    assert "2 common trends explain" in small_fit._repr_html_()


def test_real_car_brands():
    panel = trendspot.read_series(reference_file("panels/us_car_brands_48_monthly.csv"))
    early = panel.loc[:"2010-09"]
    result = trendspot.fit_trends(early)
    assert result.converged
    assert result.verdicts["shared"].all()
    assert_same_trends(trendspot.fit_trends(early.iloc[:, ::-1] * 7), result)

    whole = trendspot.fit_trends(panel)
    shocks = set(zip(whole.shocks["period"].astype(str), whole.shocks["name"], strict=True))
    assert {("2010-02", "Toyota"), ("2015-09", "Volkswagen")} <= shocks
    assert "2009-08" in {period for period, _ in shocks}
    assert "2016-01" in set(whole.breaks["period"].astype(str))


def test_the_size_limit_counts_only_the_factors_asked_for(monkeypatch):
    panel = trendspot.simulate_trends(21, 60, 1).panel
    monkeypatch.setattr("trendspot.trends.limits.MOST_GAINS", 5000)
    assert trendspot.fit_trends(panel, 1, preset="paper").trends.shape[1] == 1
    with pytest.raises(trendspot.InputError, match="past the limit"):
        trendspot.fit_trends(panel)
