import numpy as np
import pandas as pd
import pytest

from trendspot import InputError, fit_nowcast, simulate_nowcast, write_report
from trendspot.data import to_frequency


@pytest.fixture(scope="module")
def small():
    data = simulate_nowcast(36, 3, 2)
    return data.target, data.indicators


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y, x: (y.set_axis(y.index - 60), x), "do not overlap: 'sales' runs from 2011-01"),
        (lambda y, x: (y, x.tail(20)), "overlap for only 4 months"),
        (lambda y, x: (y.tail(7), x), "too short: it has 7 months"),
        (lambda y, x: (x.iloc[:, 0], y), "weekly, which is finer than all its indicators"),
        (lambda y, x: (y, y.add_prefix("my ")), "target under another name.*'my sales' is 'sales'"),
        (lambda y, x: (y * 0 + 3, x), "'sales' never changes"),
        (lambda y, x: (y, x * 0), "An indicator that never changes"),
        (lambda y, x: (y, []), "There are no indicators"),
        (lambda y, x: (y, [x, x]), "More than one indicator is named 'search 1'"),
        (lambda y, x: (y.to_numpy(), x), "Numbered periods"),
        (lambda y, x: (y * np.nan, x), "The target: There are no values"),
    ],
)
def test_unusable_input_is_refused_with_its_cause(small, change, message):
    with pytest.raises(InputError, match=message):
        fit_nowcast(*change(*small))


@pytest.mark.parametrize(
    ("option", "message"),
    [({"country": "Atlantis"}, "no holidays are known"), ({"horizon": 500}, "from 1 to 120")],
)
def test_a_bad_option_is_refused(small, option, message):
    with pytest.raises(InputError, match=message):
        fit_nowcast(*small, **option)


@pytest.mark.parametrize(
    "disguise", [lambda y: 3 - y / 7, np.log, lambda y: (100 * y / y.max()).round()]
)
def test_the_target_in_disguise_is_named_and_left_out(small, disguise):
    target, searches = small
    result = fit_nowcast(target, [searches, disguise(target["sales"]).rename("index")])
    assert "'index' is 'sales'" in result.warnings[0]
    assert "index" not in set(result.contributions["indicator"])


def test_a_close_but_different_indicator_is_kept(small):
    target, _ = small
    close = target * np.exp(np.random.default_rng(0).normal(0, 0.01, target.shape))
    assert "another name" not in fit_nowcast(target, close).summary()


def test_indicators_of_every_frequency_go_together(small, tmp_path):
    target, weekly = small
    months = to_frequency(weekly, target.index)
    days = pd.period_range("2017-03-05", "2019-01-09", freq="D")
    daily = pd.Series(np.random.default_rng(0).uniform(5, 9, len(days)), days, name="visits")
    quarters = months.groupby(months.index.asfreq("Q")).mean().iloc[:12, :1].add_prefix("poll of ")
    result = fit_nowcast(target, [weekly, months.iloc[:, :1], daily, quarters])
    assert set(result.contributions["indicator"]) == {
        "search 1, weekly", "search 1, monthly", "search 2", "search 3", "visits",
        "poll of search 1",
    }  # fmt: skip
    assert "1 daily indicator" in write_report(result, tmp_path / "r.html").read_text("utf-8")


def test_weeks_dated_on_another_day_are_matched_and_the_target_keeps_its_own():
    data = simulate_nowcast(40, 3, 2, frequency="W", ahead=1)
    mondays = data.target.set_axis(data.target.index.start_time + pd.Timedelta(days=1))
    result = fit_nowcast(mondays, data.indicators)
    assert result.forecast(1)["period"][0].start_time.day_name() == "Monday"
    assert any("dated Sunday were matched" in note for note in result.notes)
    assert any("too short to show a season" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda y: y.mask(y.index.month.isin([1, 2]), 0),
        lambda y: y.mask(np.arange(36) % 5 == 2),
        lambda y: y.mask(np.arange(36) < 20, 0),
        lambda y: y.mask(np.arange(36) == 35, y * 3),
        lambda y: pd.Series([5.0] * 35 + [6], y.index),
    ],
    ids=["closed in winter", "gaps", "a launch", "a last spike", "one step"],
)
def test_untidy_data_gives_sane_numbers(small, spoil, tmp_path):
    target, searches = spoil(small[0]["sales"]), small[1].copy()
    searches.iloc[:70, 0], searches.iloc[::9, 1], searches.iloc[100:, 2] = 0, 0, np.nan
    result = fit_nowcast(target, searches)
    first = result.nowcasts.iloc[0]
    assert 0 <= first["lower"] <= first["estimate"] < 1.5 * target.max()
    assert first["estimate"] < first["upper"] < 5 * target.max()
    assert "nan" not in result.summary()
    assert write_report(result, tmp_path / "report.html").exists()


def test_numbered_periods_work():
    rng = np.random.default_rng(0)
    searches = rng.normal(size=(61, 2)).cumsum(axis=0)
    result = fit_nowcast(searches[:60, 0] + rng.normal(0, 0.3, 60), searches)
    assert result.findings()[0].startswith("'0' is estimated at")
    assert "for period 60." in result.findings()[0]
    assert result.gains["verdict"][0] == "help"


def test_what_limits_an_estimate_is_said(small):
    target, searches = small
    short = target.assign(new=target["sales"].tail(5))
    result = fit_nowcast(short.tail(20), searches[:"2018-12-29"])
    assert [warning.split(".")[0] for warning in result.warnings] == [
        "Left out: 'new'",
        "The indicators end too early to have any part in the estimate of 'sales'",
        "The history is too short to test the estimates of 'sales', or their ranges",
    ]
    assert result.nowcasts["estimate"][0] == result.nowcasts["without_searches"][0]
