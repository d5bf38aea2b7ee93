"""Panels, clusters, strata and sources, against statsmodels and against known truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.tracking import surveys
from trendspot import InputError, fit_tracker
from trendspot.tracking.inputs import read_rows
from trendspot.tracking.options import Options

FLAT = np.zeros((12, 2))


def waves_of(frame, **options):
    return read_rows(frame, Options("period", **options))[0].waves


def test_a_clustered_means_variance_is_the_sandwich_estimate():
    frame = surveys.clustered(FLAT[:1], 0)
    frame["w"] = np.random.default_rng(0).lognormal(0, 0.4, len(frame))
    fit = sm.WLS(frame["q0"], np.ones(len(frame)), frame["w"]).fit
    clustered = fit(cov_type="cluster", cov_kwds={"groups": frame["psu"]}).bse.item() ** 2
    excess = waves_of(frame, cluster="psu", weight="w").design.excess[0, 0, 0]
    assert excess == pytest.approx(clustered - fit(cov_type="HC1").bse.item() ** 2)


def test_design_effects_are_those_of_theory():
    clusters = waves_of(surveys.clustered(np.zeros((60, 2)), 0), cluster="psu")
    np.testing.assert_allclose(clusters.design_effects, 1 + 19 * 0.15, rtol=0.12)
    frame = surveys.ratings(FLAT, 200, 0).assign(area=lambda rows: rows.index % 2)
    frame["q0"] += 2 * frame["area"]  # Half of its variance lies between the strata.
    np.testing.assert_allclose(
        waves_of(frame, strata="area").design_effects[0], [0.5, 1], atol=0.03
    )


def test_clusters_numbered_afresh_in_each_stratum_are_kept_apart():
    frame = surveys.clustered(FLAT, 0, clusters=20).assign(area=lambda rows: rows["psu"] // 4 % 5)
    own, afresh = (
        waves_of(rows, cluster="psu", strata="area").design
        for rows in (frame, frame.assign(psu=frame["psu"] % 4))
    )
    np.testing.assert_allclose(afresh.excess, own.excess)
    np.testing.assert_allclose(afresh.crowding, own.crowding)


def test_a_panels_errors_persist_and_a_fresh_samples_do_not():
    frame = surveys.panel(FLAT, 0)
    shares, carry = waves_of(frame, respondent="person").persistence
    np.testing.assert_allclose(shares * carry, 0.7 * 7 / 8, atol=0.07)
    assert not waves_of(frame.assign(person=frame.index), respondent="person").persistence[0].any()


@pytest.mark.parametrize(
    "draw, options",
    [
        (surveys.panel, {"respondent": "person"}),
        (surveys.clustered_again, {"cluster": "psu"}),
        (surveys.polls, {"count": "n", "source": "firm"}),
    ],
)
def test_intervals_cover_and_an_update_agrees(draw, options):
    covered = []
    for seed in range(5):
        truth = surveys.walks(12, 2, 0.03, seed)
        frame = draw(truth, seed)
        whole = fit_tracker(frame, **options)
        covered.append(surveys.coverage(whole, surveys.as_measured(draw, truth)))
    assert (np.mean(covered, axis=0) > 0.88).all()
    is_old = frame["period"] < 12
    updated = fit_tracker(frame[is_old], **options).update(frame[~is_old])
    pd.testing.assert_frame_equal(updated.estimates, whole.estimates, atol=0.02)


def test_a_shift_between_modes_is_no_change():
    frame = surveys.ratings(FLAT, 300, 0)
    is_web = frame.index % 300 < 20 * frame["period"]
    frame = frame.assign(mode=np.where(is_web, "Web", "Phone"), q0=frame["q0"] + 0.8 * is_web)
    assert fit_tracker(frame).overall_changes["real"].any()
    result = fit_tracker(frame[frame["period"] < 12], source="mode").update(
        frame[frame["period"] == 12]
    )
    assert not result.overall_changes["real"].any()
    web = result.source_effects.query("source == 'Web'")
    np.testing.assert_allclose(web["effect"], [0.4, 0], atol=0.05)
    assert web["real"].tolist() == [True, False]
    np.testing.assert_allclose(result.estimates["estimate"][::2], 0.4, atol=0.08)


def test_polls_count_by_size_and_for_less_if_they_disagree():
    random, sizes = np.random.default_rng(0), np.tile([300, 2000, 1000], 200)
    polls = pd.DataFrame({"period": np.arange(600) // 3, "n": sizes})
    honest = polls.assign(yes=random.binomial(sizes, 0.4) / sizes)
    waves = waves_of(honest, count="n")
    pooled = (honest["yes"] * sizes).groupby(polls["period"]).sum() / 3300
    np.testing.assert_allclose(waves.means[:, 0], pooled)
    assert waves.sizes.min() > 2400
    noisy = waves_of(honest.assign(yes=honest["yes"] + random.normal(0, 0.03, 600)), count="n")
    assert noisy.average_variances.mean() == pytest.approx(noisy.means.var(), rel=0.25)


def test_a_later_poll_joins_its_week_and_a_corrected_one_replaces_itself():
    days = pd.date_range("2024-01-01", periods=20, freq="3D").strftime("%Y-%m-%d")
    polls = pd.DataFrame({"period": days, "n": 1000, "yes": 0.4 + np.arange(20) % 3 / 100})
    updated = fit_tracker(polls[:18], count="n", every="week").update(polls[17:])
    whole = fit_tracker(polls, count="n", every="week")
    pd.testing.assert_frame_equal(updated.estimates, whole.estimates)


def test_rows_that_look_like_segments_are_not_pooled():
    table = pd.DataFrame({"period": np.arange(12) // 2, "who": ["Men", "Women"] * 6, "n": 500})
    with pytest.raises(InputError, match=r"more than one row.*--by"):
        fit_tracker(table.assign(yes=0.4), count="n")


def test_one_cluster_a_wave_is_refused():
    with pytest.raises(InputError, match="only one value of 'psu'"):
        fit_tracker(surveys.clustered(FLAT, 0, clusters=1), cluster="psu")
