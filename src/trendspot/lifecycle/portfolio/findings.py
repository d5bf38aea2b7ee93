"""A portfolio in plain sentences."""

import pandas as pd

from trendspot.core.text import above_or_below, counted, listed, quoted
from trendspot.lifecycle.portfolio.estimates import SELLING, STOPPED, UNLAUNCHED, Portfolio
from trendspot.lifecycle.sales import per_period
from trendspot.lifecycle.wording import amount, with_range

MOST_NAMED = 3
_ESTABLISHED_SHARE = 0.8


def portfolio_findings(found: Portfolio) -> list[str]:
    products, unit = found.products, found._plans[0].unit
    live = products[products["status"].isin([SELLING, UNLAUNCHED])]
    ended = products.index[products["status"] == STOPPED]
    if live.empty:
        return [f"All {counted(len(ended), 'product')} have ended, so no sales are forecast."]
    live = live.rename(columns={"forecast": "estimate"}).sort_values("estimate", ascending=False)
    largest = listed(f"'{name}' {with_range(row)}" for name, row in live[:MOST_NAMED].iterrows())
    which = counted(len(live), "product" if len(live) == len(products) else "remaining product")
    sentences = [
        f"Over the next {counted(found._horizon, unit)}, the forecasts of the {which} add up to "
        f"{amount(live['estimate'].sum())}{_against_the_past(found, live['estimate'])}.",
        *found.changes,
        f"{'The largest are' if len(live) > MOST_NAMED else 'Expect'} {largest}.",
    ]
    if len(waiting := live.index[live["status"] == UNLAUNCHED]):
        sentences.append(
            f"Forecast from other products alone, with no sales yet: {quoted(waiting)}."
        )
    if learning := int((live["on_others"] > 0.5).sum()):
        sentences.append(
            f"The forecasts rest mainly on other products' lives for {learning:,} of them, and on "
            "their own sales for the rest."
            if learning < len(live)
            else "Other products' lives count for more in these forecasts than their own sales."
        )
    if len(ended):
        sentences.append(f"Ended, and so forecast at zero: {quoted(ended, 4)}.")
    return sentences


def _against_the_past(found: Portfolio, forecasts: pd.Series) -> str:
    """Not where recent launches hold much of the forecast: they would seem to have grown."""
    sales, steps = per_period(found.demand, found.options.cumulative), found._horizon
    sales = sales[forecasts.index]
    is_established = (sales.iloc[: max(len(sales) - steps + 1, 0)] > 0).any()
    sold = sales.tail(steps).sum().sum()
    if sold <= 0 or forecasts[is_established].sum() <= _ESTABLISHED_SHARE * forecasts.sum():
        return ""
    return f", {above_or_below(forecasts.sum() / sold - 1)} their sales in the last {steps}"
