"""What a panel of a given size allows: its seasons, and how many factors."""

import pandas as pd

from trendspot.core.arrays import Flags
from trendspot.core.errors import InputError
from trendspot.core.text import counted
from trendspot.data import period_unit, periods_per_year, usual_horizon
from trendspot.statespace import Season, season_of_length, seasons_of
from trendspot.trends.options import Options

FEWEST_PERIODS = 8
MOST_AUTOMATIC = 10
MOST_VALUES = 10_000_000
MOST_GAINS = 40_000_000  # Periods x factors x states, which is what the filter stores.
UNJUDGED = "too short to judge"  # A verdict or a stage, where there is no `judged_span`.
_SHORT_PANEL = 24


def seasons_for(options: Options, index: pd.Index) -> tuple[tuple[Season, ...], list[str]]:
    """The seasons to model, with warnings. Telling a season from a trend takes two cycles."""
    if options.season in ("none", None):
        return (), []
    is_chosen = options.season != "auto"
    if is_chosen:
        wanted: tuple[Season, ...] = (season_of_length(float(options.season or 0)),)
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
        raise InputError(
            f"{cause} Give a longer span, such as five years, or use --season none (season='none')."
        )
    return seasons, [
        f"{cause} So a rise or fall here may be only the season, and nothing is said about next "
        "year. Download five years."
    ]


def most_factors(options: Options, observed: Flags) -> int:
    """The count asked for, or else the largest that the search may try."""
    (periods, series), sparsest = observed.shape, int(observed.sum(axis=0).min())
    possible = min(series - 1, periods // 3, sparsest - 3)
    if isinstance(options.factors, str):
        # Beyond (series - 1) / 2 factors, they cannot be told from the series' own noise.
        return max(1, min(possible, (series - 1) // 2, periods // 5, MOST_AUTOMATIC))
    if options.factors > possible:
        raise InputError(
            f"{counted(options.factors, 'factor')} need at least {options.factors + 1} usable "
            f"series and {3 * options.factors} periods, with {options.factors + 3} values in every "
            f"series. There are {series} series and {periods} periods, and the sparsest series has "
            f"{sparsest} values. Ask for at most {possible}, or add data."
        )
    return int(options.factors)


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


def judged_span(index: pd.Index) -> int | None:
    """The periods over which change is judged: a year, if the data holds two.

    Less than that of days or hours is judged over the usual horizon, as numbered periods are.
    """
    year = periods_per_year(index)
    if year and len(index) >= 2 * int(year):
        return round(year)
    if year and period_unit(index) not in ("day", "hour"):
        return None
    return max(1, min(usual_horizon(index), len(index) // 3))
