"""Reading the files of `trendspot lifecycle` and of its updates."""

import re
from collections.abc import Hashable, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import NoSeriesError
from trendspot.core.text import quoted
from trendspot.data import (
    as_panel,
    dated_like,
    matching_column,
    period_labels,
    read_series,
    read_table,
    to_frequency,
)
from trendspot.data.reading.tables import options_by_path
from trendspot.data.words import fold
from trendspot.lifecycle import LifecycleResult
from trendspot.lifecycle.update import like_saved

_NAMES_DEMAND = re.compile(r"(^|[\W_])(sales|demand|units|quantity|qty|sold|volume)($|[\W_])", re.I)
_NUMBERED = re.compile(r"(\D*?)\s*(\d{1,3})")


def read_sales(
    path: Path, period: str | None, demand: str | None, reading: Mapping[str, Any]
) -> pd.DataFrame:
    """Also a file with a row for each product, and one whose column of sales is still blank."""
    try:
        panel = read_series(path, period=period, **reading)
    except NoSeriesError:
        table = read_table(path, **reading)
        if (panel := _by_rows(table)) is None and (panel := _all_blank(table)) is None:
            raise
    if demand is None or matching_column(panel, demand):
        return panel
    table = read_table(path, **reading)
    if (blank := matching_column(table, demand)) and not table[blank].count():
        panel[blank] = float("nan")
        panel.attrs["notes"] = [note for note in panel.attrs["notes"] if f"'{blank}'" not in note]
    return panel


def has_no_rows(path: Path, reading: Mapping[str, Any]) -> bool:
    """Whether a file holds at most a header, as that of a product not yet launched may."""
    try:
        return not path.is_dir() and read_table(path, **reading).empty
    except NoSeriesError as error:
        return "no rows of data" in str(error)


def _by_rows(table: pd.DataFrame) -> pd.DataFrame | None:
    """Names down the first column, and periods across, numbered like W1, W2, W3."""
    heads = {name: found for name in table.columns[1:] if (found := _NUMBERED.fullmatch(str(name)))}
    if len(heads) < 3 or len({found[1] for found in heads.values()}) > 1:
        return None
    periods = pd.Index([int(found[2]) for found in heads.values()], name="period")
    rows = table.set_index(table.columns[0])[list(heads)].rename(str).rename_axis(None)
    return as_panel(rows.T.set_axis(periods))


def _all_blank(table: pd.DataFrame) -> pd.DataFrame | None:
    """The dates of a launch to come, beside an empty column."""
    if table.shape[1] != 2 or table.iloc[:, 1].count():
        return None
    return as_panel(table.set_index(table.columns[0]).astype(float))


def read_products(
    paths: Sequence[Path],
    reading: Mapping[str, Any],
    demand: str | None,
    like: pd.Index | None = None,
) -> pd.DataFrame:
    """A column for each product, from long or wide files. Lone series take their files' names."""
    files = []
    for path, suited in options_by_path(paths, reading).items():
        panel = read_sales(path, None, None, suited)
        panel = panel if like is None else dated_like(panel, like)
        products = {str(name): name for name in panel}
        if all(" / " in name for name in products):
            products = products_of(panel, demand) or products_of(panel, None)
        if like is None and len(products) == 1 and _NAMES_DEMAND.fullmatch(next(iter(products))):
            products = {path.stem: next(iter(products.values()))}
        files.append(named_sales(panel, products))
    return _overlaid(files)


def products_of(panel: pd.DataFrame, demand: str | None) -> dict[str, Hashable]:
    """The columns that hold sales, by product. A long file's are named 'product / measure'."""
    parts = {column: str(column).rpartition(" / ") for column in panel}
    if demand is None:
        columns = [column for column in panel if _NAMES_DEMAND.search(str(column))] or list(panel)
    else:
        columns = [
            column for column, part in parts.items() if part[0] and fold(part[2]) == fold(demand)
        ]
    if len(columns) > 1 and len({parts[column][2] for column in columns}) == 1:
        return {parts[column][0]: column for column in columns}
    return {str(column): column for column in columns}


def are_products(products: Mapping[str, Hashable]) -> bool:
    """Columns such as 'sales' and 'units' are measures of one product, not two products."""
    return len(products) > 1 and not any(map(_NAMES_DEMAND.fullmatch, products))


def named_sales(panel: pd.DataFrame, products: Mapping[str, Hashable]) -> pd.DataFrame:
    return panel[list(products.values())].set_axis(list(products), axis="columns")


def joined(frames: list[pd.DataFrame], index: pd.Index) -> pd.DataFrame | None:
    """Indicators from several files, side by side at the frequency of the sales."""
    frames = [to_frequency(frame, index) for frame in frames if frame.shape[1]]
    if not frames:
        return None
    together = pd.concat(frames, axis="columns").sort_index()
    if len(repeated := together.columns[together.columns.duplicated()]):
        raise InputError(f"More than one file has a column {quoted(repeated)}. Rename one of them.")
    together.attrs = {"notes": [note for frame in frames for note in frame.attrs["notes"]]}
    if len(places := {frame.attrs.get("place") for frame in frames} - {None}) == 1:
        together.attrs["place"] = places.pop()
    return together


def new_data(
    result: LifecycleResult, inputs: list[Path], reading: Mapping[str, Any]
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """New sales and indicators. Each file is read alone, as their frequencies may differ."""
    name = result.demand.name
    known = [name, *([] if result.indicators is None else result.indicators.columns)]
    sales, others = [], []
    for number, (path, suited) in enumerate(options_by_path(inputs, reading).items()):
        frame = read_series(path, **(suited if number == 0 else {**suited, "sheet": None}))
        frame = like_saved(result, frame)
        if not (shared := [column for column in frame if column in known]):
            raise InputError(
                f"'{path}' has {quoted(frame.columns)}, but the earlier fit used {quoted(known)}. "
                "Name the columns as before. If it holds several products, give only this one's "
                "rows, or run `trendspot lifecycle --by` again."
            )
        if name in shared:
            sales.append(frame)
        else:
            others.append(frame[shared])
    return _overlaid(sales) if sales else None, joined(others, result._plan.periods)


def _overlaid(files: list[pd.DataFrame]) -> pd.DataFrame:
    """Files of sales as one frame. Where they overlap, the later file stands."""
    if len({getattr(file.index, "freq", None) for file in files}) > 1:
        starts = ", ".join(period_labels(file.index[:1])[0] for file in files)
        raise InputError(
            f"The files of sales have different kinds of period ({starts}). Date them all alike."
        )
    together = reduce(lambda earlier, later: later.combine_first(earlier), files)
    together.attrs = {"notes": [note for file in files for note in file.attrs["notes"]]}
    return together
