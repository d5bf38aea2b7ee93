"""Common trends: structural dynamic factor analysis (Du and Kamakura 2012)."""

from trendspot.trends.fit import fit_trends
from trendspot.trends.result import TrendsResult
from trendspot.trends.simulate import simulate_trends

__all__ = ["TrendsResult", "fit_trends", "simulate_trends"]
