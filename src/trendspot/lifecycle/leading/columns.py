"""Checking that each column of indicators can play its role."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, quoted
from trendspot.data import (
    period_labels,
    period_unit,
)
from trendspot.data.calendar.frequency import ordinals
from trendspot.lifecycle.history import Column, History
from trendspot.lifecycle.leading.readings import tracks_demand
from trendspot.lifecycle.roles import (
    EarlierProduct,
    Indicator,
    MarketShare,
    Role,
    Signal,
    Undeclared,
    columns_of,
    name_of,
)


def as_columns(frame: pd.DataFrame, index: pd.Index) -> dict[str, Column]:
    first = int(ordinals(frame.index)[0] - ordinals(index)[0])
    columns = {}
    for name, values in frame.items():
        if (known := np.flatnonzero(values.notna())).size:
            ahead = max(first + int(known[-1]) + 1 - len(index), 0)
            columns[name] = Column(values.to_numpy(), first, ahead)
    return columns


def usable_indicators(
    history: History, frame: pd.DataFrame, demand: pd.Series, roles: Sequence[Role], notes: Notes
) -> list[Indicator]:
    declared = [name for role in roles for name in columns_of(role)]
    if unknown := [name for name in declared if name not in frame.columns]:
        raise InputError(
            f"There is no indicator {quoted(unknown)}. The columns are {quoted(frame.columns, 12)}."
        )
    if repeated := {name for name in declared if declared.count(name) > 1}:
        raise InputError(f"{quoted(repeated)} has more than one role. Give each column one.")
    others = [Undeclared(name) for name in frame.columns if name not in declared]
    used = []
    for role in [*roles, *others]:
        if empty := [name for name in columns_of(role) if name not in history.columns]:
            notes.doubts.append(
                f"The indicator '{name_of(role)}' was left out: {quoted(empty)} has no values."
            )
            continue
        for name in columns_of(role):
            _check_column(role, frame[name], history, demand)
        _note_timing(role, history, period_unit(demand.index), notes)
        used.append(role)
    return used


def _check_column(role: Indicator, values: pd.Series, history: History, demand: pd.Series) -> None:
    column, periods = history.columns[values.name], len(demand)
    if not isinstance(role, Signal | Undeclared) and (values < 0).any():
        raise InputError(
            f"'{values.name}' has negative values, so it cannot be demand or a forecast of it. "
            "Correct them, or use it as a signal."
        )
    if np.array_equal(column.between(0, periods), history.demand, equal_nan=True) and (
        not column.ahead
    ):
        raise InputError(f"The indicator '{values.name}' is the demand itself. Leave it out.")
    shift = (role.lead or 0) if isinstance(role, Signal | EarlierProduct) else 0
    if isinstance(role, EarlierProduct) and role.lead is None:
        shift = -column.launch
        if shift < 1:
            raise InputError(
                f"The figures for '{values.name}' do not begin before those for '{demand.name}'. "
                "Supply its earlier sales, or give the lead by which it is ahead."
            )
    if not np.isfinite(column.between(-shift, periods + 1 - shift)).any():
        spans = [
            " to ".join(period_labels(one.dropna().index[[0, -1]])) for one in (values, demand)
        ]
        raise InputError(
            f"The indicator '{values.name}' ({spans[0]}) does not overlap the sales ({spans[1]}). "
            "Supply it for the same dates, or, if it is an earlier product, give it that role."
        )


def _note_timing(role: Indicator, history: History, unit: str, notes: Notes) -> None:
    """The record assumes that each value always came as early as the latest did."""
    if isinstance(role, EarlierProduct) or (isinstance(role, MarketShare) and not role.forecast):
        return
    name, column = name_of(role), history.columns[columns_of(role)[-1]]
    assumed = role.lead is None or isinstance(role, Signal)
    if assumed and column.ahead > 1:
        notes.doubts.append(
            f"'{name}' runs {counted(column.ahead, unit)} past the sales, so its past values are "
            "taken to have been known as early. If they were not, its score and the ranges flatter "
            "it: give it a role with its true lead, or cut its last rows."
        )
    elif role.lead and not assumed and column.ahead > role.lead:
        notes.changes.append(
            f"Of the {counted(column.ahead, unit)} by which '{name}' runs past the sales, only its "
            f"lead of {role.lead} is used."
        )
    elif isinstance(role, Undeclared) and not column.ahead and tracks_demand(history, column):
        notes.doubts.append(
            f"'{name}' looks like a forecast of demand, but has no row for the coming {unit}, so "
            f"each value is taken as known only once its {unit} was over. If it was known "
            "beforehand, add that row or name it with --expert (the role Expert)."
        )
