"""A portfolio in plain sentences."""

from trendspot.core.text import counted, listed, quoted
from trendspot.lifecycle.portfolio.estimates import SELLING, STOPPED, UNLAUNCHED, Portfolio
from trendspot.lifecycle.wording import amount, with_range

MOST_NAMED = 3


def portfolio_findings(found: Portfolio) -> list[str]:
    products, unit = found.products, found._plans[0].unit
    live = products[products["status"].isin([SELLING, UNLAUNCHED])]
    ended = products.index[products["status"] == STOPPED]
    if live.empty:
        return [f"All {counted(len(ended), 'product')} have ended, so no sales are forecast."]
    live = live.rename(columns={"forecast": "estimate"}).sort_values("estimate", ascending=False)
    largest = listed(f"'{name}' {with_range(row)}" for name, row in live[:MOST_NAMED].iterrows())
    which = "the" if len(live) == len(products) else f"{len(live):,} of the"
    sentences = [
        f"Over the next {counted(found._horizon, unit)}, the forecasts of {which} "
        f"{counted(len(products), 'product')} add up to {amount(live['estimate'].sum())}.",
        *found.changes,
        f"{'The largest are' if len(live) > MOST_NAMED else 'Expect'} {largest}.",
    ]
    if len(waiting := live.index[live["status"] == UNLAUNCHED]):
        sentences.append(
            f"Forecast from other products alone, with no sales yet: {quoted(waiting)}."
        )
    if learning := int((live["on_others"] > 0.5).sum()):
        sentences.append(f"Other products' lives decide most of {counted(learning, 'forecast')}.")
    if len(ended):
        sentences.append(f"Ended, and so forecast at zero: {quoted(ended, 4)}.")
    return sentences
