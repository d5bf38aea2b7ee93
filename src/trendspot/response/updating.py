"""New rows and new downloads, joined to a saved analysis' inputs."""

from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.text import Doubt, counted, quoted
from trendspot.data import (
    as_panel,
    find_column,
    matching_column,
    period_labels,
    periods_like,
    regular_index,
)
from trendspot.data.searches.scales import overlap, same_searches, scale_factor
from trendspot.response.inputs import (
    Inputs,
    as_table,
    name_rows,
    tidy_searches,
    tidy_table,
)
from trendspot.response.options import Options


def extend(inputs: Inputs, frame: Any, searches: Any, options: Options) -> tuple[Inputs, list[str]]:
    """The joined inputs, and notes. Where old and new overlap, the new values win."""
    if frame is None and searches is None:
        raise InputError("An update needs new rows of the sales table, or new searches.")
    table, wide = inputs.table, inputs.searches
    notes: list[str] = []
    if frame is not None:
        rows = stack_rows([as_table(frame)], inputs, options)
        table, changes = _joined_tables(table, _new_rows(inputs, rows, options), options)
        notes += [*rows.attrs["notes"], *changes]
    if searches is not None:
        new = tidy_searches(_new_searches(inputs, searches, options), table, options)
        notes += new.attrs.pop("notes")
        wide, rescaling = _joined_searches(wide, new)
        notes += rescaling
    return Inputs(table, wide), notes


def stack_rows(tables: list[pd.DataFrame], inputs: Inputs, options: Options) -> pd.DataFrame:
    """The columns in use as one table, under their saved names, with every table's notes."""
    wanted = dict.fromkeys([*options.product, options.period, *inputs.table.columns])
    parts = [pd.DataFrame({name: one[find_column(one, name)] for name in wanted}) for one in tables]
    rows = pd.concat(parts, ignore_index=True)
    rows.attrs = {"notes": [note for one in tables for note in one.attrs.get("notes", ())]}
    return rows


def _new_rows(inputs: Inputs, rows: pd.DataFrame, options: Options) -> pd.DataFrame:
    settled = [options.sales, *options.levels, options.product_class]
    searches = [name for name in inputs.table.columns if name not in settled]
    rows[options.period] = periods_like(rows[options.period], inputs.table.index.unique("period"))
    return tidy_table(rows, options, searches)


def _new_searches(inputs: Inputs, searches: Any, options: Options) -> pd.DataFrame:
    """The new downloads, with the saved searches among them under their saved names."""
    if not len(inputs.searches.columns):
        raise InputError(
            "This analysis was given no separate searches. Give any new ones as columns of "
            "the sales table, as before."
        )
    new = as_panel(searches).rename(columns=str)
    names = {found: name for name in inputs.searches if (found := matching_column(new, name))}
    if not names:
        raise InputError(
            f"The new series ({quoted(new.columns, 4)}) hold none of this analysis' searches "
            f"({quoted(inputs.searches.columns, 4)}). Give new downloads of those, or new sales "
            f"with the columns {quoted([*options.product, options.period, options.sales])}."
        )
    return new.rename(columns=names)


def _joined_tables(
    old: pd.DataFrame, new: pd.DataFrame, options: Options
) -> tuple[pd.DataFrame, list[str]]:
    before, after = (table.index.unique("period") for table in (old, new))
    if before.dtype != after.dtype:
        raise InputError(
            f"The saved periods look like {period_labels(before)[-1]} ({before.dtype}), but the "
            f"new ones like {period_labels(after)[0]} ({after.dtype}). Date them the same way."
        )
    if old.index.dtypes["product"] != new.index.dtypes["product"]:
        old, new = (table.rename(index=str, level="product") for table in (old, new))
    notes = []
    ratios = (new[options.sales] / old[options.sales]).dropna()
    if len(revised := ratios.index[~np.isclose(ratios, 1.0)]):
        notes.append(f"The update revised earlier sales: {name_rows(revised)}.")
    if len(added := new.index.unique("product").difference(old.index.unique("product"))):
        notes.append(f"The update added {quoted(added)}.")
    span = regular_index(before.union(after))
    if len(skipped := span[(span > before.max()) & (span < after.min())]):
        notes.append(f"The update skips {quoted(period_labels(skipped))}, which is left as a gap.")
    return new.combine_first(old)[old.columns].sort_index(), notes


def _joined_searches(old: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Each download has a scale of its own, so the old values are put on the new one's."""
    pairs = {name: overlap(new[name], old[name]) for name in old.columns.intersection(new.columns)}
    factors = pd.Series({name: scale_factor(*pair) for name, pair in pairs.items()}, dtype=float)
    notes = []
    if len(rescaled := factors.index[(factors - 1).abs() > 1e-9]):
        notes.append(
            f"Earlier values of {counted(len(rescaled), 'search', 'searches')} "
            f"({quoted(rescaled, 4)}) were rescaled to match the new download where they overlap."
        )
    if len(apart := factors.index[factors.isna()]):
        doubt = (
            f"The new values of {quoted(apart, 4)} do not overlap the earlier ones, and were taken "
            "to be on the same scale. A fresh Trends download is not: give one that overlaps."
        )
        notes.append(Doubt(doubt))
    linked = factors.dropna().items()
    if unlike := [name for name, factor in linked if not same_searches(*pairs[name], factor)]:
        doubt = (
            f"The new values of {quoted(unlike, 4)} follow another course than the earlier ones "
            "where they overlap. Check that they were downloaded with the same settings."
        )
        notes.append(Doubt(doubt))
    joined = new.combine_first(old * factors.reindex(old.columns).fillna(1.0))
    return joined.reindex(regular_index(joined.index)), notes
