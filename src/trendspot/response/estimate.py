"""Fitting one model to one market, with or without the endogeneity correction."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.response.design import INTERCEPT
from trendspot.response.endogeneity import build_controls, instrument_tests
from trendspot.response.market import Market, rival_means
from trendspot.response.options import Options, competitor
from trendspot.response.posterior import Posterior, Problem, sample_posterior
from trendspot.response.sample import Sample, take_sample
from trendspot.response.specify import build_regression, demeaned_rows, named_columns, specify


@dataclass(frozen=True, eq=False)
class Estimate:
    posterior: Posterior
    residuals: Floats  # product x period, in logs; NaN in rows that were not used
    notes: list[str]
    warnings: list[str]
    instrument_tests: pd.DataFrame | None = None


def set_up(market: Market, options: Options) -> tuple[Problem, Sample, list[str], list[str]]:
    """The problem to sample, its data, notes and warnings. Raises if the data cannot serve."""
    sample = take_sample(market, options)
    design, notes, warnings = specify(sample, options, _with_zeros(market, options))
    regression, own, shared = build_regression(design, sample)
    problem = Problem(design, regression, own, shared, market.products[design.fitted])
    if options.endogenous and market.classes is not None:
        controls = build_controls(design, sample, options, market.classes)
        room = np.zeros((*regression.used.shape, len(controls.names)))
        problem = replace(
            problem,
            regression=replace(regression, shared=np.dstack([regression.shared, room])),
            shared=shared + controls.names,
            controls=controls,
        )
    return problem, sample, sample.notes + notes, sample.warnings + warnings


def estimate(market: Market, options: Options, label: str) -> Estimate:
    problem, sample, notes, warnings = set_up(market, options)
    posterior = sample_posterior(problem, options, label)
    residuals = _residuals(posterior, sample)
    if problem.controls is None:
        return Estimate(posterior, residuals, notes, warnings)
    rows = demeaned_rows([residuals], sample.used)[:, 0]
    stage, products = problem.controls.stage, len(problem.products)
    tests, doubts = instrument_tests(stage, options.endogenous, rows, products)
    return Estimate(posterior, residuals, notes, warnings + doubts, tests)


def _with_zeros(market: Market, options: Options) -> set[str]:
    """Plans count too, since the model must be able to take them."""
    names = {name for name in options.marketing if (market.levels[name] == 0).any()}
    if market.classes is not None:
        rivals = {name: rival_means(market.levels[name], market.classes) for name in names}
        names |= {competitor(name) for name, values in rivals.items() if (values == 0).any()}
    return names


def _residuals(posterior: Posterior, sample: Sample) -> Floats:
    """One step ahead at the posterior means, with no help from the weights' shocks."""
    design = posterior.design
    own, shared = named_columns(design, sample)
    left = sample.log_sales - design.sales_centre
    for name, values in ({INTERCEPT: np.ones(1)} | own | shared).items():
        left = left - posterior.effects[name].mean(axis=0, dtype=float)[:, None] * values
    return np.where(design.used, left, np.nan)
