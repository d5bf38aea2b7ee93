"""Simulated sales and searches that share a known demand."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError, check_choice, check_count
from trendspot.data import future_periods

_FREQUENCIES = {"W": "W-SAT", "M": "M", "Q": "Q"}
_DAYS_OF_FADE = 180  # After which demand has kept about a third of a change.
_DEMAND, _OWN_DRIFT = 0.008, 0.004  # Daily shocks, in logs.
_SALES_NOISE, _SEARCH_NOISE = 0.015, 0.03  # In logs, for a period of any length.
_SEASON, _WEEKEND = 0.15, 0.3


@dataclass(frozen=True, eq=False)
class SimulatedNowcast:
    """`target` and `indicators` are what a user would have; `truth` is what the target lacks."""

    target: pd.DataFrame
    indicators: pd.DataFrame
    truth: pd.DataFrame
    related: list[str]


def simulate_nowcast(
    periods: int = 96,
    indicators: int = 20,
    related: int = 4,
    *,
    targets: int = 1,
    frequency: Literal["W", "M", "Q"] = "M",
    indicator_frequency: Literal["W", "M", "Q"] = "W",
    ahead: float = 0.75,
    start: str = "2016-01-01",
    seed: int = 0,
) -> SimulatedNowcast:
    """Daily sales added up to periods, and searches averaged to theirs.

    Sales follow a wandering demand, a season and the weekends. Each search has a season and a drift
    of its own, and the first `related` follow that demand as well.

    Args:
        periods: The periods for which the targets are known.
        ahead: How many more the indicators cover. Any of their own periods cut short is left out.
    """
    check_count("periods", periods, least=2)
    check_count("indicators", indicators)
    check_count("related", related, least=0, most=indicators)
    check_count("targets", targets)
    check_choice("frequency", frequency, _FREQUENCIES)
    check_choice("indicator_frequency", indicator_frequency, _FREQUENCIES)
    if not 0 <= ahead <= periods:
        raise InputError(
            f"ahead cannot be {ahead!r}. Give a number of periods from 0 to {periods}."
        )
    rng = np.random.default_rng(seed)
    known = pd.period_range(start, periods=periods, freq=_FREQUENCIES[frequency], name="period")
    lacking = future_periods(known, max(int(np.ceil(ahead)), 1))
    days = pd.period_range(known[0].start_time, lacking[-1].end_time, freq="D", name="period")
    shocks = rng.normal(0, _DEMAND, (len(days), 1))
    demand = lfilter([1], [1, 1 / _DAYS_OF_FADE - 1], shocks, axis=0)

    daily = np.exp(demand + _own_courses(rng, days, targets, _OWN_DRIFT / 4))
    daily *= 1000 * (1 + _WEEKEND * (days.day_of_week.to_numpy() >= 5))[:, np.newaxis]
    names = ["sales"] if targets == 1 else [f"sales {number + 1}" for number in range(targets)]
    sales = pd.DataFrame(daily, columns=names).groupby(days.asfreq(known.freq)).sum()
    sales *= np.exp(rng.normal(0, _SALES_NOISE, sales.shape))

    logs = _own_courses(rng, days, indicators, _OWN_DRIFT)
    logs[:, :related] += demand * rng.uniform(0.7, 1.5, related)
    terms = [f"search {number + 1}" for number in range(indicators)]
    own = days.asfreq(_FREQUENCIES[indicator_frequency])
    searches = pd.DataFrame(50 * np.exp(logs), columns=terms).groupby(own).mean()
    searches *= np.exp(rng.normal(0, _SEARCH_NOISE, searches.shape))
    today = lacking[0].start_time + (lacking[-1].end_time - lacking[0].start_time) * ahead / len(
        lacking
    )
    is_over = searches.index.end_time.normalize() < today
    return SimulatedNowcast(
        sales.loc[known], searches[is_over], sales.loc[lacking], terms[:related]
    )


def _own_courses(
    rng: np.random.Generator, days: pd.PeriodIndex, count: int, drift: float
) -> Floats:
    """[day, series], in logs: a random walk and a yearly season."""
    angles = 2 * np.pi * days.day_of_year.to_numpy()[:, np.newaxis] / 365.25
    waves = (np.cos(order * angles + rng.uniform(0, 2 * np.pi, count)) / order for order in (1, 2))
    return rng.normal(0, drift, (len(days), count)).cumsum(axis=0) + _SEASON * sum(waves)
