"""Primary dynamic factor analysis of repeated surveys (Du and Kamakura 2015)."""

from trendspot.tracking.comparison import compare_methods
from trendspot.tracking.fit import fit_tracker
from trendspot.tracking.result import TrackerResult
from trendspot.tracking.simulate import simulate_survey

__all__ = ["TrackerResult", "compare_methods", "fit_tracker", "simulate_survey"]
