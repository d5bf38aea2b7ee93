"""Checking demand and indicators, and putting them on one time axis that starts at the launch."""

from dataclasses import dataclass
from typing import TypeGuard

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, listed, quoted
from trendspot.data import (
    Table,
    as_panel,
    period_labels,
    period_unit,
    periods_per_year,
    to_frequency,
)
from trendspot.lifecycle.history import Calendar, History
from trendspot.lifecycle.leading.columns import as_columns, usable_indicators
from trendspot.lifecycle.options import Options
from trendspot.lifecycle.roles import (
    Indicator,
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


def prepare(demand: Table, indicators: Table | None, options: Options, notes: Notes) -> Inputs:
    series = _checked_demand(as_demand(demand, notes), options, notes)
    frame = as_indicators(indicators, series.index, notes) if has_values(indicators) else None
    if frame is None and (options.roles or options.extension):
        raise InputError("Roles and an extension apply to indicators. Supply some, or drop these.")
    columns = {} if frame is None else as_columns(frame, series.index)
    history = History(series.to_numpy(), columns, _calendar(series.index, options))
    if history.may_hide_season:
        notes.doubts.append(
            f"{counted(len(series), period_unit(series.index))} of sales cannot show a season, so "
            "neither the forecast nor its range allows for a yearly peak. Add one yourself if you "
            "expect it."
        )
    used = [] if frame is None else usable_indicators(history, frame, series, options.roles, notes)
    return Inputs(series, frame, history, used)


def has_values(data: Table | None) -> TypeGuard[Table]:
    return data is not None and 0 not in getattr(data, "shape", ())


def as_demand(demand: Table, notes: Notes) -> pd.Series:
    panel = as_panel(demand)
    if panel.shape[1] != 1:
        raise InputError(
            f"Demand must be one series, but there are {panel.shape[1]}: {quoted(panel.columns)}. "
            "Pass the column of sales alone."
        )
    notes.changes += panel.attrs["notes"]
    name = "demand" if panel.columns[0] in (0, "value") else str(panel.columns[0])
    return pd.Series(panel.iloc[:, 0].to_numpy(), panel.index.rename("period"), name=name)


def as_indicators(indicators: Table, index: pd.Index, notes: Notes) -> pd.DataFrame:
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
