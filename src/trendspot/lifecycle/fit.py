"""The public entry: forecasting one product's life cycle."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from trendspot.core.declarations import Option, recast, takes
from trendspot.core.errors import as_tuple
from trendspot.data import Table
from trendspot.lifecycle.analysis import analyse
from trendspot.lifecycle.model import BUILT_IN, ModelChoice, choose_models
from trendspot.lifecycle.options import Choices, Options
from trendspot.lifecycle.result import LifecycleResult
from trendspot.lifecycle.roles import Role


@dataclass(frozen=True)
class _Data:
    demand: Annotated[Table, Option("Sales in each period since launch, as one series.")]
    indicators: Annotated[
        Table | None, Option("A column each. Rows may begin before the demand and run past it.")
    ] = None
    _: KW_ONLY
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
def fit_lifecycle(given: _Arguments) -> LifecycleResult:
    """Forecast a product's demand from its sales since launch and any leading indicators."""
    pool = choose_models(given.models, given.preset)
    options = Options(
        roles=as_tuple(given.roles),
        models=tuple(model.name for model in pool),
        own_models=tuple(model.name for model in pool if model.name not in BUILT_IN),
        **vars(recast(given, Choices)),
    )
    return recast(analyse(given.demand, given.indicators, pool, options), LifecycleResult)
