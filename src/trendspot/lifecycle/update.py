"""New periods into an earlier result."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from trendspot.core.errors import InputError, as_tuple
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import (
    Table,
    dated_like,
    future_periods,
    join_periods,
    named_like,
    period_labels,
    period_unit,
    regular_index,
)
from trendspot.data.updates import Joined
from trendspot.lifecycle.analysis import analyse
from trendspot.lifecycle.estimates import Estimates
from trendspot.lifecycle.inputs import Given, as_indicators, has_values
from trendspot.lifecycle.model import DEFAULT_MODELS, Model, ModelChoice, RecentLevel
from trendspot.lifecycle.plans import spans_left
from trendspot.lifecycle.pool import choose_models
from trendspot.lifecycle.sales import PILOT
from trendspot.lifecycle.wording import compared


def updated(old: Estimates, new: Given, models: Sequence[ModelChoice]) -> Estimates:
    pool, notes, frame = _pool(old, models), Notes(), old.indicators
    sales, beside = _split(old, new.demand, notes)
    joined = _with_sales(old, sales)
    for more in (beside, new.indicators):
        if has_values(more):
            more = as_indicators(like_saved(old, more), old._plan.periods, notes)
            frame = _with_indicators(old, frame, more, notes)
    given = Given(
        joined.frame, frame, old.earlier if new.earlier is None else new.earlier, old.attributes
    )
    is_launched = (joined.frame > 0).any(axis=None)
    launch = None if is_launched else old.options.launch
    names = tuple(model.name for model in pool)
    found = analyse(
        given,
        pool,
        replace(
            old.options,
            launch=launch,
            models=names,
            totals=spans_left(old.options.totals, joined.frame.index),
        ),
    )
    return replace(
        found,
        place=old.place,
        changes=(_change(old, found), *joined.notes.changes),
        notes=tuple(dict.fromkeys([*notes.sentences(), *found.notes])),
    )


def like_saved(old: Estimates, indicators: Table) -> pd.DataFrame:
    """With the saved periods and spellings. Searches made in another place are refused."""
    saved = pd.Index([]) if old.indicators is None else old.indicators.columns
    return named_like(dated_like(indicators, old._plan.periods), saved, old.place)


def _with_sales(old: Estimates, sales: pd.Series) -> Joined:
    if old.demand.empty:
        return Joined(sales.to_frame(), Notes(), [])
    known = old.demand.combine_first(old._periods(PILOT)).rename(old.demand.name)
    known = known.cumsum() if old.options.cumulative else known
    _check_follows(known, sales)
    # The last saved period ties the two together, however many empty cells follow it.
    return join_periods(known.to_frame(), sales.combine_first(known.iloc[-1:]), indexes=())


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
    choices = [given.get(name, name) for name in old.options.models]
    # A saved pool that lacks only the recent level is a default one of an earlier version.
    lacking = [name for name in DEFAULT_MODELS if name not in old.options.models]
    return choose_models(choices + lacking * (lacking == [RecentLevel.name]), old.options.preset)


def _split(old: Estimates, data: Table | None, notes: Notes) -> tuple[pd.Series, Table | None]:
    """The new sales, and whichever of the old indicators came beside them."""
    if data is None:
        return old.demand.iloc[:0], None
    panel, name = dated_like(data, old._plan.periods), old.demand.name
    unit, given = period_unit(old._plan.periods), period_unit(panel.index)
    if given != unit:  # to_frequency would average finer sales, where they must be summed
        raise InputError(
            f"The new data is by {given} and the earlier data by {unit}. Supply it by {unit}."
        )
    panel = as_indicators(panel, old._plan.periods, notes)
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


def _change(old: Estimates, new: Estimates) -> str:
    expected = old.forecast(len(old._plan.periods)).set_index("period")
    due = expected.assign(actual=new.demand).dropna()
    if due.empty and old.demand.empty and len(new.demand):
        return f"It was launched in {period_labels(new.demand.index)[0]}, before it was expected."
    return compared(due, old._plan.unit)
