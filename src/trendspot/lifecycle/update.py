"""New periods into an earlier result."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, listed, quoted
from trendspot.data import as_panel, future_periods, period_labels, period_unit, to_frequency
from trendspot.lifecycle.curves import Curve
from trendspot.lifecycle.findings import amount
from trendspot.lifecycle.fit import fit_with
from trendspot.lifecycle.inputs import as_indicators
from trendspot.lifecycle.model import Forecaster, Model
from trendspot.lifecycle.options import as_tuple, choose_models
from trendspot.lifecycle.result import LifecycleResult


def updated(
    old: LifecycleResult, demand: Any, indicators: Any, models: Sequence[Curve | Forecaster]
) -> LifecycleResult:
    pool, notes = _pool(old, models), Notes()
    sales, beside = _split(old, demand, notes)
    known = old.demand.cumsum() if old.options.cumulative else old.demand
    _check_follows(known, sales)
    frame = old.indicators
    for new in (beside, indicators):
        if new is not None and 0 not in getattr(new, "shape", ()):
            new = as_indicators(with_lone_date_as(new, known.index), known.index, notes)
            frame = _with_indicators(frame, new)
    result = fit_with(sales.dropna().combine_first(known), frame, pool, old.options)
    return replace(
        result,
        changes=tuple(_changes(old, result)),
        notes=tuple(dict.fromkeys([*notes.changes, *result.notes])),
    )


def _pool(old: LifecycleResult, models: Sequence[Curve | Forecaster]) -> list[Model]:
    given = {getattr(model, "name", model): model for model in as_tuple(models)}
    if missing := [name for name in old.options.own_models if name not in given]:
        raise InputError(
            f"This result used your own model {quoted(missing)}, and a result keeps no code. "
            "Update it from Python, passing that model again: result.update(new, models=[...])."
        )
    if strays := [name for name in given if name not in old.options.own_models]:
        raise InputError(
            f"{quoted(strays)} was no model of yours in this fit. Fit afresh to add it."
        )
    return choose_models([given.get(name, name) for name in old.options.models], old.options.preset)


def _split(old: LifecycleResult, data: Any, notes: Notes) -> tuple[pd.Series, Any]:
    """The new sales, and whichever of the old indicators came beside them."""
    if data is None:
        return old.demand.iloc[:0], None
    panel, name = with_lone_date_as(data, old.demand.index).rename(columns=str), old.demand.name
    unit, given = period_unit(old.demand.index), period_unit(panel.index)
    if given != unit:  # to_frequency would average finer sales, where they must be summed
        raise InputError(
            f"The new data is by {given} and the earlier data by {unit}. Supply it by {unit}."
        )
    panel = to_frequency(panel, old.demand.index)
    notes.changes += panel.attrs["notes"]
    indicators = (
        [] if old.indicators is None else panel.columns.intersection(old.indicators.columns)
    )
    others = panel.columns.difference(indicators)
    if name not in others and len(others):
        if list(others) not in (["value"], ["0"]):  # the names of an unnamed series
            raise InputError(
                f"The new data has no column '{name}', only {quoted(panel.columns)}. Name its "
                "sales as before."
            )
        panel = panel.rename(columns={others[0]: name})
    elif len(unused := others.drop(name, errors="ignore")):
        notes.changes.append(f"The earlier fit did not use {quoted(unused)}, so nor does this.")
    return panel.reindex(columns=[name])[name], panel[indicators]


def with_lone_date_as(data: Any, index: pd.Index) -> pd.DataFrame:
    """One row shows no frequency: it reads as a day or, if dated the 1st, as a month."""
    panel = as_panel(data)
    unit, given = period_unit(index), period_unit(panel.index)
    if len(panel) > 1 or unit in (given, "period") or given not in ("day", "month"):
        return panel
    period = panel.index.asfreq(index.freq, "start")
    if given == "month" and period[0].start_time != panel.index[0].start_time:
        return panel
    note = f"The one new row was taken as the whole {unit} {period_labels(period)[0]}."
    panel.attrs["notes"].append(note)
    return panel.set_axis(period)


def _check_follows(known: pd.Series, sales: pd.Series) -> None:
    """An empty cell is a gap that the user knows of; a missing row may be a forgotten file."""
    due = future_periods(known.index, 1)
    if sales.count() and sales.index[0] > due[0]:
        last = period_labels(known.index)[-1]
        raise InputError(
            f"The earlier sales end at {last} and the new ones begin at "
            f"{period_labels(sales.index)[0]}. Add {period_labels(due)[0]} and any others between. "
            f"If their sales are unknown, leave them empty and repeat {last} before them."
        )


def _with_indicators(old: pd.DataFrame | None, new: pd.DataFrame | None) -> pd.DataFrame | None:
    if new is None:
        return old
    strays = new.columns if old is None else new.columns.difference(old.columns)
    if old is None or len(strays):
        raise InputError(f"{quoted(strays)} was no indicator in this fit. Fit afresh to add it.")
    return new.combine_first(old)[old.columns]


def _changes(old: LifecycleResult, new: LifecycleResult) -> list[str]:
    unit = period_unit(old.demand.index)
    added = new.demand[new.demand.index > old.demand.index[-1]].dropna()
    changes = [] if len(added) else [f"No new {unit} of sales was added."]
    reach = min(len(new.demand), len(old._projection))
    expected = old.forecast(reach).set_index("period").reindex(added.index).dropna()
    if len(expected):
        actual = added[expected.index]
        inside = int(actual.between(expected["lower"], expected["upper"]).sum())
        periods, held = counted(len(actual), f"new {unit}"), f"{inside} of them fell inside"
        if len(actual) == 1:
            periods, held = f"new {unit}", "it fell inside" if inside else "it fell outside"
        changes.append(
            f"The {periods} brought {amount(actual.sum())} against a forecast of "
            f"{amount(expected['forecast'].sum())}; {held} the 90% range."
        )
    before = old.demand.dropna()
    revised = before.index[~np.isclose(new.demand.reindex(before.index), before, atol=0)]
    if len(revised):
        changes.append(f"Sales were revised for {listed(period_labels(revised), 4)}.")
    return changes
