"""Both presets against known truth."""

import numpy as np
import pytest

from trendspot import fit_tracker, simulate_survey
from trendspot.statespace import rotate


def test_estimates_beat_sample_averages_and_intervals_cover():
    cuts, covered, first_covered, changes_covered, gains = [], [], [], [], []
    for seed in range(8):
        survey = simulate_survey(
            24, 200, 5, movement=0.06, shares=2, non_response=0.1, weight_spread=0.6, seed=seed
        )
        result = fit_tracker(survey.respondents, weight="weight")
        table, truth = result.estimates, survey.truth.to_numpy().ravel()
        model, sample = ((table[name] - truth) for name in ("estimate", "sample_mean"))
        cuts.append(1 - model.abs().mean() / sample.abs().mean())
        covered.append(table["lower"].le(truth) & table["upper"].ge(truth))
        first_covered.append(result.revisions.lower.le(truth) & result.revisions.upper.ge(truth))
        for start in range(0, 18, 3):
            change = result.change(*survey.truth.index[[start, start + 6]])
            real = (survey.truth.iloc[start + 6] - survey.truth.iloc[start]).to_numpy()
            changes_covered.append(change["lower"].le(real) & change["upper"].ge(real))
        gains.append((sample**2).mean() / (model**2).mean() / result.accuracy["gain"].mean())
    assert np.mean(cuts) > 0.3
    for hits in (covered, first_covered, changes_covered):
        assert 0.9 <= np.mean(hits) <= 0.99
    assert 0.75 < np.mean(gains) < 1.33


def test_the_default_does_not_lose_when_there_are_no_factors():
    survey = simulate_survey(24, 300, 6, movement=0)
    jumps = np.random.default_rng(1).normal(0, 0.3, (24, 6))
    survey.respondents[survey.truth.columns] += jumps.repeat(300, axis=0)
    truth = (survey.truth + jumps).to_numpy().ravel()

    def error_ratio(**options):
        table = fit_tracker(survey.respondents, **options).estimates
        return (table["estimate"] - truth).abs().mean() / (
            table["sample_mean"] - truth
        ).abs().mean()

    assert error_ratio() < 1.03
    assert error_ratio(preset="paper", factors=1) > 3


@pytest.mark.parametrize("seed", range(4))
def test_a_flat_truth_and_one_odd_sample_mix_call_no_change(seed):
    frame = simulate_survey(24, 200, 6, movement=0, halo=0.6, seed=seed).respondents
    odd = frame["period"] == "2023-01"
    answers = frame.columns[1:]
    frame.loc[odd, answers] += 5 + 3 / np.sqrt(200) - frame.loc[odd, answers].to_numpy().mean()
    assert not fit_tracker(frame).changes["real"].any()


def test_a_real_step_in_one_measure_is_called_in_its_wave():
    frame = simulate_survey(18, 400, 4, movement=0).respondents
    frame.loc[frame["period"] >= "2023-01", "rating_2"] += 0.5
    real = fit_tracker(frame).changes.query("real")
    assert [(str(row.period), row.measure) for row in real.itertuples()] == [
        ("2023-01", "rating_2")
    ]


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_covariate_and_seasonal_effects_are_recovered(preset):
    frame = simulate_survey(48, 300, 3, movement=0.02).respondents
    frame["spend"] = np.random.default_rng(2).uniform(0, 100, 48).repeat(300)
    frame["rating_1"] += 0.005 * frame["spend"]
    frame["rating_2"] += 0.6 * (frame["period"].dt.month == 12)
    result = fit_tracker(frame, covariates="spend", season="auto", preset=preset)
    effects = result.effects.set_index(["term", "measure"])
    assert effects.loc[("spend", "rating_1"), "estimate"] == pytest.approx(0.005, abs=0.001)
    assert effects.loc[("December", "rating_2"), "estimate"] == pytest.approx(0.55, abs=0.1)
    if preset == "default":
        assert effects.loc[("spend", "rating_1"), "lower"] > 0
        assert effects.loc[("spend", "rating_3"), ["lower", "upper"]].prod() < 0


def test_bic_finds_the_factors_and_the_map_shows_how_the_means_move():
    survey = simulate_survey(48, 500, 8, movement=0.08, seed=3)
    result = fit_tracker(survey.respondents, preset="paper")
    assert result.facts()["factors"] == 2
    np.testing.assert_allclose(result.loadings @ result.loadings.T, survey.truth.cov(), atol=0.02)
    np.testing.assert_allclose(rotate(result.loadings.to_numpy()), np.eye(2), atol=1e-6)
    rebuilt = result.path @ result.loadings.T * np.sqrt(np.diag(result.respondent_covariance))
    estimates = result.estimates.pivot(index="period", columns="measure", values="estimate")
    np.testing.assert_allclose(rebuilt, estimates - estimates.mean(), atol=1e-8)


def test_a_share_that_starts_at_nothing_stays_in_range_and_is_followed():
    frame = simulate_survey(18, 150, 2, movement=0).respondents
    truth = np.r_[np.zeros(8), np.linspace(0.05, 0.6, 10)]
    frame["aware"] = np.random.default_rng(0).random(len(frame)) < truth.repeat(150)
    result = fit_tracker(frame)
    rows = result.estimates.query("measure == 'aware'")
    assert result.converged
    assert ((rows.lower > 0) & (rows.lower < rows.estimate) & (rows.upper < 1)).all()
    assert (rows["estimate"] - truth).abs().mean() < (rows["sample_mean"] - truth).abs().mean()
    assert rows["upper"].iloc[:4].max() < 0.02
    widths = (rows["upper"] - rows["lower"]).to_numpy()
    assert widths[3] < widths[-3] / 4


def test_a_share_that_one_person_gave_is_known_to_be_small():
    frame = simulate_survey(10, 60, 2).respondents
    rows = fit_tracker(frame.assign(rare=frame.index == 70)).estimates.query("measure == 'rare'")
    assert rows["upper"].max() < 3 / 60  # What one wave with no such answer would show alone.
