"""The model beside its rivals, on periods held out after each of several origins.

The rivals are the paper's two benchmarks (Table 3), three that test whether searches matter, and
naive forecasts.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.text import counted
from trendspot.forecasting.backtests import backtest_origins
from trendspot.forecasting.baselines import seasonal_naive
from trendspot.forecasting.scores import absolute_error, coverage
from trendspot.parallel import run_all
from trendspot.response.design.sample import LEAST_PERIODS, lagged, lags_of
from trendspot.response.design.terms import Design
from trendspot.response.estimation.posterior import Effort
from trendspot.response.estimation.problem import estimate, set_up
from trendspot.response.forecasts.outlook import look_ahead
from trendspot.response.forecasts.projection import fit_projections, projection_warnings
from trendspot.response.forecasts.sales import log_sales_quantiles, shares
from trendspot.response.market import Columns, Market, filled
from trendspot.response.options import Options, as_names

PAPER_SHARE = 24 / 88
ORIGINS = 3
LEAST_GAIN = 0.01  # A smaller cut in error is within what chains this short can measure.
BRIEF = Effort(250, 1.1, 25)  # Enough for a mean error over many forecasts.
LAGS, BRAND, FEATURES = "Marketing and lags", "With brand search", "With features"
CONSTANT, DRIFTING = "Features without searches", "Drifting weights without searches"
SHIFTED = "Searches shifted in time"
RIVALS_TO_SEARCHES = (CONSTANT, DRIFTING, SHIFTED)
NAIVE, SEASONAL_NAIVE = "Naive: last sales", "Naive: same period last season"


@dataclass(frozen=True, eq=False)
class Trial:
    """One model, with the market as it was known at one origin."""

    name: str
    known: Market
    options: Options
    horizon: int


@dataclass(frozen=True, eq=False)
class Attempt:
    quantiles: Floats  # median, lower and upper x product x period, in logs
    residuals: Floats
    unmixed: list[str]  # Warnings on the chains, then on the searches' projections.
    doubts: list[str]


def plan_trials(market: Market, options: Options) -> list[Trial]:
    """Every model at every origin that can be fitted. The latest origin must be."""
    fitted = market.history - max(lags_of(market, options))
    room = fitted - LEAST_PERIODS
    usual = min(round(PAPER_SHARE * market.history), 2 * market.year, room)
    length = options.holdout or max(usual, 1)
    if length > room:
        remedy = f"Hold out at most {room}" if room > 0 else "Give more history, or do not validate"
        raise InputError(
            f"Holding out {counted(length, market.unit)} of {market.history} leaves too little "
            f"history to fit. {remedy}."
        )
    # The earliest origin keeps at least half the periods that the latest has to fit.
    spare = min((fitted - length) // 2, room - length)
    stride = min(0.5, spare // (ORIGINS - 1) / length)
    origins = backtest_origins(market.history, length, min(ORIGINS, 1 + spare), stride)
    trials: list[Trial] = []
    for origin in origins:
        known = market.until(origin)
        try:
            trials += _trials(known, options, set_up(known, options).design, length)
        except InputError as error:
            if origin == origins[-1]:
                raise InputError(
                    f"The model cannot be validated on the periods before a holdout of {length}. "
                    f"{error}"
                ) from error
    return trials


def _trials(known: Market, options: Options, design: Design, length: int) -> list[Trial]:
    """Equations 6, 7 and 3, as far as they differ, then the rivals to the searches."""
    draws = options.draws and max(min(options.draws, BRIEF.draws), options.draws // 4)
    options = replace(options, chains=2, draws=draws)
    features, dummies = as_names(options.features), as_names(options.dummies)
    with_brand = replace(options, features=(), dummies=())
    models = {LAGS: replace(with_brand, brand_search=None)}
    if options.brand_search:
        models[BRAND] = with_brand
    if design.features:
        models[FEATURES] = options
    if design.searched:
        changing = [[name for name in one if design.has_level(name)] for one in (features, dummies)]
        models[CONSTANT] = replace(options, features=changing[0], dummies=changing[1])
        models[DRIFTING] = replace(options, features=features, dummies=dummies, preset="default")
        models[SHIFTED] = options
    return [
        Trial(name, _with_searches(known, model, name == SHIFTED), model, length)
        for name, model in models.items()
    ]


def _with_searches(known: Market, options: Options, shifted: bool) -> Market:
    """Only those that the model uses. A year's shift keeps a search's trend and its season, but
    not its timing."""
    searches = {name: known.log_searches[name] for name in options.all_searches}
    if shifted:
        shift = known.year if known.history >= 2 * known.year else known.history // 3
        searches |= {
            name: filled(lagged(searches[name], shift)) for name in options.feature_searches
        }
    return replace(known, log_searches=searches).until(known.history)


def _attempt(trial: Trial) -> Attempt:
    known, options = trial.known, trial.options
    fit = estimate(set_up(known, options, trial.name != CONSTANT), options, trial.name, BRIEF)
    projections = fit_projections(known, options)
    outlook = look_ahead(known, options, fit.posterior, projections, trial.horizon)
    quantiles = np.full((3, len(known.products), trial.horizon), np.nan)
    quantiles[:, outlook.products] = log_sales_quantiles(fit.posterior, outlook, shares(0.9))
    unmixed = fit.posterior.mixing_warnings(f" of the holdout model '{trial.name}'", BRIEF)
    return Attempt(quantiles, fit.residuals, unmixed, projection_warnings(projections))


def compare_models(
    market: Market, trials: list[Trial]
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Each model's scores over all origins, its scores at each, and warnings."""
    attempts = dict(zip(trials, run_all(_attempt, trials, "Validating"), strict=True))
    tables = {}
    for origin, trial in {trial.known.history: trial for trial in trials}.items():
        here = {one.name: attempts[one] for one in trials if one.known.history == origin}
        actual = market.log_sales[:, origin : origin + trial.horizon]
        tables[market.periods[origin - 1]] = _scores(here, _naive_forecasts(trial), actual)
    backtests = pd.concat(tables, names=["origin"]).dropna(subset="holdout_error")
    if backtests.empty:
        raise InputError(
            "No product has sales both before and in the holdout. Choose another length for it."
        )
    by_model = backtests.groupby(level="model", sort=False)
    comparison = by_model.mean().assign(
        mixed=by_model["mixed"].all(), holdout_periods=trials[0].horizon, origins=by_model.size()
    )
    unmixed = [warning for one in attempts.values() for warning in one.unmixed]
    doubts = [warning for one in attempts.values() for warning in one.doubts]
    return comparison, backtests, unmixed[:1] + doubts  # The table marks every unmixed model.


def _scores(attempts: dict[str, Attempt], naive: Columns, actual: Floats) -> pd.DataFrame:
    """Mean absolute errors of log sales, each on the cells that every model can predict."""
    forecasts = {name: one.quantiles[0] for name, one in attempts.items()} | naive
    actual = np.where(np.isfinite(sum(forecasts.values())), actual, np.nan)
    fitted = np.isfinite(sum(one.residuals for one in attempts.values()))
    rows = {
        name: [np.nan, absolute_error(one, actual), np.nan, True] for name, one in forecasts.items()
    }
    for name, one in attempts.items():
        held = coverage(one.quantiles[1], one.quantiles[2], actual)
        rows[name] = [np.abs(one.residuals[fitted]).mean(), rows[name][1], held, not one.unmixed]
    columns = ["in_sample_error", "holdout_error", "coverage", "mixed"]
    return pd.DataFrame(rows.values(), pd.Index(list(rows), name="model"), columns)


def _naive_forecasts(trial: Trial) -> Columns:
    known, season = trial.known, max(lags_of(trial.known, trial.options))
    sales = filled(known.log_sales[:, : known.history]).T
    cycles = {NAIVE: 1, SEASONAL_NAIVE: season} if season > 1 else {NAIVE: 1}
    return {name: seasonal_naive(sales, cycle, trial.horizon).T for name, cycle in cycles.items()}


def holdout_errors(comparison: pd.DataFrame) -> tuple[pd.Series, float]:
    """The full model's row, and the better naive forecast's error."""
    naive = comparison[comparison.index.isin([NAIVE, SEASONAL_NAIVE])]["holdout_error"].min()
    return comparison[comparison.index.isin([LAGS, BRAND, FEATURES])].iloc[-1], float(naive)


def rivals_beaten(backtests: pd.DataFrame | None) -> dict[str, bool]:
    """Whether searches gave less error than each rival, on average and at most origins."""
    if backtests is None:
        return {}
    errors = backtests["holdout_error"].unstack("model")
    return {
        name: bool(
            errors[FEATURES].mean() < (1 - LEAST_GAIN) * errors[name].mean()
            and (errors[FEATURES] < errors[name]).mean() > 0.5
        )
        for name in RIVALS_TO_SEARCHES
        if name in errors
    }
