"""The long table laid out as product x period arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from trendspot.core import gaps
from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.text import Doubt, counted, quoted
from trendspot.data import period_labels, period_unit, periods_per_year, regular_index
from trendspot.response.inputs import Inputs, brand_column, is_download, name_rows
from trendspot.response.options import PRODUCT_PLACEHOLDER, Options, competitor

MOST_CELLS = 20_000_000
YEAR_IF_NUMBERED = 12
MOST_ZEROS = 0.1  # Of the rows. Past this, leaving them out would overstate sales.

Columns = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Conditions:
    """What sales respond to, over many periods or in one."""

    levels: Columns  # Marketing and features, in raw units.
    log_searches: Columns  # Relative to the category; one row if products share it.

    def at(self, period: int | slice) -> "Conditions":
        return Conditions(at(self.levels, period), at(self.log_searches, period))


def at(columns: Columns, period: int | slice) -> Columns:
    return {name: values[:, period] for name, values in columns.items()}


@dataclass(frozen=True, eq=False)
class Market(Conditions):
    """Arrays are product x period, with NaN for what is not known.

    The first `history` periods run to the last sale. Later ones hold plans and newer searches.
    """

    products: pd.Index
    periods: pd.Index
    history: int
    log_sales: Floats
    marketing: Sequence[str]
    classes: Integers | None

    @property
    def year(self) -> int:
        """The number of periods that count as a year."""
        return max(1, round(periods_per_year(self.periods) or YEAR_IF_NUMBERED))

    @property
    def unit(self) -> str:
        return str(period_unit(self.periods))

    @property
    def on_sale(self) -> Flags:
        """The products that have sold lately or have a plan."""
        lately = max(self.history - max(3, self.year // 4), 0)
        plans = [values[:, self.history :] for values in self.levels.values()]
        return np.asarray(np.isfinite(np.hstack([self.log_sales[:, lately:], *plans])).any(axis=1))

    @cached_property
    def past(self) -> Conditions:
        """The history, with competitors' marketing and with every gap filled."""
        known = self.at(slice(self.history))
        return Conditions(
            {name: filled(values) for name, values in self.with_rivals(known.levels).items()},
            {name: gaps.interpolated(logs.T).T for name, logs in known.log_searches.items()},
        )

    def with_rivals(self, levels: Columns) -> Columns:
        """The levels, and the competitors' means of the marketing among them."""
        if self.classes is None:
            return levels
        spends = [name for name in self.marketing if name in levels]
        return levels | {competitor(one): rival_means(levels[one], self.classes) for one in spends}

    def until(self, history: int) -> "Market":
        """As it was known after `history` periods: later marketing and features become plans."""

        def hidden(values: Floats) -> Floats:
            return np.where(np.arange(values.shape[1]) < history, values, np.nan)

        searches = {name: hidden(values) for name, values in self.log_searches.items()}
        return replace(
            self, history=history, log_sales=hidden(self.log_sales), log_searches=searches
        )


def lay_out(inputs: Inputs, options: Options) -> tuple[Market, list[str]]:
    """The market, and notes on what was done to the data."""
    table, doubts = _without_zeros(inputs.table, options.sales)
    sold = table.index.get_level_values("period")[table[options.sales].notna()]
    if sold.empty:
        raise InputError(f"'{options.sales}' is blank in every row. Name the sales column.")
    products, periods = table.index.unique("product"), _periods(inputs, sold.min())
    rows = products.get_indexer(table.index.get_level_values("product"))
    columns = periods.get_indexer(table.index.get_level_values("period"))

    def grid(name: str) -> Floats:
        values = np.full((len(products), len(periods)), np.nan)
        values[rows[columns >= 0], columns[columns >= 0]] = table[name].to_numpy()[columns >= 0]
        return values

    def search(name: str) -> Floats:
        if not is_download(name, inputs.searches):
            return grid(name)
        return _downloaded(name, inputs.searches, products, periods)

    log_searches, notes = _log_searches(search, options, periods)
    is_past = table.index.get_level_values("period") <= sold.max()
    blank = inputs.table[options.sales].isna() & is_past
    if blank.any():
        notes.append(f"Blank sales are treated as gaps: {name_rows(table.index[blank])}.")
    market = Market(
        products=products,
        periods=periods,
        history=periods.get_loc(sold.max()) + 1,
        log_sales=np.log(grid(options.sales)),
        levels={name: grid(name) for name in options.levels},
        log_searches=log_searches,
        marketing=options.marketing,
        classes=_classes(table[options.product_class]) if options.product_class else None,
    )
    return market, notes + doubts


def _without_zeros(table: pd.DataFrame, sales: str) -> tuple[pd.DataFrame, list[str]]:
    """Zeros and returns have no log. Those before a launch or after the end may be many."""
    is_sale, is_zero = table[sales] > 0, table[sales] <= 0
    if not is_zero.any():
        return table, []
    by_product = is_sale.groupby(level="product")
    is_inside = (by_product.cumsum() > 0) & (by_product.cumsum() < by_product.transform("sum"))
    fault = (
        f"'{sales}' is zero or negative in {counted(int(is_zero.sum()), 'row')}: "
        f"{name_rows(table.index[is_zero])}."
    )
    if (is_zero & is_inside).sum() >= MOST_ZEROS * is_sale.sum():
        raise InputError(
            f"{fault} The model is in logs, and that is too many to treat as gaps. "
            "Add up to longer periods or larger products."
        )
    doubt = Doubt(
        f"{fault} The model is in logs, so it takes a gap there and never forecasts a zero. "
        "If zeros are usual, add up to longer periods or larger products."
    )
    return table.assign(**{sales: table[sales].where(is_sale)}), [doubt]


def _periods(inputs: Inputs, first: object) -> pd.Index:
    """From the first sale to the last plan or search."""
    seen = inputs.table.index.unique("period")
    if len(inputs.searches.columns):
        seen = seen.append(inputs.searches.index)
    periods = regular_index(seen[seen >= first].unique())
    products = len(inputs.table.index.unique("product"))
    if products * len(periods) > MOST_CELLS:
        raise InputError(
            f"{counted(products, 'product')} over {counted(len(periods), 'period')} is more than "
            "the model can hold. Check the product and period columns, or split the table (--by)."
        )
    return periods


def _downloaded(name: str, wide: pd.DataFrame, products: pd.Index, periods: pd.Index) -> Floats:
    wanted = [name]
    if PRODUCT_PLACEHOLDER in name:
        wanted = [brand_column(name, product) for product in products]
    if absent := [column for column in wanted if column not in wide.columns]:
        raise InputError(
            f"The searches have no series called {quoted(absent)}. Add a download for each "
            "product (searches, or --searches), or leave the brand search out."
        )
    return wide[wanted].reindex(periods).to_numpy(float).T


def _log_searches(
    search: Callable[[str], Floats], options: Options, periods: pd.Index
) -> tuple[Columns, list[str]]:
    notes = []

    def logged(name: str, by_product: bool) -> Floats:
        values = search(name) if by_product else _common_row(name, search(name), periods)
        if zeros := int((values == 0).sum()):
            notes.append(
                f"'{name}' is 0 in {counted(zeros, 'place')}. A search index shows 0 when it has "
                "too little data, so those were treated as gaps."
            )
        return np.log(np.where(values > 0, values, np.nan))

    category = logged(options.category, False) if options.category else 0.0
    searches = {
        name: logged(name, name == options.brand_search) - category for name in options.all_searches
    }
    if options.category:
        notes.append(f"Each search was divided by the category index '{options.category}'.")
    return searches, notes


def _common_row(name: str, values: Floats, periods: pd.Index) -> Floats:
    highest, lowest = np.fmax.reduce(values), np.fmin.reduce(values)
    differs = highest - lowest > 1e-9 * highest
    if differs.any():
        raise InputError(
            f"The search '{name}' differs between products in "
            f"{period_labels(periods[differs])[0]}, but it must be one series for the whole "
            "market. A search for each product's own name belongs in the brand search."
        )
    return highest[None, :]


def _classes(column: pd.Series) -> Integers:
    by_product = column.groupby(level="product", sort=False)
    for product, labels in by_product:
        if len(kinds := labels.dropna().unique()) != 1:
            fault = f"changes over time ({quoted(kinds)})" if len(kinds) else "is blank"
            raise InputError(
                f"'{column.name}' {fault} for '{product}'. Give each product one class."
            )
    return np.asarray(pd.factorize(by_product.first())[0])


def filled(values: Floats) -> Floats:
    return gaps.carried_forward(values.T).T


def row_means(values: Floats) -> Floats:
    """Each product's mean, or the overall mean for one that has no value at all."""
    counts = np.isfinite(values).sum(axis=1)
    overall = np.full(len(values), np.nanmean(values))
    return np.divide(np.nansum(values, axis=1), counts, out=overall, where=counts > 0)


def rival_means(values: Floats, classes: Integers) -> Floats:
    """The mean over each product's rivals in its class; NaN where it has none."""
    known = np.isfinite(values)
    amounts = np.where(known, values, 0.0)
    members = (classes == np.unique(classes)[:, None]).astype(float)
    totals, counts = (members @ amounts)[classes] - amounts, (members @ known)[classes] - known
    return np.divide(totals, counts, out=np.full(values.shape, np.nan), where=counts > 0)
