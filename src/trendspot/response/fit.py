"""Fitting the feature-search market response model of Du, Hu and Damangir (2015)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.text import quoted
from trendspot.parallel import one_blas_thread
from trendspot.response.design import term
from trendspot.response.estimate import Estimate, estimate, set_up
from trendspot.response.holdout import compare_models, holdout_length
from trendspot.response.inputs import Inputs, read_inputs
from trendspot.response.market import Market, lay_out
from trendspot.response.options import Options, as_names, as_searched, check_settings
from trendspot.response.posterior import Posterior
from trendspot.response.projection import fit_projections, projection_warnings
from trendspot.response.result import ResponseResult

Features = Mapping[str, str | None] | Sequence[str] | None


def fit_response(
    frame: Any,
    *,
    product: str | Sequence[str],
    period: str,
    sales: str,
    marketing: Sequence[str] = (),
    brand_search: str | None = None,
    features: Features = None,
    dummies: Features = None,
    searches: Any = None,
    category: str | None = None,
    product_class: str | None = None,
    endogenous: Sequence[str] = (),
    season: int | str | None = "auto",
    horizon: int | None = None,
    validate: bool = False,
    holdout: int | None = None,
    chains: int = 4,
    draws: int | None = None,
    seed: int = 0,
    preset: str = "default",
) -> ResponseResult:
    """Measure how marketing, features and searches for those features move products' sales.

    Args:
        frame: One row per product and period, in raw units. Later rows with no sales are plans.
        product: The column, or columns, that tell products apart.
        period: The column of dates or period numbers.
        sales: The column of sales.
        marketing: Columns of spend, incentives, prices or promotions.
        brand_search: The column of searches for each product's name, or a pattern such as
            "{product}" that names each product's series in `searches`.
        features: Each continuous feature's column, with the search that its weight follows
            (None for a constant weight).
        dummies: The same for yes/no features.
        searches: A wide frame, as from `read_series`. Searches are looked for here first.
        category: The search index of the whole category, by which every search is divided.
        product_class: The column of classes. Products in a class are each other's competitors.
        endogenous: Marketing and searches to correct with instruments, or "all".
        season: The seasonal lag of sales: "auto" to follow the dates, "none", or its periods.
        horizon: Periods that tables and report look ahead; by default, a year.
        validate: Also compare the model with its benchmarks on the latest periods.
        holdout: How many periods that holds out. Giving it turns `validate` on.
        chains: The number of Gibbs chains.
        draws: Draws per chain. By default 1,000, and up to 4,000 if the chains need them.
        seed: Seed of all random draws.
        preset: "paper" is the model as published: no centring, main effects or lag correction.
    """
    options = Options(
        product=as_names(product),
        period=str(period),
        sales=str(sales),
        marketing=as_names(marketing),
        brand_search=_name(brand_search),
        features=as_searched(features),
        dummies=as_searched(dummies),
        product_class=_name(product_class),
        category=_name(category),
        season=season,
        endogenous=as_names(endogenous),
        horizon=horizon,
        validate=bool(validate) or holdout is not None,
        holdout=holdout,
        chains=chains,
        draws=draws,
        seed=seed,
        preset=preset,
    )
    check_settings(options)
    return analyse(*read_inputs(frame, searches, options))


def _name(name: Any) -> str | None:
    return None if name is None else str(name)


@one_blas_thread()
def analyse(inputs: Inputs, options: Options, notes: list[str]) -> ResponseResult:
    market, remarks = lay_out(inputs, options)
    set_up(market, options)  # Whatever is wrong with the data is said before any long work.
    holdout = holdout_length(market, options) if options.validate else 0
    plain = estimate(market, replace(options, endogenous=()), "Sampling")
    corrected = (
        estimate(market, options, "Sampling with instruments") if options.endogenous else None
    )
    projections = fit_projections(market, options)
    comparison, doubts = compare_models(market, options, holdout) if holdout else (None, [])

    fits = [plain, corrected] if corrected else [plain]
    failures = plain.posterior.mixing_warnings() + projection_warnings(projections) + doubts
    if corrected:
        failures += corrected.posterior.mixing_warnings(" of the corrected model")
    warnings = failures + [warning for fit in fits for warning in fit.warnings]
    warnings += [warning for fit in fits for warning in _runaway_warnings(fit.posterior)]
    notes = notes + remarks + fits[-1].notes + _ended_notes(market, plain.posterior)
    return ResponseResult(
        converged=not failures,
        warnings=tuple(dict.fromkeys(warnings)),
        notes=tuple(dict.fromkeys(notes)),
        options=options,
        inputs=inputs,
        _predictive=plain.posterior,
        _corrected=corrected.posterior if corrected else None,
        _projections=projections,
        fit=_fit_table(plain, market),
        instrument_tests=corrected.instrument_tests if corrected else None,
        comparison=comparison,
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


def _ended_notes(market: Market, posterior: Posterior) -> list[str]:
    ended = market.products[posterior.design.fitted & ~market.on_sale]
    if ended.empty:
        return []
    return [f"Not forecast, having no recent sales and no plan: {quoted(ended)}."]
