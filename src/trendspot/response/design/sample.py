"""The rows that can enter the likelihood, and what to say about those that cannot."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.text import Doubt, counted, listed, quoted
from trendspot.data import period_labels, shortest_cycle
from trendspot.response.market import Columns, Conditions, Market, filled
from trendspot.response.options import Options

LEAST_PERIODS = 6  # After the lags.
LEAST_ROWS_PER_PRODUCT = 4
LEAST_PRODUCTS = 2
MANY_ROWS_LOST = 0.25


@dataclass(frozen=True, eq=False)
class Sample(Conditions):
    """A market's history with small gaps mended, and with competitors' marketing."""

    log_sales: Floats
    lags: tuple[int, ...]
    used: Flags
    notes: list[str]


def lags_of(market: Market, options: Options) -> tuple[int, ...]:
    seasonal = options.seasonal_lag
    if seasonal is None:
        seasonal = round(shortest_cycle(market.periods))
    return (1, seasonal) if seasonal > 1 else (1,)


def lagged(values: Floats, lag: int) -> Floats:
    return np.hstack([np.full((len(values), lag), np.nan), values[:, :-lag]])


def take_sample(market: Market, options: Options) -> Sample:
    lags = lags_of(market, options)
    _check_history(market, lags)
    log_sales = market.log_sales[:, : market.history]
    past = market.at(slice(market.history))
    levels = {name: past.levels[name] for name in options.levels}
    searches = {name: past.log_searches[name] for name in options.all_searches}
    sold = np.isfinite(log_sales)
    sold[:, : max(lags)] = False
    mended_levels = levels | {name: filled(levels[name]) for name in options.all_features}
    mended_searches = {name: _bridged(values) for name, values in searches.items()}
    notes = _mending_notes(levels, mended_levels, sold, "took the product's last known level")
    notes += _mending_notes(searches, mended_searches, sold, "were interpolated")
    needs = [("earlier sales", np.sum([lagged(log_sales, lag) for lag in lags], axis=0))]
    needs += [(f"'{name}'", x) for name, x in [*mended_levels.items(), *mended_searches.items()]]
    used, losses = _complete_rows(sold, needs)
    enough = used.sum(axis=1) >= LEAST_ROWS_PER_PRODUCT
    notes += _check_products(market, enough, losses, lags)
    if losses:
        latest = "" if used[:, -1].any() else f" They include all of the latest {market.unit}."
        kind = Doubt if latest or 1 - used.sum() / sold.sum() > MANY_ROWS_LOST else str
        rows = counted(int(sold.sum()), "row")
        notes.append(kind(f"Of {rows}, the fit leaves out {losses}.{latest}"))
    if options.seasonal_lag is None and len(lags) == 1 and market.unit != "year":
        notes.append(
            "The periods show no calendar, so there is no seasonal lag. "
            "If sales have a season, give its length with --season."
        )
    rivalled, used = market.with_rivals(mended_levels), used & enough[:, None]
    return Sample(rivalled, mended_searches, log_sales, lags, used, notes)


def _bridged(values: Floats) -> Floats:
    return pd.DataFrame(values.T).interpolate(limit_area="inside").to_numpy().T


def _check_history(market: Market, lags: tuple[int, ...]) -> None:
    needed = max(lags) + LEAST_PERIODS
    if market.history >= needed:
        return
    first, last = period_labels(market.periods[[0, market.history - 1]])
    span = f"Sales cover {counted(market.history, market.unit)} ({first} to {last})"
    if len(lags) == 1:
        raise InputError(f"{span}, too little history: the model needs at least {needed}.")
    raise InputError(
        f"{span}, too little history for a seasonal lag of {max(lags)}, which needs {needed}. "
        "Give more history, or drop the seasonal lag with --season none (season='none')."
    )


def _mending_notes(before: Columns, after: Columns, sold: Flags, how: str) -> list[str]:
    mended = [
        name for name in before if (np.isnan(before[name]) & np.isfinite(after[name]) & sold).any()
    ]
    return [f"Gaps in {quoted(mended)} {how}."] if mended else []


def _complete_rows(sold: Flags, needs: list[tuple[str, Floats]]) -> tuple[Flags, str]:
    """The rows that have all that they need, and how many were lost for want of what."""
    used, losses = sold, []
    for what, values in needs:
        if lost := int((used & np.isnan(values)).sum()):
            losses.append(f"{lost:,} for lack of {what}")
        used = used & np.isfinite(values)
    return used, listed(losses)


def _check_products(market: Market, enough: Flags, losses: str, lags: tuple[int, ...]) -> list[str]:
    season = ", or drop the seasonal lag (--season none)" if len(lags) > 1 else ""
    if enough.sum() < LEAST_PRODUCTS:
        lost = f" Rows lost: {losses}." if losses else ""
        raise InputError(
            f"Fewer than {LEAST_PRODUCTS} products have {LEAST_ROWS_PER_PRODUCT} complete rows."
            f"{lost} Fill those gaps, check that all inputs cover the same periods{season}."
        )
    short = Doubt(
        f"Left out, with too little history: {quoted(market.products[~enough])}. A product needs "
        f"{LEAST_ROWS_PER_PRODUCT} complete rows after its first "
        f"{counted(max(lags), market.unit)}. Give more history{season}."
    )
    return [] if enough.all() else [short]


def in_use(values: Floats, used: Flags) -> Floats:
    rows = np.broadcast_to(values, used.shape)[used]
    return rows[np.isfinite(rows)]
