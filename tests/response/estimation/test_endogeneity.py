"""The two-stage correction, and its tests against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.sandbox.regression.gmm import IV2SLS

import trendspot
from tests.response.small import holds
from trendspot.response.estimation import instruments


def system(rng, rows=600, leak=0.0):
    given, tools = rng.normal(size=(rows, 2)), rng.normal(size=(rows, 4))
    error = rng.normal(size=rows)
    effects = np.array([[0.5, 0.1], [0.2, 0.6], [0.3, 0.0], [0.0, 0.2]])
    suspect = tools @ effects + given + 0.6 * error[:, None] + rng.normal(size=(rows, 2))
    outcome = suspect @ [1.0, -1.0] + given.sum(axis=1) + leak * tools[:, 2] + error
    stage = instruments.fit_first_stage(suspect, given, tools, np.arange(rows))
    return stage, outcome, suspect, given, tools


def test_control_functions_and_sargan_match_two_stage_least_squares():
    stage, outcome, suspect, given, tools = system(np.random.default_rng(0))
    peer = IV2SLS(outcome, np.hstack([suspect, given]), np.hstack([tools, given])).fit()
    ours = np.linalg.lstsq(np.hstack([suspect, given, stage.residuals()]), outcome)[0]
    np.testing.assert_allclose(ours[:4], peer.params, rtol=1e-8)
    expected = len(outcome) * sm.OLS(peer.resid, np.hstack([tools, given])).fit().rsquared
    assert instruments.sargan(stage, outcome, 0)[:2] == (pytest.approx(expected), 2)


def test_sargan_rejects_an_instrument_that_acts_directly():
    stage, outcome, *_ = system(np.random.default_rng(1), leak=0.5)
    assert instruments.sargan(stage, outcome, 0)[2] < 0.001


def test_angrist_pischke_matches_its_definition():
    stage, _, suspect, given, tools = system(np.random.default_rng(2))
    everything = np.hstack([tools, given])
    other = sm.OLS(suspect[:, 1], everything).fit().fittedvalues
    left = sm.OLS(suspect[:, 0], np.column_stack([other, given])).fit().resid
    # With one row a period, the jackknife is HC3 times (n - 1) / n.
    wald = sm.OLS(left, everything).fit(cov_type="HC3").wald_test(np.eye(4, 6), scalar=True)
    statistics, freedom, _ = instruments.angrist_pischke(stage)
    assert freedom == 3
    assert statistics[0] == pytest.approx(wald.statistic / 3 * 600 / 599)


def test_copying_rows_within_periods_does_not_strengthen_instruments():
    stage, _, *columns = system(np.random.default_rng(3), rows=60)
    copies = [np.tile(values, (20, 1)) for values in columns]
    copied = instruments.fit_first_stage(*copies, np.tile(np.arange(60), 20))
    np.testing.assert_allclose(
        instruments.angrist_pischke(copied)[0], instruments.angrist_pischke(stage)[0]
    )


def test_first_stage_draws_widen_intervals_to_those_of_two_stage_least_squares():
    rng = np.random.default_rng(4)
    stage, outcome, suspect, given, tools = system(rng, rows=1500)

    def second_stage(residuals):
        return sm.OLS(outcome, np.hstack([suspect, given, residuals])).fit()

    fixed = second_stage(stage.residuals()).bse[0]
    from_first = np.var([second_stage(stage.residuals(rng)).params[0] for _ in range(300)])
    peer = IV2SLS(outcome, np.hstack([suspect, given]), np.hstack([tools, given])).fit().bse[0]
    assert fixed < 0.85 * peer
    assert np.sqrt(fixed**2 + from_first) == pytest.approx(peer, rel=0.06)


def test_correction_removes_most_of_the_bias_and_leaves_forecasts_alone():
    market = trendspot.simulate_response(40, endogeneity=0.7)
    columns = market.columns | {"features": {}, "dummies": {}, "chains": 2, "draws": 100}
    frame = market.frame.assign(ad_spend=market.frame["ad_spend"].replace(0, np.nan))
    plain = trendspot.fit_response(frame, **columns)
    corrected = trendspot.fit_response(frame, **columns, endogenous=["ad_spend"])
    name, truth = "beta[ad_spend]", market.truth["beta[ad_spend]"]
    before, after = (fit.parameters.loc[name, "estimate"] - truth for fit in (plain, corrected))
    assert not holds(plain, name, truth)
    assert holds(corrected, name, truth)
    assert abs(after) < 0.35 * before
    assert corrected.instrument_tests["statistic"].iloc[0] > 10
    assert corrected.forecast().equals(plain.forecast())
    lifts = [fit.what_if(scale={"ad_spend": 2})["change"].iloc[-1] for fit in (corrected, plain)]
    assert lifts[0] < lifts[1]


def test_all_the_papers_variables_can_be_corrected_and_weak_instruments_are_named():
    market = trendspot.simulate_response(16)
    fit = trendspot.fit_response(
        market.frame, **market.columns, endogenous="all", chains=2, draws=20
    )
    tests = fit.instrument_tests
    assert tests["test"].tolist() == ["Angrist-Pischke"] * 8 + ["Sargan"]
    assert tests["degrees_of_freedom"].iloc[-1] == 1  # Nine instruments, as in the paper.
    assert "control_gamma[mpg]" in fit.parameters.index
    assert "are weak" in " ".join(fit.warnings)
