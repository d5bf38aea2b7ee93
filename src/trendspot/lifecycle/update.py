"""New periods into an earlier result."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from trendspot.core.errors import InputError, as_tuple
from trendspot.core.notes import Notes
from trendspot.core.text import counted, quoted
from trendspot.data import (
    Table,
    dated_like,
    future_periods,
    join_periods,
    period_labels,
    period_unit,
    regular_index,
)
from trendspot.lifecycle.analysis import analyse
from trendspot.lifecycle.estimates import Estimates
from trendspot.lifecycle.inputs import as_indicators, has_values
from trendspot.lifecycle.model import Model, ModelChoice, choose_models
from trendspot.lifecycle.wording import amount


def updated(
    old: Estimates, demand: Table | None, indicators: Table | None, models: Sequence[ModelChoice]
) -> Estimates:
    pool, notes, frame = _pool(old, models), Notes(), old.indicators
    sales, beside = _split(old, demand, notes)
    known = old.demand.cumsum() if old.options.cumulative else old.demand
    _check_follows(known, sales)
    # The last saved period ties the two together, however many empty cells follow it.
    joined = join_periods(known.to_frame(), sales.combine_first(known.iloc[-1:]), indexes=())
    for new in (beside, indicators):
        if has_values(new):
            new = as_indicators(dated_like(new, known.index), known.index, notes)
            frame = _with_indicators(old, frame, new, notes)
    found = analyse(joined.frame, frame, pool, old.options)
    return replace(
        found,
        changes=(*_changes(old, found), *joined.notes.changes),
        notes=tuple(dict.fromkeys([*notes.sentences(), *found.notes])),
    )


def _pool(old: Estimates, models: Sequence[ModelChoice]) -> list[Model]:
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


def _split(old: Estimates, data: Table | None, notes: Notes) -> tuple[pd.Series, Table | None]:
    """The new sales, and whichever of the old indicators came beside them."""
    if data is None:
        return old.demand.iloc[:0], None
    panel, name = dated_like(data, old.demand.index), old.demand.name
    unit, given = period_unit(old.demand.index), period_unit(panel.index)
    if given != unit:  # to_frequency would average finer sales, where they must be summed
        raise InputError(
            f"The new data is by {given} and the earlier data by {unit}. Supply it by {unit}."
        )
    panel = as_indicators(panel, old.demand.index, notes)
    indicators = panel.columns.intersection(getattr(old.indicators, "columns", []))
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


def _with_indicators(
    old: Estimates, saved: pd.DataFrame | None, new: pd.DataFrame, notes: Notes
) -> pd.DataFrame:
    """A signal that is never negative may be a fresh download, on a scale of its own."""
    strays = new.columns if saved is None else new.columns.difference(saved.columns)
    if saved is None or len(strays):
        raise InputError(f"{quoted(strays)} was no indicator in this fit. Fit afresh to add it.")
    signals = old.scores.index[old.scores["kind"] == "signal"]
    columns = dict(saved.reindex(regular_index(saved.index.union(old.demand.index))).items())
    for name, values in new.items():
        is_index = name in signals and min(columns[name].min(), values.min()) >= 0
        before = columns[name].loc[: columns[name].last_valid_index() if is_index else None]
        joined = join_periods(before.to_frame(), values, indexes=[name] if is_index else [])
        columns[name] = joined.frame[name]
        notes.add(joined.notes.sentences())
    return pd.DataFrame(columns)


def _changes(old: Estimates, new: Estimates) -> list[str]:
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
    return changes
