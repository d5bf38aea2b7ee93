"""The one Kalman filter and smoother, with its components, optimiser and rotation. Arrays only."""

from trendspot.statespace.components import Season, Structure, season_of_length, seasons_of
from trendspot.statespace.kalman import (
    Filtered,
    Smoothed,
    covariances_over_time,
    run_filter,
    shock_scores,
    smooth,
    smooth_readout,
)
from trendspot.statespace.model import Dynamics, Evidence, StateSpace
from trendspot.statespace.optimise import Optimum, maximise
from trendspot.statespace.rotation import ROTATIONS, match_columns, orthomax, rotate, turn_towards
from trendspot.statespace.univariate import StructuralSeries, fit_structural_series

__all__ = [
    "ROTATIONS",
    "Dynamics",
    "Evidence",
    "Filtered",
    "Optimum",
    "Season",
    "Smoothed",
    "StateSpace",
    "StructuralSeries",
    "Structure",
    "covariances_over_time",
    "fit_structural_series",
    "match_columns",
    "maximise",
    "orthomax",
    "rotate",
    "run_filter",
    "season_of_length",
    "seasons_of",
    "shock_scores",
    "smooth",
    "smooth_readout",
    "turn_towards",
]  # fmt: skip
