"""Checking demand and indicators, and putting them on one time axis that starts at the launch."""

from dataclasses import dataclass, replace
from typing import TypeGuard

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, quoted
from trendspot.data import (
    Table,
    as_frame,
    as_panel,
    dated_like,
    future_periods,
    parse_period,
    period_labels,
    period_unit,
    periods_per_year,
    to_frequency,
)
from trendspot.lifecycle.earlier.inputs import Others, earlier_products, in_periods_of, is_by_age
from trendspot.lifecycle.earlier.products import EarlierProducts
from trendspot.lifecycle.history import Calendar, History
from trendspot.lifecycle.leading.columns import as_columns, usable_indicators
from trendspot.lifecycle.options import Options
from trendspot.lifecycle.roles import (
    EarlierProduct,
    Indicator,
)
from trendspot.lifecycle.sales import PILOT, find_episodes, from_first_sale, note_episodes

FEWEST_PERIODS = 3


@dataclass(frozen=True)
class Given:
    """The data of a fit, as it was passed."""

    demand: Table | None
    indicators: Table | None = None
    earlier: Table | None = None
    attributes: Table | None = None


@dataclass(frozen=True)
class Inputs:
    demand: pd.Series  # From the launch; empty before it.
    launch: pd.Index  # That one period.
    episodes: pd.DataFrame
    history: History
    frame: pd.DataFrame | None
    indicators: list[Indicator]
    others: Others
    earlier: EarlierProducts | None


def prepare(given: Given, options: Options, notes: Notes) -> Inputs:
    others = Others.of(given.earlier, given.attributes, notes)
    series = as_demand(given, others, notes)
    frame = (
        as_indicators(given.indicators, series.index, notes)
        if has_values(given.indicators)
        else None
    )
    if frame is None and (options.roles or options.extension):
        raise InputError("Roles and an extension apply to indicators. Supply some, or drop these.")
    predecessors = _predecessors(frame, options)
    known = others.beside(None if frame is None else frame[predecessors])
    _check_earlier(known, options)

    calendar, sales = (
        calendar_of(series.index, options),
        from_first_sale(series, options.cumulative, notes),
    )
    if known.sales is None:
        _check_enough(sales)
    episodes = find_episodes(sales, calendar.year)
    note_episodes(sales, episodes, notes)
    demand = sales.iloc[(episodes["kind"] == PILOT).sum() :]
    launch = _launch(series, demand, known, options.launch, notes)
    history = History(demand.to_numpy(), {}, calendar)
    used: list[Indicator] = []
    if frame is not None and len(demand) >= FEWEST_PERIODS:
        history = replace(history, columns=as_columns(frame, demand.index))
        used = usable_indicators(history, frame, demand, options.roles, notes)
    elif frame is not None and len(waiting := frame.columns.difference(predecessors)):
        notes.doubts.append(
            f"{quoted(waiting)} cannot be used before {FEWEST_PERIODS} periods of sales. To give "
            "your own expectation a say until then, use --expected-size."
        )
    earlier = earlier_products(known, demand, launch, history, options.expected_size, notes)
    return Inputs(demand, launch, episodes, history, frame, used, others, earlier)


def _predecessors(frame: pd.DataFrame | None, options: Options) -> list[str]:
    """The indicators that are earlier products too, being compared from launch to launch."""
    roles = [role for role in options.roles if isinstance(role, EarlierProduct) and not role.lead]
    usable = [] if frame is None or options.published else frame.columns[(frame > 0).any()]
    return [str(role.column) for role in roles if str(role.column) in usable]


def _check_earlier(others: Others, options: Options) -> None:
    if others.sales is not None and options.published:
        raise InputError(
            "The published method does not learn from earlier products. Leave out the preset, or "
            "use one of them as an indicator with --earlier-product."
        )
    needing = (others.attributes, options.launch, options.expected_size)
    if others.sales is None and any(each is not None for each in needing):
        raise InputError(
            "Attributes, a launch date and an expected size apply only with earlier products. Add "
            "--earlier (earlier=), or drop these."
        )


def _check_enough(sales: pd.Series) -> None:
    remedy = "give other products' lives with --earlier (earlier=)"
    if sales.empty:
        raise InputError(
            f"'{sales.name}' holds no sales. Choose the column that does, or {remedy}."
        )
    if len(sales) < FEWEST_PERIODS:
        raise InputError(
            f"'{sales.name}' has {counted(len(sales), period_unit(sales.index))} of sales, and "
            f"a product alone needs at least {FEWEST_PERIODS}. Supply more, or {remedy}."
        )


def _launch(
    series: pd.Series, demand: pd.Series, others: Others, asked: str | None, notes: Notes
) -> pd.Index:
    """With no sales and no date, it follows the data, or begins blank rows that come after it."""
    if len(demand) or others.sales is None:
        if asked is not None:
            raise InputError(f"'{series.name}' has sales, which date its launch. Drop --launch.")
        return demand.index[:1]
    if asked is not None:
        return pd.Index([parse_period(asked, series.index)], name="period")
    if is_by_age(others.sales) and not series.count():
        return others.sales.index[:1]
    others_end = in_periods_of(others.sales, series.index, Notes()).index[-1:]
    if len(series) and not series.count() and series.index[0] > others_end[0]:
        return series.index[:1]
    zeros_end = series.index[-1:] if series.count() else others_end
    launch = future_periods(zeros_end, 1).rename("period")
    notes.changes.append(
        f"The launch is taken to be {period_labels(launch)[0]}. To move it, use --launch."
    )
    return launch


def has_values(data: Table | None) -> TypeGuard[Table]:
    return data is not None and 0 not in getattr(data, "shape", ())


def as_demand(given: Given, others: Others, notes: Notes) -> pd.Series:
    """With no rows, it takes the kind of its periods from the products beside it."""
    if given.demand is None or as_frame(given.demand).empty:
        beside = others.sales if others.sales is not None else given.indicators
        index = as_panel(beside).index if has_values(beside) else pd.Index([], dtype=int)
        names = [] if given.demand is None else list(as_frame(given.demand).columns)
        panel = pd.DataFrame(index=index[:0], columns=names[-1:] or [0], dtype=float)
    elif others.sales is not None:
        panel = dated_like(given.demand, others.sales.index)
    else:
        panel = as_panel(given.demand)
    notes.changes += panel.attrs.get("notes", [])
    name = "demand" if panel.columns[0] in (0, "value") else str(panel.columns[0])
    return pd.Series(panel.iloc[:, 0].to_numpy(), panel.index.rename("period"), name=name)


def as_indicators(indicators: Table, index: pd.Index, notes: Notes) -> pd.DataFrame:
    frame = to_frequency(indicators, index)
    notes.changes += frame.attrs["notes"]
    return pd.DataFrame(frame.to_numpy(), frame.index.rename("period"), frame.columns.map(str))


def calendar_of(index: pd.Index, options: Options) -> Calendar:
    unit = period_unit(index)
    if unit == "hour":
        raise InputError("Hours are too fine for a life cycle. Add the sales up to days or weeks.")
    length = options.season_length or periods_per_year(index) or 1.0
    return Calendar(float(length), unit == "day" and length > 14, periods_per_year(index))
