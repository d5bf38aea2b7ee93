"""Which column is the demand and which the indicators, for `trendspot lifecycle`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import pandas as pd

from trendspot.cli.lifecycle_naming import Naming
from trendspot.cli.options import within
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import dated_like, find_column, period_labels, read_series, to_frequency
from trendspot.data.reading.options import DateOrder, ReadingOptions
from trendspot.data.reading.shapes import to_wide
from trendspot.lifecycle import LifecycleResult, fit_lifecycle

_NAMES_DEMAND = re.compile(r"(^|[\W_])(sales|demand|units|quantity|qty|sold|volume)($|[\W_])", re.I)


def analyse(
    naming: Naming,
    extras: list[pd.DataFrame],
    end: str | None,
    settings: Mapping[str, Any],
    panel: pd.DataFrame,
) -> LifecycleResult:
    """`panel` is the main file, and `extras` the files of indicators."""
    panel, *extras = (frame[within(frame.index, None, end)] for frame in (panel, *extras))
    headers = [*panel.columns, *(name for extra in extras for name in extra)]
    everything = pd.DataFrame(columns=list(dict.fromkeys(headers)))
    named = [find_column(everything, name) for name in naming.named]
    demand = _demand_column(panel, naming.demand, named)
    frames = [panel[[name for name in panel if name in named and name != demand]]]
    frames += [extra[[name for name in extra if name in named] or list(extra)] for extra in extras]
    indicators = joined(frames, panel.index)
    if demand in named and (indicators is None or demand not in indicators):
        raise InputError(f"'{demand}' cannot be both the demand and an indicator. Choose one.")
    roles = naming.roles(lambda name: str(find_column(everything, name)))
    result = fit_lifecycle(panel[demand], indicators, roles=roles, **settings)
    if unused := [name for name in panel if name != demand and name not in named]:
        note = f"Not used: {quoted(unused)}. To try one, name it with --indicator."
        return replace(result, notes=(*result.notes, note))
    return result


def analyse_rows(
    fit: Callable[[pd.DataFrame], LifecycleResult],
    period: str | None,
    date_order: DateOrder | None,
    rows: pd.DataFrame,
) -> LifecycleResult:
    """One product's rows of a long file."""
    notes = Notes()
    panel = to_wide(rows, ReadingOptions(date_order=date_order, period=period), notes)[0].frame
    panel.attrs["notes"] = [*rows.attrs.get("notes", []), *notes.sentences()]
    return fit(panel)


def joined(frames: list[pd.DataFrame], index: pd.Index) -> pd.DataFrame | None:
    """Indicators from several files, side by side at the frequency of the sales."""
    frames = [to_frequency(frame, index) for frame in frames if frame.shape[1]]
    if not frames:
        return None
    together = pd.concat(frames, axis="columns").sort_index()
    if len(repeated := together.columns[together.columns.duplicated()]):
        raise InputError(f"More than one file has a column {quoted(repeated)}. Rename one of them.")
    together.attrs = {"notes": [note for frame in frames for note in frame.attrs["notes"]]}
    return together


def _demand_column(panel: pd.DataFrame, given: str | None, named: list[Any]) -> Any:
    is_long = any(" / " in str(name) for name in panel)
    hint = " If the file holds several products, add --by with the column that names them."
    if given is not None:
        try:
            return find_column(panel, given)
        except InputError as error:
            raise InputError(f"{error}{hint if is_long else ''}") from None
    free = [name for name in panel if name not in named]
    likely = free if len(free) == 1 else [name for name in free if _NAMES_DEMAND.search(str(name))]
    if len(likely) != 1:
        raise InputError(
            f"The sales could be any of {quoted(likely or panel.columns, 8)}. Name the column with "
            f"--demand.{hint}"
        )
    return likely[0]


def new_data(
    result: LifecycleResult, inputs: list[Path], reading: Mapping[str, Any]
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """New sales and indicators. Each file is read alone, as their frequencies may differ."""
    name = result.demand.name
    known = [name, *([] if result.indicators is None else result.indicators.columns)]
    sales, others = [], []
    for number, path in enumerate(inputs):
        frame = read_series(path, **(reading if number == 0 else {**reading, "sheet": None}))
        frame = dated_like(frame, result.demand.index)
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
    return _overlaid(sales), joined(others, result.demand.index)


def _overlaid(files: list[pd.DataFrame]) -> pd.DataFrame | None:
    """Files of sales as one frame. Where they overlap, the later file stands."""
    if not files:
        return None
    if len({getattr(file.index, "freq", None) for file in files}) > 1:
        starts = ", ".join(period_labels(file.index[:1])[0] for file in files)
        raise InputError(
            f"The files of sales have different kinds of period ({starts}). Date them all as the "
            "earlier sales were dated."
        )
    together = reduce(lambda earlier, later: later.combine_first(earlier), files)
    together.attrs = {"notes": [note for file in files for note in file.attrs["notes"]]}
    return together
