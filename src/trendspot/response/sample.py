"""The rows that can enter the likelihood, and what to say about those that cannot."""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_labels
from trendspot.response.market import Market, filled, interpolated, with_competitors
from trendspot.response.options import Options

SEASONAL_LAGS = {"month": 12, "quarter": 4, "week": 52, "day": 7}
LEAST_PERIODS = 6  # After the lags.
LEAST_ROWS_PER_PRODUCT = 4
LEAST_PRODUCTS = 2
MANY_ROWS_LOST = 0.25


@dataclass(frozen=True, eq=False)
class Sample:
    """A market's history with small gaps mended. Arrays are product x period."""

    log_sales: Floats
    lags: tuple[int, ...]
    levels: dict[str, Floats]  # With competitors' marketing.
    log_searches: dict[str, Floats]
    used: Flags
    notes: list[str]
    warnings: list[str]


def lags_of(market: Market, options: Options) -> tuple[int, ...]:
    seasonal = options.seasonal_lag
    if seasonal is None:
        seasonal = SEASONAL_LAGS.get(market.unit, 0)
    return (1, seasonal) if seasonal else (1,)


def lagged(values: Floats, lag: int) -> Floats:
    return np.hstack([np.full((len(values), lag), np.nan), values[:, :-lag]])


def take_sample(market: Market, options: Options) -> Sample:
    lags = lags_of(market, options)
    _check_history(market, lags)
    log_sales = market.log_sales[:, : market.history]
    levels = {name: market.levels[name][:, : market.history] for name in options.levels}
    names = [*options.brand_searches, *options.feature_searches]
    searches = {name: market.log_searches[name][:, : market.history] for name in names}
    sold = np.isfinite(log_sales)
    sold[:, : max(lags)] = False
    mended_levels = levels | {
        name: filled(levels[name]) for name in options.features | options.dummies
    }
    mended_searches = {name: interpolated(values) for name, values in searches.items()}
    notes = _mending_notes(levels, mended_levels, sold, "took the product's last known level")
    notes += _mending_notes(searches, mended_searches, sold, "were interpolated")
    needs = [("earlier sales", np.sum([lagged(log_sales, lag) for lag in lags], axis=0))]
    needs += [(f"'{name}'", values) for name, values in mended_levels.items()]
    needs += [(f"'{name}'", values) for name, values in mended_searches.items()]
    used, losses = _complete_rows(sold, needs)
    enough = used.sum(axis=1) >= LEAST_ROWS_PER_PRODUCT
    _check_products(market, enough, losses, lags)
    warnings = _short_products(market, enough, lags)
    if losses:
        latest = "" if used[:, -1].any() else f" They include all of the latest {market.unit}."
        said = warnings if latest or 1 - used.sum() / sold.sum() > MANY_ROWS_LOST else notes
        said.append(f"Of {counted(int(sold.sum()), 'row')}, the fit leaves out {losses}.{latest}")
    return Sample(
        log_sales=log_sales,
        lags=lags,
        levels=with_competitors(mended_levels, options.marketing, market.classes),
        log_searches=mended_searches,
        used=used & enough[:, None],
        notes=notes + _season_notes(market, options, lags),
        warnings=warnings,
    )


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


def _mending_notes(
    before: dict[str, Floats], after: dict[str, Floats], sold: Flags, how: str
) -> list[str]:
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


def _check_products(market: Market, enough: Flags, losses: str, lags: tuple[int, ...]) -> None:
    if len(market.products) < LEAST_PRODUCTS:
        raise InputError(
            f"There is only one product, {quoted(market.products)}, and the model learns by "
            "comparing products. Add its rivals, or check the product column."
        )
    if enough.sum() < LEAST_PRODUCTS:
        lost = f" Rows lost: {losses}." if losses else ""
        season = " or drop the seasonal lag (--season none)" if len(lags) > 1 else ""
        raise InputError(
            f"Fewer than {LEAST_PRODUCTS} products have {LEAST_ROWS_PER_PRODUCT} complete rows."
            f"{lost} Fill those gaps, check that all inputs cover the same periods{season}."
        )


def _short_products(market: Market, enough: Flags, lags: tuple[int, ...]) -> list[str]:
    if enough.all():
        return []
    season = ", or drop the seasonal lag (--season none)" if len(lags) > 1 else ""
    return [
        f"Left out, with too little history: {quoted(market.products[~enough])}. A product needs "
        f"{LEAST_ROWS_PER_PRODUCT} complete rows after its first "
        f"{counted(max(lags), market.unit)}. Give more history{season}."
    ]


def _season_notes(market: Market, options: Options, lags: tuple[int, ...]) -> list[str]:
    if options.seasonal_lag is not None or len(lags) > 1 or market.unit == "year":
        return []
    return [
        "The periods show no calendar, so there is no seasonal lag. "
        "If sales have a season, give its length with --season."
    ]
