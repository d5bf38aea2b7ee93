"""Simulated life cycles with known truth."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import optimize, signal

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError, check_choice, check_count
from trendspot.lifecycle.estimation.curves import bass, gompertz, weibull

_PERIODS_A_YEAR = {"M": 12.0, "Q": 4.0, "W": 365.25 / 7}
_SHAPES = {
    "bass": lambda t: bass(t, np.array(0.08), np.array(1.0)),
    "weibull": lambda t: weibull(t, np.array(1.0), np.array(1.8)),
    "gompertz": lambda t: gompertz(t, np.array(1.0), np.array(5.0)),
}
SEARCH_LEAD = 2


@dataclass(frozen=True, eq=False)
class SimulatedLifecycle:
    """`indicators` holds `expert`, a forecast known one period ahead; `searches`, which lead by
    two periods; and `noise`, which says nothing. `future` is the demand that follows."""

    demand: pd.Series
    indicators: pd.DataFrame
    future: pd.Series
    peak: pd.Period
    market_size: float


def simulate_lifecycle(
    periods: int = 48,
    *,
    curve: Literal["bass", "weibull", "gompertz"] = "bass",
    peak: int = 24,
    market_size: float = 1e6,
    seasonality: float = 0.25,
    noise: float = 0.1,
    drift: float = 0.03,
    frequency: Literal["M", "Q", "W"] = "M",
    seed: int = 0,
) -> SimulatedLifecycle:
    """Demand that peaks `peak` periods after launch and adds up to `market_size` in the end.

    `seasonality`, `noise` and `drift` are standard deviations of log demand: of the yearly
    pattern, of each period's own error, and of the steps of a slowly fading departure from the
    curve.
    """
    check_count("periods", periods, 1, 5000)
    check_count("peak", peak, 2, 5000)
    check_count("seed", seed, 0)
    check_choice("curve", curve, _SHAPES)
    check_choice("frequency", frequency, _PERIODS_A_YEAR)
    if not (market_size > 0 and min(seasonality, noise, drift) >= 0):
        raise InputError(
            "Give a positive market_size, and no negative seasonality, noise or drift."
        )
    random, year = np.random.default_rng(seed), _PERIODS_A_YEAR[frequency]
    shown = periods + 2 * round(year)
    time = np.arange(max(shown, 8 * peak))

    share = _SHAPES[curve]
    top = optimize.minimize_scalar(lambda t: share(t) - share(t + 1e-4), bounds=(0.01, 5)).x
    expected = np.maximum(np.diff(share(np.append(time, len(time)) * top / (peak + 0.5))), 1e-12)
    departure = signal.lfilter([1], [1, -0.95], [0, *random.normal(0, drift, len(time) - 1)])
    logs = np.log(expected) + departure + seasonality * _pattern(time / year, random)
    demand = np.exp(logs + random.normal(0, noise, len(time)))
    demand *= market_size / demand.sum()

    index = pd.period_range("2019-01", periods=shown, freq=frequency, name="period")
    searches = demand[SEARCH_LEAD:][:periods] ** 0.8 * random.lognormal(0, noise / 3, periods)
    indicators = {
        "expert": demand[: periods + 1] * random.lognormal(0, noise / 2 + 0.02, periods + 1),
        "searches": np.append(100 * searches / searches.max(), np.nan),
        "noise": np.append(random.normal(size=periods), np.nan),
    }
    sales = pd.Series(demand[:shown], index, name="sales")
    return SimulatedLifecycle(
        demand=sales.iloc[:periods],
        indicators=pd.DataFrame(indicators, index[: periods + 1]),
        future=sales.iloc[periods:],
        peak=index[0] + peak,
        market_size=market_size,
    )


def _pattern(years: Floats, random: np.random.Generator) -> Floats:
    """A yearly pattern of five harmonics, with variance 1."""
    angles = 2 * np.pi * np.outer(years, np.arange(1, 6)) + random.uniform(0, 2 * np.pi, 5)
    pattern = np.cos(angles) @ random.normal(size=5)
    return (pattern - pattern.mean()) / pattern.std()
