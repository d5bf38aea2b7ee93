"""Sudden moves: their statistics against brute force, then planted and flat truths."""

import numpy as np
import pytest

from tests.tracking import surveys
from trendspot import InputError, fit_tracker
from trendspot.tracking.estimation.course import evidence_from
from trendspot.tracking.estimation.shocks import JUMP, SPIKE, Pass, Search
from trendspot.tracking.model import Model


def test_a_shocks_score_is_that_of_generalised_least_squares():
    random, gaps = np.random.default_rng(0), np.array([1, 2, 0.5, 1, 3, 1])
    correlation, values = np.array([[1, 0.4], [0.4, 1]]), random.normal(size=(6, 2))
    model = Model(correlation, np.ones(2), 1, 0, (), 30, np.sqrt(gaps))
    parameters = random.normal(0, 0.5, sum(spread.size for spread in model.spreads))
    shock, transient = (spread.covariance(part) for spread, part in model.split(parameters))
    times = gaps.cumsum() - gaps[0]
    joint = np.kron(np.full((6, 6), 30), np.eye(2)) + np.kron(np.minimum.outer(times, times), shock)
    precision = np.linalg.inv(joint + np.kron(np.eye(6), transient + correlation))

    smoothing = Pass(model, parameters, evidence_from(values, np.tile(correlation, (6, 1, 1))))
    scores, information = smoothing.scores(
        Search.of(np.isfinite(values), correlation, np.eye(2)), {}
    )
    for kind, shape in ((JUMP, np.arange(6) >= 4), (SPIKE, np.arange(6) == 4)):
        regressors = np.kron(shape[:, None], np.eye(2))
        np.testing.assert_allclose(scores[4, kind], regressors.T @ precision @ values.ravel())
        np.testing.assert_allclose(information[4, kind], regressors.T @ precision @ regressors)


def planted(waves, measures=1):
    truth = np.full((20, 6), 0.3)
    truth[waves, :measures] += 0.15
    return truth


@pytest.mark.parametrize("first", [10, 19])
def test_a_jump_of_15_points_is_called_and_covered(first):
    frames = (surveys.shares(planted(slice(first, None)), 200, seed) for seed in range(4))
    rows = [fit_tracker(frame).change(first, first + 1).iloc[0] for frame in frames]
    assert sum(row.real for row in rows) >= 3
    assert sum(row.lower < 0.15 < row.upper for row in rows) >= 3


def test_a_flat_truth_seldom_has_a_call_and_is_still_smoothed():
    results = [fit_tracker(surveys.shares(planted([]), 200, seed)) for seed in range(4)]
    assert np.mean([each.changes.groupby("period")["real"].any() for each in results]) < 0.03
    assert np.mean([(each.estimates["estimate"] - 0.3).abs() for each in results]) < 0.01


def test_jumps_and_spikes_are_told_apart_and_leave_the_other_waves_smooth():
    truth = planted(slice(12, None), measures=3)
    truth[5, 5] += 0.15
    result = fit_tracker(surveys.shares(truth, 600, 0))
    assert set(result.sudden_moves[["period", "measure", "kind"]].itertuples(index=False)) == {
        (13, "q0", "jump"), (13, "q1", "jump"), (13, "q2", "jump"), (6, "q5", "spike"),
    }  # fmt: skip
    misses = result.estimates[["estimate", "sample_mean"]].sub(truth.ravel(), axis=0).abs().mean()
    assert misses["estimate"] < 0.5 * misses["sample_mean"]
    assert "in 6 (for that wave only)" in result.summary()


def test_a_steady_drift_is_seldom_cut_into_steps():
    truth = planted([])[:, :2] + np.linspace(0, 0.15, 20)[:, None] * [1, 0]
    results = [fit_tracker(surveys.shares(truth, 200, seed)) for seed in range(5)]
    assert sum(result.changes["real"].any() for result in results) <= 1
    assert np.mean([surveys.coverage(result, truth) for result in results]) > 0.9


def test_a_jump_among_shares_that_add_up_is_found_and_calm_ones_keep_a_margin():
    random, chances = np.random.default_rng(1), [[0.3, 0.3, 0.4]] * 9 + [[0.48, 0.22, 0.3]]
    brands = np.concatenate([random.choice(list("ABC"), 200, p=each) for each in chances])
    changes = fit_tracker({"period": np.arange(10).repeat(200), "brand": brands}).changes
    assert changes.query("real and measure == 'brand: A'")["period"].tolist() == [9]
    assert (changes["upper"] - changes["lower"]).min() > 0.01


def test_a_share_that_collapses_to_nothing_is_followed():
    truth = planted([])[:12, :2]
    truth[-1, 0] = 0
    result = fit_tracker(surveys.shares(truth, 200, 0))
    assert result.converged
    assert result.change(11, 12).iloc[0][["real", "change"]].tolist() == [
        1,
        pytest.approx(-0.3, 0.1),
    ]


def test_a_named_event_is_measured_and_an_empty_one_is_not_called():
    frame = surveys.shares(planted(slice(8, 11)), 400, 1)
    result = fit_tracker(frame, events={"Campaign": "9..11", "Nothing": "16.."})
    [real] = result.event_tests.query("real").itertuples()
    assert (real.event, real.measure) == ("Campaign", "q0")
    assert real.lower < 0.15 < real.upper < real.lower + 0.1
    assert result.findings()[0].startswith("With 'Campaign' (9 to 11), 'q0' rose")
    assert "no measure moved" in result.findings()[2]


def test_a_method_change_is_tested_and_taken_out():
    result = fit_tracker(
        surveys.shares(planted(slice(10, None)), 400, 1), method_changes={"Web": 11}
    )
    [real] = result.event_tests.query("real").itertuples()
    assert real.lower < 0.15 < real.upper
    assert not (result.changes["real"].any() or result.overall_changes["real"].any())
    np.testing.assert_allclose(
        result.estimates.query("measure == 'q0'")["estimate"], 0.45, atol=0.03
    )


@pytest.mark.parametrize(
    "options, message",
    [
        ({"events": {"Late": "40"}}, "covers no wave"),
        ({"method_changes": {"Early": 1}}, "covers every wave"),
        ({"events": ["3"]}, "must map each name"),
        ({"events": {"Any": 3}, "preset": "paper"}, "default preset"),
    ],
)
def test_an_event_that_cannot_be_tested_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit_tracker(surveys.shares(planted([]), 20, 0), **options)
