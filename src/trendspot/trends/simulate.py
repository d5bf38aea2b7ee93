"""Simulated panels with known trends, drawn by the paper's own recursions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError, check_count
from trendspot.data import periods_per_year
from trendspot.statespace import priors, seasons_of
from trendspot.statespace.components import Season, Structure

_SPREAD_OF_LOGS, _TYPICAL_VALUE, _SEASON_SIZE = 0.2, 50.0, 0.35


@dataclass(frozen=True, eq=False)
class SimulatedTrends:
    """log(panel) = constant + (trends + seasonals) @ loadings' + noise.

    A fit recovers the trends up to mixing, since any mix of them gives the same panel.
    """

    panel: pd.DataFrame
    loadings: pd.DataFrame
    trends: pd.DataFrame
    slopes: pd.DataFrame
    seasonals: pd.DataFrame


def simulate_trends(
    series: int = 40,
    periods: int = 96,
    factors: int = 3,
    *,
    frequency: str | None = "M",
    start: str = "2012-01-01",
    noise: float = 0.15,
    gaps: float = 0.0,
    seed: int = 0,
) -> SimulatedTrends:
    """Positive series whose logs follow the model.

    Args:
        frequency: A pandas period frequency, or None for numbered periods with no season.
        noise: The typical share of a series' variance that is its own.
        gaps: The share of values that are missing, at random.
    """
    check_count("series", series)
    check_count("periods", periods, least=4)
    check_count("factors", factors, most=min(series, periods - 2))
    if not (0 <= noise < 1 and 0 <= gaps < 1):
        raise InputError("noise and gaps are shares. Give each from 0 to below 1.")
    rng = np.random.default_rng(seed)
    index = (
        pd.RangeIndex(1, periods + 1)
        if frequency is None
        else pd.period_range(start, periods=periods, freq=frequency)
    )
    index = index.rename("period")

    levels, slopes = _trends(rng, periods, factors)
    seasonals = sum(
        (_season(rng, season, periods, factors) for season in seasons_of(periods_per_year(index))),
        np.zeros_like(levels),
    )
    # Each series mostly follows one factor.
    loadings = np.eye(factors)[np.arange(series) % factors] + rng.normal(0, 0.25, (series, factors))
    common = (levels + seasonals) @ loadings.T
    deviations = common.std(axis=0) * np.sqrt(noise / (1 - noise)) * rng.uniform(0.7, 1.3, series)
    values = common + deviations * rng.standard_normal(common.shape)
    values[rng.random(values.shape) < gaps] = np.nan

    columns = pd.Index(
        [f"series {n + 1:0{len(str(series))}}" for n in range(series)], name="series"
    )
    names = pd.Index([f"trend {n + 1}" for n in range(factors)], name="trend")
    return SimulatedTrends(
        panel=pd.DataFrame(_TYPICAL_VALUE * np.exp(_SPREAD_OF_LOGS * values), index, columns),
        loadings=pd.DataFrame(_SPREAD_OF_LOGS * loadings, columns, names),
        trends=pd.DataFrame(levels, index, names),
        slopes=pd.DataFrame(slopes, index, names),
        seasonals=pd.DataFrame(seasonals, index, names),
    )


def _trends(rng: np.random.Generator, periods: int, factors: int) -> tuple[Floats, Floats]:
    """Levels of unit variance, with their slopes."""
    typical = priors.typical_shock_variances(Structure(periods))[:, np.newaxis, np.newaxis]
    sizes = np.sqrt(typical) * rng.lognormal(0, 0.5, (3, 1, factors))
    to_level, to_slope, to_curvature = sizes * rng.standard_normal((3, periods, factors))

    def before(path: Floats) -> Floats:
        return np.vstack([np.zeros(factors), path[:-1]])

    slopes = (before(to_curvature.cumsum(axis=0)) + to_slope).cumsum(axis=0)
    slopes -= slopes.mean(axis=0) * rng.uniform(0.3, 1, factors)
    levels = (before(slopes) + to_level).cumsum(axis=0)
    return (levels - levels.mean(axis=0)) / levels.std(axis=0), slopes / levels.std(axis=0)


def _season(rng: np.random.Generator, season: Season, periods: int, factors: int) -> Floats:
    if season.harmonics is not None:
        orders = np.arange(1, min(season.harmonics, 3) + 1)
        angles = 2 * np.pi * np.outer(np.arange(periods), orders) / season.length
        waves = np.hstack([np.cos(angles), np.sin(angles)]) / np.sqrt(len(orders))
        return waves @ rng.normal(0, _SEASON_SIZE, (waves.shape[1], factors))
    first = rng.normal(0, _SEASON_SIZE, (int(season.length), factors))
    effects = list(first - first.mean(axis=0))
    while len(effects) < periods:
        effects.append(rng.normal(0, 0.01, factors) - np.sum(effects[1 - len(first) :], axis=0))
    return np.array(effects[:periods])
