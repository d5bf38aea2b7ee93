"""Fitting one model to one market, with or without the endogeneity correction."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.response.design.columns import demeaned_rows, named_columns
from trendspot.response.design.echoes import echo_notes
from trendspot.response.design.paths import path_shapes
from trendspot.response.design.regression import build_regression
from trendspot.response.design.sample import Sample, take_sample
from trendspot.response.design.specification import specify
from trendspot.response.design.terms import INTERCEPT, Design, Echo, echo_name
from trendspot.response.estimation.endogeneity import build_controls, instrument_tests
from trendspot.response.estimation.posterior import (
    FULL,
    Effort,
    Posterior,
    Problem,
    sample_posterior,
)
from trendspot.response.market import Market
from trendspot.response.options import Options
from trendspot.response.sampler.gibbs import run_chain
from trendspot.response.sampler.levels import whiten

TRIAL_DRAWS = 100
LEAST_ECHO = 2.5  # In posterior standard deviations.


@dataclass(frozen=True, eq=False)
class Estimate:
    posterior: Posterior
    residuals: Floats  # product x period, in logs; NaN in rows that were not used
    notes: list[str]
    instrument_tests: pd.DataFrame | None = None


def set_up(market: Market, options: Options, drifting: bool = True) -> Problem:
    """The problem to sample. Raises if the data cannot serve.

    Without `drifting`, the default model's weights move with their searches alone.
    """
    sample = take_sample(market, options)
    design, notes = specify(sample, market, options, drifting)
    sample = replace(sample, used=design.used, notes=sample.notes + notes)
    return _problem(market, options, design, sample)


def _problem(market: Market, options: Options, design: Design, sample: Sample) -> Problem:
    own, shared = map(list, named_columns(design, sample))
    controls, added = None, []
    if options.endogenous and market.classes is not None:
        controls = build_controls(design, sample, options, market.classes)
        added = controls.names
    shapes = path_shapes(design, sample) if options.preset == "default" else None
    regression = build_regression(design, sample, shapes, len(added))
    return Problem(market, design, sample, regression, own, shared + added, shapes, controls)


def _confirmed(problem: Problem, options: Options) -> Problem:
    """Without the echoes that short trial chains do not bear out, dropping the weakest first.

    Least squares overstates carry-over where anything drifts, and proposes echoes to undo that.
    """
    spends = problem.design.spends
    echoes = [(name, echo) for name, spend in spends.items() for echo in spend.echoes]
    if not echoes:
        return problem
    start = np.random.SeedSequence(options.seed), None
    draws = run_chain(problem.regression, problem.controls, TRIAL_DRAWS, start)[0]
    effects = dict(
        zip([*problem.own, *problem.shared], [*draws.mean.T, *draws.shared.T], strict=True)
    )

    def score(name: str, echo: Echo) -> float:
        spend = spends[name]
        ends = spend.typical * np.array([0.0 if spend.least == 0 else 0.5, 1.0])
        push = spend.push(effects, name, echo_name(echo), ends)
        return float(abs(push.mean()) / push.std())

    name, weakest = min(echoes, key=lambda pair: score(*pair))
    if score(name, weakest) >= LEAST_ECHO:
        return problem
    kept = replace(spends[name], echoes=tuple(one for one in spends[name].echoes if one != weakest))
    design = replace(problem.design, spends=spends | {name: kept})
    return _confirmed(_problem(problem.market, options, design, problem.sample), options)


def estimate(problem: Problem, options: Options, label: str, effort: Effort = FULL) -> Estimate:
    problem = _confirmed(problem, options)
    notes = problem.sample.notes + echo_notes(problem.design, problem.market.unit)
    posterior = sample_posterior(problem, options, label, effort)
    residuals = _residuals(posterior, problem.sample)
    if problem.controls is None:
        return Estimate(posterior, residuals, notes)
    rows = demeaned_rows([residuals], problem.sample.used)[:, 0]
    stage, products = problem.controls.stage, len(problem.products)
    tests, doubts = instrument_tests(stage, options.endogenous, rows, products)
    return Estimate(posterior, residuals, [*notes, *doubts], tests)


def _residuals(posterior: Posterior, sample: Sample) -> Floats:
    """One step ahead at the posterior means, with no help from passing shocks."""
    design = posterior.design
    own, shared = named_columns(design, sample)
    left = sample.log_sales - design.sales_centre
    for name, values in ({INTERCEPT: np.ones(1)} | own | shared).items():
        left = left - posterior.effects[name].mean(axis=0, dtype=float)[:, None] * values
    loadings = design.drift_columns(sample)
    for name, lasting in posterior.drift.lasting.items():
        values, season = loadings.get(name, np.ones(1)), posterior.drift.season[name]
        left = left - values * (
            lasting.mean(axis=0) + np.resize(season.mean(axis=0), left.shape[1])
        )
    if (steps := posterior.drift.own_step) is not None:
        noise = np.where(design.fitted, posterior.noise.mean(axis=0, dtype=float), 1.0)
        roots, white = design.used / np.sqrt(noise)[:, None], np.empty((*left.shape, 1))
        known, steps = np.where(design.used, left, 0.0)[..., None], steps.mean(axis=0, dtype=float)
        left = whiten(known, roots, steps**2, float(np.median(noise)), white) * white[..., 0]
    return np.where(design.used, left, np.nan)
