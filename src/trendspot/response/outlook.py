"""The inputs of the periods to come: planned marketing and features, and projected searches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.data import future_periods
from trendspot.response.market import Market, filled, interpolated, with_competitors
from trendspot.response.options import Options
from trendspot.response.posterior import Posterior
from trendspot.response.projection import search_paths

Columns = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Outlook:
    market: Market
    marketing: tuple[str, ...]
    periods: pd.Index
    products: Flags  # Those that are forecast.
    levels: Columns  # product x period
    log_searches: Columns  # period x mirror image x draw x row

    def steps(self) -> Iterator[tuple[Columns, Columns]]:
        """Each period's levels, with competitors' marketing, and log searches."""
        levels = with_competitors(self.levels, self.marketing, self.market.classes)
        for step in range(len(self.periods)):
            yield at(levels, step), {name: path[step] for name, path in self.log_searches.items()}


def at(columns: Columns, period: int) -> Columns:
    return {name: values[:, period] for name, values in columns.items()}


def complete_history(market: Market, options: Options) -> tuple[Columns, Columns]:
    """Past levels, with competitors' marketing, and past log searches, with every gap filled."""
    past = slice(market.history)
    levels = {name: values[:, past] for name, values in market.levels.items()}
    levels = with_competitors(levels, options.marketing, market.classes)
    searches = {name: interpolated(logs[:, past]) for name, logs in market.log_searches.items()}
    return (
        {name: filled(values) for name, values in levels.items()},
        {name: filled(values) for name, values in searches.items()},
    )


def plan_cycle(market: Market, lags: tuple[int, ...]) -> int:
    """Marketing that has no plan repeats what was done this many periods before."""
    return max(lags) if len(lags) > 1 else min(market.year, market.history)


def look_ahead(
    market: Market, options: Options, posterior: Posterior, projections: pd.DataFrame, horizon: int
) -> Outlook:
    cycle = plan_cycle(market, posterior.design.lags)
    levels = {
        name: _planned(market, name, horizon, cycle if name in options.marketing else 1)
        for name in options.levels
    }
    return Outlook(
        market=market,
        marketing=options.marketing,
        periods=future_periods(market.periods[: market.history], horizon),
        products=market.on_sale & posterior.design.fitted,
        levels=levels,
        log_searches=search_paths(market, options, projections, horizon, len(posterior.noise)),
    )


def _planned(market: Market, name: str, horizon: int, cycle: int) -> Floats:
    """The table's own rows after the last sale, and where it has none, a repeat of the past."""
    history, given = market.history, market.levels[name][:, : market.history + horizon]
    values = np.full((len(given), history + horizon), np.nan)
    values[:, : given.shape[1]] = given
    values[:, :history] = filled(given[:, :history])
    for period in range(history, history + horizon):
        unplanned = np.isnan(values[:, period])
        values[unplanned, period] = values[unplanned, period - cycle]
    return np.where(market.on_sale[:, None], values[:, history:], np.nan)
