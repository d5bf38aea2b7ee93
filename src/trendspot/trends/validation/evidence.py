"""What a validation rests on: backtests beside other methods, projections, split halves."""

from dataclasses import dataclass

import pandas as pd

from trendspot.core.kinds import saved
from trendspot.trends.basis import Basis
from trendspot.trends.fitted import FittedModel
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


def validate(
    model: FittedModel, basis: Basis, trends: pd.DataFrame, options: Options
) -> Validation:
    return Validation(
        backtest(model.panel, options),
        projections(model, basis, trends, options),
        split_half(model, basis, trends.columns, options),
    )
