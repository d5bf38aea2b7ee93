"""Fitting one model to one market, with or without the endogeneity correction."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.response.design.regression import build_regression, demeaned_rows, named_columns
from trendspot.response.design.sample import Sample, take_sample
from trendspot.response.design.specification import specify
from trendspot.response.design.terms import INTERCEPT
from trendspot.response.estimation.endogeneity import build_controls, instrument_tests
from trendspot.response.estimation.posterior import Posterior, Problem, sample_posterior
from trendspot.response.market import Market
from trendspot.response.options import Options


@dataclass(frozen=True, eq=False)
class Estimate:
    posterior: Posterior
    residuals: Floats  # product x period, in logs; NaN in rows that were not used
    notes: list[str]
    instrument_tests: pd.DataFrame | None = None


def set_up(market: Market, options: Options) -> Problem:
    """The problem to sample. Raises if the data cannot serve."""
    sample = take_sample(market, options)
    design, notes = specify(sample, market, options)
    regression, products = build_regression(design, sample), market.products[design.fitted]
    own, shared = map(list, named_columns(design, sample))
    problem = Problem(design, sample, sample.notes + notes, regression, own, shared, products)
    if options.endogenous and market.classes is not None:
        controls = build_controls(design, sample, options, market.classes)
        room = np.zeros((*regression.used.shape, len(controls.names)))
        problem = replace(
            problem,
            regression=replace(regression, shared=np.dstack([regression.shared, room])),
            shared=shared + controls.names,
            controls=controls,
        )
    return problem


def estimate(market: Market, options: Options, label: str) -> Estimate:
    problem = set_up(market, options)
    posterior = sample_posterior(problem, options, label)
    residuals = _residuals(posterior, problem.sample)
    if problem.controls is None:
        return Estimate(posterior, residuals, problem.notes)
    rows = demeaned_rows([residuals], problem.sample.used)[:, 0]
    stage, products = problem.controls.stage, len(problem.products)
    tests, doubts = instrument_tests(stage, options.endogenous, rows, products)
    return Estimate(posterior, residuals, [*problem.notes, *doubts], tests)


def _residuals(posterior: Posterior, sample: Sample) -> Floats:
    """One step ahead at the posterior means, with no help from the weights' shocks."""
    design = posterior.design
    own, shared = named_columns(design, sample)
    left = sample.log_sales - design.sales_centre
    for name, values in ({INTERCEPT: np.ones(1)} | own | shared).items():
        left = left - posterior.effects[name].mean(axis=0, dtype=float)[:, None] * values
    return np.where(design.used, left, np.nan)
