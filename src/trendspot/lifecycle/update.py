"""New periods into an earlier result."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.data import as_panel, future_periods, period_labels, period_unit, to_frequency
from trendspot.errors import InputError
from trendspot.lifecycle.curves import Curve
from trendspot.lifecycle.findings import amount
from trendspot.lifecycle.fit import fit_with
from trendspot.lifecycle.inputs import Remarks, as_indicators
from trendspot.lifecycle.model import Forecaster, Model
from trendspot.lifecycle.options import as_tuple, choose_models
from trendspot.lifecycle.result import LifecycleResult
from trendspot.text import counted, listed, quoted


def updated(
    old: LifecycleResult, demand: Any, indicators: Any, models: Sequence[Curve | Forecaster]
) -> LifecycleResult:
    pool, remarks = _pool(old, models), Remarks()
    sales, beside = _split(old, demand, remarks)
    known = old.demand.cumsum() if old.options.cumulative else old.demand
    _check_follows(known, sales)
    frame = old.indicators
    for new in (beside, indicators):
        if new is not None:
            frame = _with_indicators(frame, as_indicators(new, known.index, remarks))
    result = fit_with(sales.combine_first(known), frame, pool, old.options)
    return replace(
        result,
        changes=tuple(_changes(old, result)),
        notes=tuple(dict.fromkeys([*remarks.notes, *result.notes])),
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


def _split(old: LifecycleResult, data: Any, remarks: Remarks) -> tuple[pd.Series, Any]:
    """The new sales, and whichever of the old indicators came beside them."""
    if data is None:
        return old.demand.iloc[:0], None
    panel, name = as_panel(data).rename(columns=str), old.demand.name
    unit, given = period_unit(old.demand.index), period_unit(panel.index)
    if given != unit:
        panel = _one_row_as(panel, old.demand.index)
    panel = to_frequency(panel, old.demand.index)
    remarks.notes += panel.attrs["notes"]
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
        remarks.notes.append(f"The earlier fit did not use {quoted(unused)}, so nor does this.")
    return panel.reindex(columns=[name])[name].dropna(), panel[indicators]


def _one_row_as(panel: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    """A lone date shows no frequency. Otherwise a mismatch is refused: sales are not averaged."""
    if len(panel) == 1 and period_unit(panel.index) == "day" and isinstance(index, pd.PeriodIndex):
        return panel.set_axis(panel.index.asfreq(index.freq))
    raise InputError(
        f"The new data is by {period_unit(panel.index)} and the earlier data by "
        f"{period_unit(index)}. Supply it by {period_unit(index)}."
    )


def _check_follows(known: pd.Series, sales: pd.Series) -> None:
    due = future_periods(known.index, 1)
    later = sales.index[sales.index >= due[0]]
    if len(later) and later[0] != due[0]:
        raise InputError(
            f"The earlier sales end at {period_labels(known.index)[-1]} and the new ones begin at "
            f"{period_labels(later)[0]}. Add {period_labels(due)[0]} and any others between."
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
        changes.append(
            f"The {counted(len(actual), f'new {unit}')} brought {amount(actual.sum())} against a "
            f"forecast of {amount(expected['forecast'].sum())}; {inside} of {len(actual)} fell "
            "inside the 90% range."
        )
    before = old.demand.dropna()
    revised = before.index[~np.isclose(new.demand.reindex(before.index), before, atol=0)]
    if len(revised):
        changes.append(f"Sales were revised for {listed(period_labels(revised), 4)}.")
    return changes
