"""What a validation rests on: backtests beside other methods, projections, split halves."""

import functools
from dataclasses import dataclass

import pandas as pd

from trendspot.core.kinds import saved
from trendspot.trends.estimation import AnyModel, is_published, refit
from trendspot.trends.options import Options
from trendspot.trends.validation.backtests import backtest
from trendspot.trends.validation.stability import projections, split_half


@saved("trends.Validation")
@dataclass(frozen=True, eq=False)
class Validation:
    """A table is empty where the panel is too short for its test."""

    backtests: pd.DataFrame
    projections: pd.DataFrame
    split_half: pd.DataFrame


def validate(model: AnyModel, names: pd.Index, options: Options) -> Validation:
    again = functools.partial(refit, model, options)
    return Validation(
        backtest(model.panel, options, is_published(options, model)),
        projections(model, names, again),
        split_half(model, names, again),
    )
