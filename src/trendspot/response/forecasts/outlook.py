"""The inputs of the periods to come: planned marketing and features, and projected searches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.data import future_periods
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.forecasts.projection import search_paths
from trendspot.response.market import Columns, Conditions, Market, at, filled
from trendspot.response.options import Options


@dataclass(frozen=True, eq=False)
class Outlook:
    market: Market
    seed: int
    periods: pd.Index
    products: Flags  # Those that are forecast.
    levels: Columns  # product x period
    log_searches: Columns  # period x mirror image x draw x row

    def steps(self) -> Iterator[Conditions]:
        """Each period's conditions, with competitors' marketing."""
        levels = self.market.with_rivals(self.levels)
        for step in range(len(self.periods)):
            searches = {name: path[step] for name, path in self.log_searches.items()}
            yield Conditions(at(levels, step), searches)


def look_ahead(
    market: Market, options: Options, posterior: Posterior, projections: pd.DataFrame, horizon: int
) -> Outlook:
    lags = posterior.design.lags
    # Marketing that has no plan repeats what was done this many periods before.
    cycle = max(lags) if len(lags) > 1 else min(market.year, market.history)
    levels = {
        name: _planned(market, name, horizon, cycle if name in options.marketing else 1)
        for name in options.levels
    }
    return Outlook(
        market=market,
        seed=options.seed,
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
