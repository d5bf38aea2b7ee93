"""How far the model can be trusted."""

import numpy as np

from trendspot.data import period_labels
from trendspot.report.page import Block, Check
from trendspot.report.response.parts import (
    headed_table,
)
from trendspot.response import ResponseResult
from trendspot.response.estimation.endogeneity import SARGAN_LEVEL, WEAK_F
from trendspot.response.sampler.mixing import LARGEST_R_HAT, LEAST_EFFECTIVE_SIZE
from trendspot.response.validation import holdout_errors, rivals_beaten

LEAST_COVERAGE = 0.8


def trust_blocks(result: ResponseResult) -> list[Block]:
    blocks: list[Block] = []
    if result.comparison is not None:
        headings = {"model": "Model", "in_sample_error": "In sample"}
        headings |= {"holdout_error": "Held out", "coverage": "In 90% interval"}
        rows = result.comparison.rename(
            index=lambda name: name if result.comparison["mixed"][name] else f"{name} (not mixed)"
        )
        note = (
            "Mean absolute error of log sales: 0.20 is about 20%. In the holdout, marketing and "
            "features take their actual values; searches and lagged sales are forecast. So a "
            "search can follow tastes and still add nothing to a forecast."
        )
        formats = {"In sample": ".3f", "Held out": ".3f", "In 90% interval": ".0%"}
        if result.backtests is not None and result.comparison["origins"].max() > 1:
            errors = (
                result.backtests["holdout_error"].unstack("origin").loc[result.comparison.index]
            )
            after = [f"After {origin}" for origin in period_labels(errors.columns)]
            rows[after] = errors.to_numpy()
            headings |= {name: name for name in after}
            formats |= dict.fromkeys(after, ".3f")
        blocks.append(headed_table("Beside simpler models", rows, headings, note, formats))
    if result.instrument_tests is not None:
        headings = {"test": "Test", "variable": "Of", "statistic": "Statistic", "p_value": "p"}
        note = (
            f"Angrist-Pischke F below {WEAK_F:.0f} means weak instruments. Sargan p below "
            f"{SARGAN_LEVEL} casts doubt on their validity; it needs a spare instrument."
        )
        formats = {"Statistic": ",.1f", "p": ".3f"}
        blocks.append(
            headed_table("The instruments", result.instrument_tests, headings, note, formats)
        )
    headings = {"parameter": "Parameter", "estimate": "Estimate", "lower": "95% from"}
    headings |= {"upper": "95% to", "r_hat": "R-hat", "ess": "Effective draws"}
    note = (
        "gamma: a weight's link to searches. beta: an average effect. rho: carry-over from earlier "
        "sales. zeta: a weight apart from searches. delta: a search's effect on all products. "
        "bend: the shape of spend's effect near zero. after, from: an effect that many periods "
        "later, at once or fading. slope, sd_drift, sd_shock: the steady change, lasting steps and "
        "passing shocks of a weight or of the market. Any other sd: variation around a mean."
    )
    formats = dict.fromkeys(headings.values(), ".3f") | {"Effective draws": ",.0f"}
    del formats["Parameter"]
    return [*blocks, headed_table("All parameters", result.parameters, headings, note, formats)]


def checks_of(result: ResponseResult) -> list[Check]:
    facts = result.facts()
    mixed = facts["worst_r_hat"] < LARGEST_R_HAT and facts["least_ess"] > LEAST_EFFECTIVE_SIZE
    detail = (
        f"{'' if mixed else 'The chains have not mixed. '}Worst R-hat {facts['worst_r_hat']:.3f} "
        f"(limit {LARGEST_R_HAT}); fewest effective draws {facts['least_ess']:,.0f} "
        f"(at least {LEAST_EFFECTIVE_SIZE})."
    )
    checks = [Check("pass" if mixed else "fail", "Mixing", detail), _holdout_check(result)]
    if beaten := rivals_beaten(result.backtests):
        detail = f"In the holdouts they beat {sum(beaten.values())} of {len(beaten)} rival models."
        checks.append(Check("pass" if all(beaten.values()) else "review", "Searches", detail))
    if (tests := result.instrument_tests) is not None:
        weakest, sargan = tests["statistic"].iloc[:-1].min(), tests["p_value"].iloc[-1]
        validity = "cannot be tested" if np.isnan(sargan) else f"has Sargan p = {sargan:.2f}"
        status = "pass" if weakest >= WEAK_F and sargan >= SARGAN_LEVEL else "review"
        detail = f"The weakest first-stage F is {weakest:,.1f}; their validity {validity}."
        checks.append(Check(status, "Instruments", detail))
    return checks


def _holdout_check(result: ResponseResult) -> Check:
    if result.comparison is None:
        detail = "Not tested. Run with --validate to compare the forecasts with naive ones."
        return Check("review", "Holdout", detail)
    if not result.comparison["mixed"].all():
        return Check("fail", "Holdout", "The chains of the holdout models have not mixed.")
    model, naive = holdout_errors(result.comparison)
    sound = model["holdout_error"] < naive and model["coverage"] >= LEAST_COVERAGE
    detail = (
        f"Error {model['holdout_error']:.3f} against a naive forecast's {naive:.3f}; "
        f"90% intervals held {model['coverage']:.0%}."
    )
    return Check("pass" if sound else "review", "Holdout", detail)
