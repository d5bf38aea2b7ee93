"""New periods, and new products, into a portfolio."""

from dataclasses import replace

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import Table, dated_like, join_periods, parse_period, period_unit, regular_index
from trendspot.lifecycle.earlier.inputs import Others, as_products, in_periods_of
from trendspot.lifecycle.plans import spans_left
from trendspot.lifecycle.portfolio.analysis import analyse_portfolio
from trendspot.lifecycle.portfolio.estimates import SELLING, Portfolio
from trendspot.lifecycle.sales import per_period
from trendspot.lifecycle.wording import compared


def updated_portfolio(old: Portfolio, demand: Table, earlier: Table | None) -> Portfolio:
    notes, saved = Notes(), old.demand
    new = in_periods_of(as_products(dated_like(demand, saved.index), notes), saved.index, notes)
    added = new.columns.difference(saved.columns, sort=False)
    if len(added) == new.shape[1] == 1 and str(added[0]).lower() in (
        "value",
        "0",
        "sales",
        "units",
    ):
        raise InputError(
            f"The new data has the one column {quoted(added)}, which names no product. Give it "
            "the products' names, as before."
        )
    joined = join_periods(saved.reindex(columns=[*saved, *added]), new, indexes=())
    frame = joined.frame.reindex(regular_index(joined.frame.index))
    notes.doubts += joined.notes.doubts
    if len(absent := old.products.index[old.products["status"] == SELLING].difference(new.columns)):
        notes.doubts.append(f"The new data lacks {quoted(absent)}. Add those that are still sold.")

    others = Others(old.earlier if earlier is None else as_products(earlier, notes), old.attributes)
    launch = old.options.launch
    if launch is not None and parse_period(launch, frame.index) <= frame.index[-1]:
        launch = None
    totals = spans_left(old.options.totals, frame.index)
    options = replace(old.options, launch=launch, totals=totals)
    found = analyse_portfolio(frame, others, options, notes)
    expected = old.forecast(min(len(frame), len(old._plans[0].periods))).set_index(
        ["period", "series"]
    )
    sales = per_period(frame, options.cumulative)
    actual = sales.stack().dropna().rename_axis(expected.index.names)
    changes = compared(
        expected.join(actual.rename("actual"), how="inner"), f"product-{period_unit(frame.index)}"
    )
    launched = [f"New to the portfolio: {quoted(added)}."] if len(added) else []
    return replace(found, changes=(changes, *launched, *joined.notes.changes))
