"""Checking a product's sales, and naming the periods in which they are not plain demand."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, listed
from trendspot.data import period_labels, period_unit
from trendspot.lifecycle import episodes
from trendspot.lifecycle.wording import amount

PILOT, STOCK_OUT, RETURNS, ENDED = "pilot", "stock-out", "returns", "ended"
# Sales that never fall for this long are doubted, then refused if their steps look like sales.
DOUBTED_RISE, REFUSED_RISE = 6, 18


def from_first_sale(series: pd.Series, cumulative: bool | None, notes: Notes) -> pd.Series:
    """Each period's own sales, from the first to the last that is known. It may be empty."""
    selling, unit = np.flatnonzero(series > 0), period_unit(series.index)
    if (series < 0).sum() > selling.size:
        raise InputError(
            f"'{series.name}' is negative in most {unit}s, which returns cannot explain. If sales "
            "are recorded as outflows, drop the minus signs."
        )
    if not selling.size:
        return series.iloc[:0]
    if idle := int(series.iloc[: selling[0]].count()):
        notes.changes.append(f"{counted(idle, unit)} of zeros before the first sale were left out.")
    series = series.iloc[selling[0] : np.flatnonzero(series.notna())[-1] + 1]
    if cumulative is None:
        _doubt_cumulative(series, notes)
    return _differenced(series) if cumulative else series


def per_period(products: pd.DataFrame, cumulative: bool | None) -> pd.DataFrame:
    """A column for each product, unchecked."""
    return products - products.ffill().shift().fillna(0) if cumulative else products


def find_episodes(sales: pd.Series, year: int) -> pd.DataFrame:
    """`kind` and `sales` of each such period."""
    kinds = np.full(len(sales), "", dtype=object)
    pilot = episodes.pilot_length(sales.to_numpy())
    life = sales.to_numpy()[pilot:]
    kinds[pilot:][episodes.stock_outs(life, year)] = STOCK_OUT
    if episodes.has_ended(life, year):
        kinds[pilot + np.flatnonzero(life > 0)[-1] + 1 :] = ENDED
    kinds[(sales < 0) & (kinds == "")] = RETURNS
    kinds[:pilot] = PILOT
    return pd.DataFrame({"kind": kinds.astype(str), "sales": sales})[kinds != ""]


def note_episodes(sales: pd.Series, found: pd.DataFrame, notes: Notes) -> None:
    unit, plain = period_unit(sales.index), sales.drop(found.index)
    periods = {kind: period_labels(rows.index) for kind, rows in found.groupby("kind")}
    if pilot := periods.get(PILOT):
        notes.changes.append(
            f"The {amount(sales.iloc[: len(pilot)].sum())} sold from {pilot[0]} to {pilot[-1]} "
            f"were taken as pilot sales, and {period_labels(sales.index)[len(pilot)]} as the "
            "launch. They count as sold, but do not shape the forecast."
        )
    if gaps := period_labels(plain.index[plain.isna()]):
        notes.doubts.append(
            f"Sales are missing for {listed(gaps, 4)}. They are treated as unknown, not as zero."
        )
    if empty := periods.get(STOCK_OUT):
        notes.doubts.append(
            f"Sales fell to zero, or nearly, in {listed(empty, 4)}. That looks like a stock-out, "
            "so demand then is treated as unknown. Check that the product is still on sale."
        )
    if returns := periods.get(RETURNS):
        notes.doubts.append(
            f"Sales are negative in {listed(returns, 4)}. That is taken as returns: it comes off "
            "the total sold, and demand then is treated as unknown. If you can, give sales before "
            "returns."
        )
    if ended := periods.get(ENDED):
        notes.doubts.append(
            f"Sales are zero in {counted(len(ended), unit)} running, from {ended[0]}, so the "
            "product is taken to have ended. If it is only out of stock or out of season, leave "
            "those cells empty."
        )
    if zeros := int((plain == 0).sum()):
        notes.doubts.append(
            f"Sales are zero in {counted(zeros, unit)}. Each counts as half the smallest sale "
            "before it. If the product was out of stock, leave those cells empty instead."
        )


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
