"""The steps that a fit and an update share."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.text import quoted
from trendspot.parallel import one_blas_thread
from trendspot.response.design.terms import term
from trendspot.response.estimates import Estimates
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.estimation.problem import Estimate, estimate, set_up
from trendspot.response.forecasts.projection import fit_projections, projection_warnings
from trendspot.response.inputs import Inputs
from trendspot.response.market import Market, lay_out
from trendspot.response.options import Options
from trendspot.response.validation import compare_models, plan_trials


@one_blas_thread()
def analyse(inputs: Inputs, options: Options, notes: list[str]) -> Estimates:
    market, remarks = lay_out(inputs, options)
    uncorrected = replace(options, endogenous=())
    # Whatever is wrong with the data is said before any long work.
    problem = set_up(market, options)
    trials = plan_trials(market, uncorrected) if options.validate else []
    corrected = None
    if options.endogenous:
        corrected = estimate(problem, options, "Sampling with instruments")
        problem = set_up(market, uncorrected)
    plain = estimate(problem, uncorrected, "Sampling")
    projections = fit_projections(market, options)
    comparison, backtests, doubts = compare_models(market, trials) if trials else (None, None, [])

    fits = [plain, corrected] if corrected else [plain]
    failures = plain.posterior.mixing_warnings() + projection_warnings(projections) + doubts
    if corrected:
        failures += corrected.posterior.mixing_warnings(" of the corrected model")
    warnings = failures + [warning for fit in fits for warning in _runaway_warnings(fit.posterior)]
    notes = notes + remarks + fits[-1].notes
    if len(ended := market.products[plain.posterior.design.fitted & ~market.on_sale]):
        notes.append(f"Not forecast, having no recent sales and no plan: {quoted(ended)}.")
    return Estimates(
        converged=not failures,
        warnings=tuple(warnings),
        notes=tuple(dict.fromkeys(notes)),
        options=options,
        inputs=inputs,
        _predictive=plain.posterior,
        _corrected=corrected.posterior if corrected else None,
        _projections=projections,
        fit=_fit_table(plain, market),
        instrument_tests=corrected.instrument_tests if corrected else None,
        comparison=comparison,
        backtests=backtests,
    )


def _fit_table(plain: Estimate, market: Market) -> pd.DataFrame:
    design = plain.posterior.design
    columns = {
        "rows": design.used[design.fitted].sum(axis=1),
        "in_sample_error": np.nanmean(np.abs(plain.residuals[design.fitted]), axis=1),
    }
    return pd.DataFrame(columns, index=market.products[design.fitted])


def _runaway_warnings(posterior: Posterior) -> list[str]:
    effects = posterior.product_parameters["estimate"].unstack()
    carryover = effects[[term("rho", lag) for lag in posterior.design.lags]].sum(axis=1)
    if carryover.mean() < 1:
        return []
    return [
        f"The lag effects add up to {carryover.mean():.2f} on average, so the model has sales "
        "drifting without limit. Trust forecasts and what-if runs for a few periods only."
    ]
