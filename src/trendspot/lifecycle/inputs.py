"""Checking demand and indicators, and putting them on one time axis that starts at the launch."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, listed, quoted
from trendspot.data import as_panel, period_labels, period_unit, periods_per_year, to_frequency
from trendspot.data.calendar.frequency import ordinals
from trendspot.lifecycle.calendar import Calendar
from trendspot.lifecycle.history import Column, History
from trendspot.lifecycle.indicators import tracks_demand
from trendspot.lifecycle.options import Options
from trendspot.lifecycle.roles import (
    EarlierProduct,
    Indicator,
    MarketShare,
    Signal,
    Undeclared,
    columns_of,
    name_of,
)

FEWEST_PERIODS = 3
# Sales that never fall for this long are doubted, then refused if their steps look like sales.
DOUBTED_RISE, REFUSED_RISE = 6, 18


@dataclass(frozen=True)
class Inputs:
    demand: pd.Series
    frame: pd.DataFrame | None
    history: History
    indicators: list[Indicator]


def prepare(demand: Any, indicators: Any, options: Options, notes: Notes) -> Inputs:
    series = _checked_demand(as_demand(demand, notes), options, notes)
    calendar = _calendar(series.index, options)
    if calendar.exists and not calendar.shown_by(len(series)):
        notes.doubts.append(
            f"{counted(len(series), period_unit(series.index))} of sales cannot show a season, so "
            "neither the forecast nor its range allows for a yearly peak. Add one yourself if you "
            "expect it."
        )
    frame = None if indicators is None else as_indicators(indicators, series.index, notes)
    if frame is None and (options.roles or options.extension):
        raise InputError("Roles and an extension apply to indicators. Supply some, or drop these.")
    columns = {} if frame is None else _columns(frame, series.index)
    history = History(series.to_numpy(), columns, calendar)
    used = _indicators(history, frame, series, options, notes) if frame is not None else []
    return Inputs(series, frame, history, used)


def as_demand(demand: Any, notes: Notes) -> pd.Series:
    panel = as_panel(demand)
    if panel.shape[1] != 1:
        raise InputError(
            f"Demand must be one series, but there are {panel.shape[1]}: {quoted(panel.columns)}. "
            "Pass the column of sales alone."
        )
    notes.changes += panel.attrs["notes"]
    name = "demand" if panel.columns[0] in (0, "value") else str(panel.columns[0])
    return pd.Series(panel.iloc[:, 0].to_numpy(), panel.index.rename("period"), name=name)


def as_indicators(indicators: Any, index: pd.Index, notes: Notes) -> pd.DataFrame | None:
    if 0 in getattr(indicators, "shape", ()):
        return None
    frame = to_frequency(indicators, index)
    notes.changes += frame.attrs["notes"]
    return pd.DataFrame(frame.to_numpy(), frame.index.rename("period"), frame.columns.map(str))


def _checked_demand(series: pd.Series, options: Options, notes: Notes) -> pd.Series:
    unit = period_unit(series.index)
    if (series < 0).any():
        raise InputError(
            f"'{series.name}' is negative in {listed(period_labels(series.index[series < 0]), 4)}. "
            f"Demand cannot be: take returns off the {unit} of the sale, or leave the cell empty."
        )
    selling = np.flatnonzero(series > 0)
    if not selling.size:
        raise InputError(f"'{series.name}' holds no sales. Choose the column that does.")
    if idle := int(series.iloc[: selling[0]].count()):
        notes.changes.append(f"{counted(idle, unit)} of zeros before the first sale were left out.")
    series = series.iloc[selling[0] : np.flatnonzero(series.notna())[-1] + 1]
    if options.cumulative:
        series = _differenced(series)
    elif options.cumulative is None:
        _doubt_cumulative(series, notes)
    if series.count() < FEWEST_PERIODS:
        raise InputError(
            f"'{series.name}' has {counted(series.count(), unit)} of sales, and a forecast needs "
            f"at least {FEWEST_PERIODS}. Supply more, or use shorter periods."
        )
    if gaps := period_labels(series.index[series.isna()]):
        notes.doubts.append(
            f"Sales are missing for {listed(gaps, 4)}. They are treated as unknown, not as zero."
        )
    if zeros := int((series == 0).sum()):
        notes.doubts.append(
            f"Sales are zero in {counted(zeros, unit)}. Each counts as half the smallest sale "
            "before it; if the product was out of stock, leave those cells empty instead."
        )
    return series


def _differenced(totals: pd.Series) -> pd.Series:
    steps = totals.diff().where(np.arange(len(totals)) > 0, totals)
    if broken := period_labels(totals.index[~(steps >= 0)]):
        raise InputError(
            f"'{totals.name}' was said to be cumulative, but falls or is missing at {broken[0]}. "
            "Correct that value, or drop the cumulative option."
        )
    return steps


def _doubt_cumulative(series: pd.Series, notes: Notes) -> None:
    steps = np.diff(series.dropna())
    if len(steps) + 1 < DOUBTED_RISE or (steps < 0).any() or np.mean(steps > 0) < 0.5:
        return
    doubt = (
        f"'{series.name}' never falls, so it looks cumulative. If it is a running total, pass "
        "--cumulative (cumulative=True); if these are each period's own sales, pass "
        "--not-cumulative (cumulative=False)."
    )
    if len(steps) + 1 >= REFUSED_RISE and _turns(steps) >= 4:
        raise InputError(doubt)
    notes.doubts.append(doubt)


def _turns(values: Floats) -> int:
    changes = np.diff(values)
    directions = np.sign(changes[np.abs(changes) > 0.02 * np.median(values)])
    return int((np.diff(directions) != 0).sum())


def _calendar(index: pd.Index, options: Options) -> Calendar:
    unit = period_unit(index)
    if unit == "hour":
        raise InputError("Hours are too fine for a life cycle. Add the sales up to days or weeks.")
    length = options.season_length or periods_per_year(index) or 1.0
    return Calendar(float(length), unit == "day" and length > 14, periods_per_year(index))


def _columns(frame: pd.DataFrame, index: pd.Index) -> dict[str, Column]:
    first = int(ordinals(frame.index)[0] - ordinals(index)[0])
    columns = {}
    for name, values in frame.items():
        if (known := np.flatnonzero(values.notna())).size:
            ahead = max(first + int(known[-1]) + 1 - len(index), 0)
            columns[name] = Column(values.to_numpy(), first, ahead)
    return columns


def _indicators(
    history: History, frame: pd.DataFrame, demand: pd.Series, options: Options, notes: Notes
) -> list[Indicator]:
    declared = [name for role in options.roles for name in columns_of(role)]
    if unknown := [name for name in declared if name not in frame.columns]:
        raise InputError(
            f"There is no indicator {quoted(unknown)}. The columns are {quoted(frame.columns, 12)}."
        )
    if repeated := {name for name in declared if declared.count(name) > 1}:
        raise InputError(f"{quoted(repeated)} has more than one role. Give each column one.")
    others = [Undeclared(name) for name in frame.columns if name not in declared]
    used = []
    for role in [*options.roles, *others]:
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
        shift = -(column.first + int(np.argmax(column.values > 0)))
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
