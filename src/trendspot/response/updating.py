"""New rows and new downloads, joined to a saved analysis' inputs."""

from typing import Any

import numpy as np
import pandas as pd

from trendspot.data import as_panel, find_column, period_labels, regular_index
from trendspot.errors import InputError
from trendspot.response.inputs import Inputs, as_table, name_rows, tidy_searches, tidy_table
from trendspot.response.options import Options
from trendspot.text import counted, quoted


def extend(inputs: Inputs, frame: Any, searches: Any, options: Options) -> tuple[Inputs, list[str]]:
    """The joined inputs, and notes. Where old and new overlap, the new values win."""
    if frame is None and searches is None:
        raise InputError("An update needs new rows of the sales table, or new searches.")
    table, wide = inputs.table, inputs.searches
    notes: list[str] = []
    if frame is not None:
        table, notes = _joined_tables(table, _new_rows(inputs, frame, options), options)
    if searches is not None:
        if not len(wide.columns):
            raise InputError(
                "This analysis was given no separate searches. Give any new ones as columns of "
                "the sales table, as before."
            )
        new = tidy_searches(as_panel(searches).rename(columns=str), table, options)
        notes += new.attrs.pop("notes")
        wide, rescaling = _joined_searches(wide, new)
        notes += rescaling
    return Inputs(table, wide), notes


def _new_rows(inputs: Inputs, frame: Any, options: Options) -> pd.DataFrame:
    table = as_table(frame)
    wanted = dict.fromkeys([*options.product, options.period, *inputs.table.columns])
    table = pd.DataFrame({name: table[find_column(table, name)] for name in wanted})
    settled = [options.sales, *options.levels, options.product_class]
    searches = [name for name in inputs.table.columns if name not in settled]
    return tidy_table(table, options, searches)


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
    shared = old.columns.intersection(new.columns)
    earlier, later = old[shared].align(new[shared], join="inner", axis=0)
    both = (earlier > 0) & (later > 0)
    factors = later.where(both).sum(min_count=1) / earlier.where(both).sum(min_count=1)
    notes = []
    if len(rescaled := factors.index[(factors - 1).abs() > 1e-9]):
        notes.append(
            f"Earlier values of {counted(len(rescaled), 'search', 'searches')} "
            f"({quoted(rescaled, 4)}) were rescaled to match the new download where they overlap."
        )
    if len(apart := factors.index[factors.isna()]):
        notes.append(
            f"The new values of {quoted(apart, 4)} do not overlap the earlier ones, and were taken "
            "to be on the same scale. A fresh Trends download is not: give one that overlaps."
        )
    joined = new.combine_first(old * factors.reindex(old.columns).fillna(1.0))
    return joined.reindex(regular_index(joined.index)), notes
