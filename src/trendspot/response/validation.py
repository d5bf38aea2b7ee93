"""The paper's Table 3: the model beside its two benchmarks, in sample and on a holdout."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.text import counted
from trendspot.forecasting.baselines import seasonal_naive
from trendspot.forecasting.scores import absolute_error, coverage
from trendspot.response.design.sample import LEAST_PERIODS, lags_of
from trendspot.response.estimation.problem import estimate, set_up
from trendspot.response.forecasts.outlook import look_ahead
from trendspot.response.forecasts.projection import fit_projections, projection_warnings
from trendspot.response.forecasts.sales import log_sales_quantiles, shares
from trendspot.response.market import Columns, Market, filled
from trendspot.response.options import Options

PAPER_SHARE = 24 / 88
SHARES = shares(0.9)
NAIVE, SEASONAL_NAIVE = "Naive: last sales", "Naive: same period last season"


def holdout_length(market: Market, options: Options) -> int:
    """As asked, or the paper's share of the history, up to two years. Checks what is left."""
    room = market.history - max(lags_of(market, options)) - LEAST_PERIODS
    usual = min(round(PAPER_SHARE * market.history), 2 * market.year, room)
    length = options.holdout or max(usual, 1)
    if length > room:
        remedy = f"Hold out at most {room}" if room > 0 else "Give more history, or do not validate"
        raise InputError(
            f"Holding out {counted(length, market.unit)} of {market.history} leaves too little "
            f"history to fit. {remedy}."
        )
    try:
        set_up(market.until(market.history - length), replace(options, endogenous=()))
    except InputError as error:
        raise InputError(
            f"The model cannot be validated on the periods before a holdout of {length}. {error}"
        ) from error
    return length


def rival_models(options: Options) -> dict[str, Options]:
    """Equations 6, 7 and 3, as far as they differ. Instruments serve inference only."""
    full = replace(options, endogenous=())
    with_brand = replace(full, features={}, dummies={})
    models = {"Marketing and lags": replace(with_brand, brand_search=None)}
    if options.brand_search:
        models["With brand search"] = with_brand
    if options.all_features:
        models["With features"] = full
    return models


def compare_models(market: Market, options: Options, length: int) -> tuple[pd.DataFrame, list[str]]:
    """Mean absolute errors of log sales, each on the cells that every model can predict."""
    known = market.until(market.history - length)
    actual = market.log_sales[:, known.history : market.history]
    projections = fit_projections(known, options)
    residuals, quantiles, mixed, warnings = {}, {}, {}, projection_warnings(projections)
    for name, model in rival_models(options).items():
        fit = estimate(known, model, f"Validating: {name.lower()}")
        outlook = look_ahead(known, model, fit.posterior, projections, length)
        quantiles[name] = np.full((3, *actual.shape), np.nan)
        quantiles[name][:, outlook.products] = log_sales_quantiles(fit.posterior, outlook, SHARES)
        residuals[name], mixed[name] = fit.residuals, not fit.posterior.unmixed
        warnings += fit.posterior.mixing_warnings(f" of the holdout model '{name}'")
    forecasts = {name: values[0] for name, values in quantiles.items()}
    forecasts |= _naive_forecasts(known, max(lags_of(market, options)), length)
    actual = np.where(np.isfinite(sum(forecasts.values())), actual, np.nan)
    if np.isnan(actual).all():
        raise InputError(
            "No product has sales both before and in the holdout. Choose another length for it."
        )
    fitted = np.isfinite(sum(residuals.values()))
    columns = {
        "in_sample_error": {name: np.abs(left[fitted]).mean() for name, left in residuals.items()},
        "holdout_error": {name: absolute_error(one, actual) for name, one in forecasts.items()},
        "coverage": {name: coverage(one[1], one[2], actual) for name, one in quantiles.items()},
        "mixed": dict.fromkeys(forecasts, True) | mixed,
    }
    table = pd.DataFrame(columns, index=pd.Index(list(forecasts), name="model"))
    return table.assign(holdout_periods=length), warnings


def _naive_forecasts(known: Market, season: int, length: int) -> Columns:
    sales = filled(known.log_sales[:, : known.history]).T
    cycles = {NAIVE: 1, SEASONAL_NAIVE: season} if season > 1 else {NAIVE: 1}
    return {name: seasonal_naive(sales, cycle, length).T for name, cycle in cycles.items()}
