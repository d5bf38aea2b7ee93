"""The seasons and covariates over a survey's waves."""

import calendar

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags
from trendspot.core.errors import InputError
from trendspot.core.text import counted, quoted
from trendspot.data import period_labels, period_unit, shortest_cycle
from trendspot.data.calendar.frequency import ordinals
from trendspot.statespace import season_of_length


def seasonal_regressors(periods: pd.Index, season: float | str | None) -> pd.DataFrame:
    """A dummy for each wave of the cycle, less their average; harmonics for a long cycle."""
    if season in (None, "none"):
        return pd.DataFrame(index=periods)
    length = _natural_cycle(periods) if season == "auto" else float(season or 0)
    if len(periods) < 2 * int(length):
        raise InputError(
            f"A season of {length:g} waves needs at least {2 * int(length)} waves, and there are "
            f"{len(periods)}. Leave out --season."
        )
    cycle, steps = season_of_length(length), np.arange(len(periods))
    if np.ptp(np.diff(ordinals(periods))):  # Uneven dates fall anywhere in the cycle.
        steps = (ordinals(periods) - ordinals(periods)[0]) / _usual_step(periods)
    elif cycle.harmonics is None:
        dummies = np.eye(int(length))[steps % int(length)] - 1 / length
        return pd.DataFrame(dummies, periods, _season_names(periods, int(length)))
    shapes = {"sine": np.sin, "cosine": np.cos}
    columns = {
        f"{name} {order}": shape(2 * np.pi * order * steps / length)
        for order in range(1, min(cycle.harmonics or int(length) // 2, 6) + 1)
        for name, shape in shapes.items()
    }
    return pd.DataFrame(columns, periods)


def _usual_step(periods: pd.Index) -> float:
    return float(np.median(np.diff(ordinals(periods))))


def _natural_cycle(periods: pd.Index) -> float:
    length = shortest_cycle(periods) / _usual_step(periods)
    if length < 2:
        raise InputError(
            "These waves have no natural season. Give --season the number of waves in a cycle, "
            "or leave it out."
        )
    return length


def _season_names(periods: pd.Index, length: int) -> list[str]:
    unit, span = period_unit(periods), length * np.diff(ordinals(periods))[0]
    if (unit, span) == ("month", 12):
        return [calendar.month_name[month] for month in periods[:length].month]
    if (unit, span) == ("quarter", 4):
        return [f"Q{quarter}" for quarter in periods[:length].quarter]
    if (unit, span) == ("day", 7):
        return [calendar.day_name[day] for day in periods[:length].dayofweek]
    return [f"season {number + 1}" for number in range(length)]


def covariate_regressors(covariates: pd.DataFrame, surveyed: Flags) -> pd.DataFrame:
    """Covariates on every wave. Only waves without interviews may lack them."""
    for name, values in covariates[surveyed].items():
        if values.isna().any():
            waves = period_labels(values.index[values.isna()])
            raise InputError(
                f"The covariate '{name}' has no value for {quoted(waves)}. Fill it in."
            )
        if values.nunique() == 1:
            raise InputError(f"The covariate '{name}' is the same in every wave. Leave it out.")
    centred = covariates[surveyed] - covariates[surveyed].mean()
    if centred.size and np.linalg.matrix_rank(centred / centred.std()) < centred.shape[1]:
        raise InputError(
            f"The covariates {quoted(covariates.columns)} repeat one another over these "
            f"{counted(len(centred), 'wave')}, so their effects cannot be told apart. Drop one."
        )
    return covariates.interpolate(limit_direction="both") if covariates.size else covariates
