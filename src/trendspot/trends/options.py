"""The choices behind a trends analysis, and what they come to for a given panel."""

from dataclasses import dataclass

import pandas as pd

from trendspot.data import period_unit, periods_per_year
from trendspot.errors import InputError, check_choice, check_count, check_preset, check_season
from trendspot.statespace import ROTATIONS, Season, season_of_length, seasons_of
from trendspot.storage import saved
from trendspot.text import counted
from trendspot.trends.estimation.selection import MOST_AUTOMATIC
from trendspot.trends.model import Observations

FEWEST_PERIODS = 8
MOST_FACTORS = 20
LONGEST_HORIZON = 1000
MOST_VALUES = 10_000_000
MOST_GAINS = 40_000_000  # Periods x factors x states, which is what the filter stores.

_SHORT_PANEL = 24
_HORIZONS = {"year": 3, "quarter": 4, "month": 12, "week": 52, "day": 28, "hour": 24}


@saved("trends.Options")
@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `fit_trends`, which documents them."""

    factors: int | str = "auto"
    transform: str = "auto"
    season: float | str | None = "auto"
    rotation: str = "varimax"
    breaks: str = "auto"
    horizon: int | None = None
    validate: bool = False
    max_iterations: int | None = None
    preset: str = "default"
    seed: int = 0

    def __post_init__(self) -> None:
        if self.factors != "auto":
            check_count("factors (unless 'auto')", self.factors, most=MOST_FACTORS)
        check_choice("transform", self.transform, ("auto", "log", "none"))
        check_choice("rotation", self.rotation, ROTATIONS)
        check_choice("breaks", self.breaks, ("auto", "keep", "remove"))
        check_preset(self.preset)
        check_count("seed", self.seed, least=0)
        if self.horizon is not None:
            check_horizon(self.horizon)
        if self.max_iterations is not None:
            check_count("max_iterations", self.max_iterations)
        check_season(self.season)

    def horizon_for(self, index: pd.Index) -> int:
        return self.horizon or usual_horizon(index)

    def seasons_for(self, index: pd.Index) -> tuple[tuple[Season, ...], list[str]]:
        """The seasons to model, with warnings. Telling a season from a trend takes two cycles."""
        if self.season in ("none", None):
            return (), []
        is_chosen = self.season != "auto"
        if is_chosen:
            wanted: tuple[Season, ...] = (season_of_length(float(self.season or 0)),)
        else:
            wanted = seasons_of(periods_per_year(index))
        seasons = tuple(season for season in wanted if len(index) >= 2 * int(season.length))
        if seasons == wanted:
            return seasons, []
        unit, length = period_unit(index), int(wanted[len(seasons)].length)
        cause = (
            f"A season of {counted(length, unit)} needs at least {counted(2 * length, unit)} of "
            f"data, and there are {len(index)}."
        )
        if is_chosen or (len(index) < _SHORT_PANEL and not seasons):
            raise InputError(f"{cause} Give a longer span, or use --season none (season='none').")
        return seasons, [f"{cause} It is not modelled, so any such pattern is part of the trends."]

    def most_factors(self, data: Observations) -> int:
        """The count asked for, or else the largest that the search may try."""
        periods, series = data.filled.shape
        possible = min(series - 1, periods // 3, int(data.counts.min()) - 3)
        if isinstance(self.factors, str):
            # Beyond (series - 1) / 2 factors, they cannot be told from the series' own noise.
            return max(1, min(possible, (series - 1) // 2, periods // 5, MOST_AUTOMATIC))
        if self.factors > possible:
            raise InputError(
                f"{counted(self.factors, 'factor')} need at least {self.factors + 1} usable series "
                f"and {3 * self.factors} periods, with {self.factors + 3} values in every series. "
                f"There are {series} series and {periods} periods, and the sparsest series has "
                f"{data.counts.min():.0f} values. Ask for at most {possible}, or add data."
            )
        return int(self.factors)


def usual_horizon(index: pd.Index) -> int:
    return _HORIZONS.get(period_unit(index), 12)


def check_horizon(horizon: int) -> None:
    check_count("horizon", horizon, most=LONGEST_HORIZON)


def check_panel_size(periods: int, series: int) -> None:
    if periods * series > MOST_VALUES:
        raise InputError(
            f"{series:,} series x {periods:,} periods is past the limit of {MOST_VALUES:,} values. "
            "Use a shorter span or a coarser frequency, or split the series with --by."
        )


def check_model_size(periods: int, factors: int, seasons: tuple[Season, ...]) -> None:
    states = factors * (3 + sum(season.states for season in seasons))
    if periods * factors * states > MOST_GAINS:
        raise InputError(
            f"{counted(factors, 'factor')} with {states:,} states over {periods:,} periods is past "
            f"the limit of {MOST_GAINS:,} for the three multiplied. Ask for fewer factors, or use "
            "a shorter span or a coarser frequency."
        )
