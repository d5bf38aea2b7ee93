"""The inputs of the periods to come: planned marketing and features, and projected searches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.data import future_periods
from trendspot.response.design.terms import Design
from trendspot.response.estimation.drift import Drift
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.forecasts.projection import mirrored, random_stream, search_paths
from trendspot.response.market import Columns, Conditions, Market, at, filled
from trendspot.response.options import Options

SLOPE_KEPT_A_YEAR = 0.5  # A path's line flattens as it is carried forward.


@dataclass(frozen=True, eq=False)
class Outlook:
    market: Market
    seed: int
    periods: pd.Index
    products: Flags  # Those that are forecast.
    levels: Columns  # product x period
    log_searches: Columns  # period x mirror image x draw x row

    def columns(self, design: Design) -> Iterator[Columns]:
        """Each period's columns, the intercept and lagged sales aside."""
        market, levels = self.market, self.market.with_rivals(self.levels)
        past = at(market.levels, slice(market.history))
        echoes = design.echo_columns(
            {name: np.hstack([past[name], levels[name]]) for name in self.levels}
        )
        for step in range(len(self.periods)):
            searches = {name: path[step] for name, path in self.log_searches.items()}
            given = Conditions(at(levels, step), searches)
            yield design.columns(given) | at(echoes, market.history + step)

    def paths(self, drift: Drift) -> Iterator[Columns]:
        """Where each path's lasting part has gone by each period: mirror image x draw x 1."""
        rng, damping = (
            random_stream(self.seed, "drift"),
            SLOPE_KEPT_A_YEAR ** (1 / self.market.year),
        )
        paths = {name: past[:, -1:] for name, past in drift.lasting.items()}
        for ahead in range(1, len(self.periods) + 1):
            paths = {
                name: paths[name]
                + drift.slope[name] * damping**ahead
                + mirrored(rng.standard_normal(step.shape)) * step
                for name, step in drift.step.items()
            }
            yield paths


def look_ahead(
    market: Market, options: Options, posterior: Posterior, projections: pd.DataFrame, horizon: int
) -> Outlook:
    lags = posterior.design.lags
    # Marketing that has no plan repeats what was done this many periods before.
    cycle = max(lags) if len(lags) > 1 else min(market.year, market.history)
    cycles = dict.fromkeys(options.marketing, cycle)
    cycles |= {name: _better_cycle(market.past.levels[name], cycle) for name in options.controls}
    levels = {name: _planned(market, name, horizon, cycles.get(name, 1)) for name in options.levels}
    return Outlook(
        market=market,
        seed=options.seed,
        periods=future_periods(market.periods[: market.history], horizon),
        products=market.on_sale & posterior.design.fitted,
        levels=levels,
        log_searches=search_paths(market, options, projections, horizon, len(posterior.noise)),
    )


def _better_cycle(values: Floats, cycle: int) -> int:
    """Weather is best guessed from a cycle ago, but an interest rate from its latest value."""
    if cycle >= values.shape[1]:
        return 1
    whole, half = (
        np.nanmean(np.abs(values[:, lag:] - values[:, :-lag]))
        for lag in (cycle, max(cycle // 2, 1))
    )
    return cycle if whole < half else 1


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
