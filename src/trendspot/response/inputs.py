"""The user's table and searches, cut down to the columns in use and checked."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.core.text import counted, listed, quoted
from trendspot.data import (
    Table,
    as_frame,
    as_panel,
    find_column,
    matching_column,
    period_labels,
    regular_index,
    to_frequency,
    to_numbers,
    to_periods,
)
from trendspot.data.words import YES_OR_NO, fold
from trendspot.response.options import (
    PRODUCT_PLACEHOLDER,
    Options,
    as_names,
    competitor,
)


@saved("response.Inputs")
@dataclass(frozen=True, eq=False)
class Inputs:
    """`table` is indexed by product and period. `searches` is wide, and may have no columns."""

    table: pd.DataFrame
    searches: pd.DataFrame
    place: str | None = None  # Where the searches are from, if the downloads show it.


def read_inputs(
    frame: Table, searches: Table | None, options: Options
) -> tuple[Inputs, Options, list[str]]:
    """The inputs, the options with every name spelt as its column is, and notes."""
    table = as_table(frame)
    wide = pd.DataFrame() if searches is None else as_panel(searches).rename(columns=str)
    _check_several_products(table, options)
    options, place = _spelt(options, table, wide), wide.attrs.get("place")
    in_table = [name for name in search_names(options) if not is_download(name, wide)]
    _check_roles(options, in_table)
    tidy = tidy_table(table, options, in_table)
    notes = list(table.attrs.get("notes", ()))
    if searches is not None:
        wide = tidy_searches(wide, tidy, options)
        notes += wide.attrs.pop("notes", ())
    return Inputs(tidy, wide, place), options, list(dict.fromkeys(notes))


def as_table(frame: Table) -> pd.DataFrame:
    table = as_frame(frame)
    labels = [name for name in table.index.names if name is not None and name not in table.columns]
    table = (table.reset_index(labels) if labels else table).rename(columns=str)
    if table.empty:
        raise InputError("The sales table has no rows. Give one row per product and period.")
    return table


def _check_several_products(table: pd.DataFrame, options: Options) -> None:
    """Before all else, since no other remedy would help."""
    columns = [matching_column(table, name) for name in options.product]
    if columns and all(columns):
        is_one = len(table[columns].drop_duplicates()) == 1
    else:
        is_one = table[find_column(table, options.period)].is_unique
    if is_one:
        raise InputError(
            "The table holds only one product, and this method learns by comparing several. It "
            "needs two or more products, regions or stores, with a row for each in each period. "
            "Add rivals or split sales by region; for a single series, use `trendspot nowcast`."
        )


def search_names(options: Options) -> list[str]:
    return list(dict.fromkeys([*options.all_searches, *as_names(options.category)]))


def is_download(search: str, searches: pd.DataFrame) -> bool:
    """Whether a search is among the wide `searches`, rather than a column of the table."""
    return PRODUCT_PLACEHOLDER in search or search in searches.columns


def brand_column(pattern: str, product: Any) -> str:
    return pattern.replace(PRODUCT_PLACEHOLDER, str(product))


def _spelt(options: Options, table: pd.DataFrame, wide: pd.DataFrame) -> Options:
    def column(name: Any) -> Any:
        return None if name is None else find_column(table, name)

    def search(name: Any) -> Any:
        if name is None or (name == options.brand_search and PRODUCT_PLACEHOLDER in name):
            return name
        # A download wins, so that the feature 'mpg' can follow a search called 'mpg'.
        either = [*wide.columns, *table.columns.difference(wide.columns, sort=False)]
        return matching_column(wide, name) or find_column(pd.DataFrame(columns=either), name)

    def searched(features: Any) -> dict[str, str | None]:
        return {column(name): search(term) for name, term in features.items()}

    spelt = replace(
        options,
        product=tuple(map(column, options.product)),
        period=column(options.period),
        sales=column(options.sales),
        marketing=tuple(map(column, options.marketing)),
        controls=tuple(map(column, options.controls)),
        brand_search=search(options.brand_search),
        features=searched(options.features),
        dummies=searched(options.dummies),
        product_class=column(options.product_class),
        category=search(options.category),
    )
    return replace(spelt, endogenous=_endogenous(spelt))


def _endogenous(options: Options) -> list[str]:
    allowed = list(dict.fromkeys([*options.marketing, *options.all_searches]))
    known = pd.DataFrame(columns=allowed)
    chosen = [matching_column(known, name) or name for name in options.endogenous]
    if chosen == ["all"] and allowed:
        chosen = allowed
    if unknown := [name for name in chosen if name not in allowed]:
        raise InputError(
            f"{quoted(unknown)} cannot be endogenous: only marketing and searches can. "
            f"Choose from: {quoted(allowed, 20) or 'none in this model'}."
        )
    if chosen and not options.product_class:
        raise InputError(
            "The endogeneity correction takes its instruments from other product classes. "
            "Name the class column (product_class, or --class)."
        )
    return list(dict.fromkeys(chosen))


def _check_roles(options: Options, searches_in_table: list[str]) -> None:
    if options.category and not options.all_searches:
        raise InputError(
            "category divides the searches, but the model has none. "
            "Name a brand or feature search, or leave category out."
        )
    roles = [options.period, options.sales, *options.levels, *searches_in_table]
    roles += {*options.product, *as_names(options.product_class)}
    repeated = [name for name, count in Counter(roles).items() if count > 1]
    if repeated := repeated or [*{*options.feature_searches} & {options.brand_search}]:
        raise InputError(f"{quoted(repeated)} is given more than one role. Name each column once.")
    built = {competitor(name) for name in options.marketing} if options.product_class else set()
    if taken := sorted(built & set(roles)):
        raise InputError(
            f"{quoted(taken)} is the name of a column that is built from the class column. "
            "Leave yours out, or rename it."
        )


def tidy_table(table: pd.DataFrame, options: Options, searches: list[str]) -> pd.DataFrame:
    """The columns in use as numbers, sorted and indexed by product and period."""
    labels = [_products(table, options.product), to_periods(table[options.period])]
    columns = {name: _numbers(table[name]) for name in [options.sales, *options.levels, *searches]}
    if options.product_class:
        columns[options.product_class] = _labels(table[options.product_class]).to_numpy(object)
    index = pd.MultiIndex.from_arrays(labels, names=["product", "period"])
    tidy = pd.DataFrame(columns, index=index).sort_index()
    _check_values(tidy, options, searches)
    return tidy


def _labels(column: pd.Series) -> pd.Series:
    """Names as text, with codes that were read as floats as they were typed."""

    def text(value: Any) -> str:
        return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()

    codes, values = pd.factorize(column)
    texts = np.array([*(text(value) or None for value in values), None], dtype=object)
    return pd.Series(texts[codes], dtype=object)


def _products(table: pd.DataFrame, columns: Sequence[str]) -> pd.Index:
    if not columns:
        raise InputError("product names no column. Name the one that tells products apart.")
    parts = [_labels(table[name]) for name in columns]
    for name, part in zip(columns, parts, strict=True):
        if blank := int(part.isna().sum()):
            raise InputError(
                f"'{name}' is blank in {counted(blank, 'row')}, the first being data row "
                f"{part.isna().to_numpy().argmax() + 1}. Name the product, or remove the row."
            )
    if len(columns) == 1 and pd.api.types.is_integer_dtype(table[columns[0]]):
        return pd.Index(table[columns[0]].to_numpy(np.int64))
    return pd.Index([" / ".join(names) for names in zip(*map(list, parts), strict=True)])


def _numbers(column: pd.Series) -> np.ndarray:
    if not pd.api.types.is_numeric_dtype(column):
        answers = column.astype(object).map(lambda cell: YES_OR_NO.get(fold(cell)))
        if answers.count() == column.count():
            return answers.to_numpy(float, na_value=np.nan)
        column = to_numbers(column)
    return column.to_numpy(float, na_value=np.nan)


def _check_values(tidy: pd.DataFrame, options: Options, searches: list[str]) -> None:
    def refuse(rows: Any, fault: str, remedy: str) -> None:
        if rows.any():
            raise InputError(f"{fault}: {name_rows(tidy.index[rows].unique())}. {remedy}")

    refuse(
        tidy.index.duplicated(),
        "Duplicate product-periods",
        "Keep one row of each or add them up. If another column also tells products apart, "
        "such as the store, name it as a second product column.",
    )
    for name in [options.sales, *options.levels, *searches]:
        refuse(np.isinf(tidy[name]), f"'{name}' is infinite", "Correct it or leave it blank.")
    for name in as_names(options.features):
        refuse(
            tidy[name] <= 0,
            f"The feature '{name}' must be positive to take logs, but is zero or negative",
            "Leave unknown levels blank. If it is a yes/no feature, give it as a dummy.",
        )
    for name in options.marketing:
        refuse(
            tidy[name] < 0,
            f"'{name}' is negative",
            "Write 0 for none or, if it can have either sign, give it as a control (--control).",
        )
    for name in searches:
        refuse(tidy[name] < 0, f"'{name}' is negative", "Write 0 for none, or leave it blank.")
    for name in as_names(options.dummies):
        refuse(
            tidy[name].notna() & ~tidy[name].isin([0, 1]),
            f"The dummy '{name}' is neither 0 nor 1",
            "Recode it, or give it as a continuous feature.",
        )


def name_rows(rows: pd.MultiIndex) -> str:
    periods = period_labels(rows.get_level_values("period"))
    pairs = zip(rows.get_level_values("product"), periods, strict=True)
    return listed((f"'{product}' in {period}" for product, period in pairs), 4)


def tidy_searches(wide: pd.DataFrame, table: pd.DataFrame, options: Options) -> pd.DataFrame:
    """The downloads in use, at the sales' frequency. Notes are in `.attrs`."""
    notes = list(wide.attrs.get("notes", ()))
    chosen = {name: name for name in search_names(options) if name in wide.columns}
    if options.brand_search and PRODUCT_PLACEHOLDER in options.brand_search:
        wanted = [brand_column(options.brand_search, name) for name in table.index.unique(0)]
        chosen |= {name: found for name in wanted if (found := matching_column(wide, name))}
    if not chosen:
        raise InputError(
            f"The searches ({quoted(wide.columns)}) are not used. Name one as a feature's search, "
            f"use '{PRODUCT_PLACEHOLDER}' in the brand search, or leave the searches out."
        )
    kept = pd.DataFrame({name: wide[found] for name, found in chosen.items()})
    if negative := list(kept.columns[(kept < 0).any()]):
        raise InputError(
            f"The search {quoted(negative)} has negative values. Give searches in raw units."
        )
    kept = to_frequency(kept, regular_index(table.index.unique("period")))
    kept.attrs = {"notes": notes + list(kept.attrs.get("notes", ()))}
    return kept


def latest_by_product(table: pd.DataFrame, options: Options, column: str) -> dict[str, float]:
    """Each product's latest value in a column, for the products that have one."""
    names = _products(table, options.product)
    order = np.argsort(to_periods(table[options.period]), kind="stable")
    values = pd.Series(_numbers(table[find_column(table, column)]), names.astype(str)).iloc[order]
    if values.isna().all():
        raise InputError(f"'{column}' is blank in every row. Name a column that has values.")
    return dict(values.dropna().groupby(level=0).last().items())
