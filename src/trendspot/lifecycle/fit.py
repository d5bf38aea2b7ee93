"""The public entry: forecasting one product's life cycle."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Annotated

import pandas as pd

from trendspot.core.declarations import Option, recast, takes
from trendspot.core.errors import InputError, as_tuple
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import Table, as_frame, as_panel
from trendspot.lifecycle.analysis import analyse
from trendspot.lifecycle.earlier.inputs import Others, as_products
from trendspot.lifecycle.inputs import Given, has_values
from trendspot.lifecycle.model import BUILT_IN, ModelChoice
from trendspot.lifecycle.options import Choices, Options
from trendspot.lifecycle.pool import choose_models
from trendspot.lifecycle.portfolio.analysis import analyse_portfolio
from trendspot.lifecycle.portfolio.estimates import Portfolio
from trendspot.lifecycle.result import LifecycleResult, PortfolioResult
from trendspot.lifecycle.roles import Role


@dataclass(frozen=True)
class _Data:
    demand: Annotated[
        Table | None,
        Option("Sales since launch, or none before it. Several columns are a portfolio."),
    ]
    indicators: Annotated[
        Table | None, Option("A column each. Rows may begin before the demand and run past it.")
    ] = None
    _: KW_ONLY
    earlier: Annotated[
        Table | None, Option("Other products' sales: a column each, blank outside its life.")
    ] = None
    attributes: Annotated[
        Table | None, Option("A row for each product, by name, such as its segment and price.")
    ] = None
    roles: Annotated[
        Sequence[Role], Option("What the columns are, such as `Expert('analyst', lead=1)`.")
    ] = ()
    models: Annotated[
        Sequence[ModelChoice] | None,
        Option("The pool: names from `DEFAULT_MODELS`, and any `Curve` or `Forecaster`."),
    ] = None


@dataclass(frozen=True)
class _Arguments(Choices, _Data):
    pass


@takes(_Arguments)
def fit_lifecycle(given: _Arguments) -> LifecycleResult | PortfolioResult:
    """Forecast demand from a product's sales, earlier products and any leading indicators."""
    pool = choose_models(given.models, given.preset)
    options = Options(
        roles=as_tuple(given.roles),
        models=tuple(model.name for model in pool),
        own_models=tuple(model.name for model in pool if model.name not in BUILT_IN),
        **vars(recast(given, Choices)),
    )
    data = recast(given, Given)
    if data.demand is not None and not as_frame(data.demand).empty:
        data = replace(data, demand=(panel := as_panel(data.demand)))
        if panel.shape[1] > 1:
            return recast(_portfolio(data, panel, options), PortfolioResult)
    return recast(analyse(data, pool, options), LifecycleResult)


def _portfolio(data: Given, panel: pd.DataFrame, options: Options) -> Portfolio:
    single = (options.roles, options.extension, options.own_models, options.expected_size)
    if has_values(data.indicators) or options.validate or any(single):
        raise InputError(
            "Indicators, a backtest, an expected size and models of your own apply to one series, "
            f"but there are {panel.shape[1]}: {quoted(panel.columns)}. Give one product's sales "
            "(--demand), or use --by for a report on each."
        )
    notes = Notes([f"Each of the {panel.shape[1]:,} series was taken as one product's sales."])
    others = Others.of(data.earlier, data.attributes, notes)
    return analyse_portfolio(as_products(panel, notes), others, options, notes)
