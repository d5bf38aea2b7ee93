"""New rows and new downloads, joined to a saved analysis' inputs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.text import quoted
from trendspot.data import (
    Table,
    dated_like,
    find_column,
    join_periods,
    matching_column,
    named_like,
    period_labels,
    periods_like,
    regular_index,
)
from trendspot.response.analysis import analyse
from trendspot.response.estimates import Estimates, with_questions
from trendspot.response.inputs import Inputs, as_table, name_rows, tidy_searches, tidy_table
from trendspot.response.options import Options


def updated(earlier: Estimates, frame: Table | None, searches: Table | None) -> Estimates:
    """Fitted again to the joined inputs, and asked the same questions."""
    inputs, options = earlier.inputs, earlier.options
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
        added = new.columns.difference(wide.columns, sort=False)  # Those of new products.
        joined = join_periods(wide, new.drop(columns=added), indexes=wide.columns)
        wide = joined.frame.join(new[added])
        notes += joined.notes.sentences()
    found = analyse(replace(inputs, table=table, searches=wide), options, notes)
    found = replace(found, _before_update=earlier.parameters)
    try:
        return with_questions(found, earlier.scenario, earlier.budget)
    except InputError as error:
        dropped = f"The earlier what-if run or budget split no longer applies. {error}"
        return replace(found, warnings=(*found.warnings, dropped))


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


def _new_searches(inputs: Inputs, searches: Table, options: Options) -> pd.DataFrame:
    """The new downloads, with the saved searches among them under their saved names."""
    if not len(inputs.searches.columns):
        raise InputError(
            "This analysis was given no separate searches. Give any new ones as columns of "
            "the sales table, as before."
        )
    new = dated_like(searches, inputs.searches.index).rename(columns=str)
    new = named_like(new, inputs.searches.columns, inputs.place)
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
