"""A product's life cycle, forecast from its sales and leading indicators (Atan and Wu 2010)."""

from trendspot.lifecycle.curves import Curve
from trendspot.lifecycle.fit import fit_lifecycle
from trendspot.lifecycle.model import DEFAULT_MODELS, Forecaster
from trendspot.lifecycle.result import LifecycleResult
from trendspot.lifecycle.roles import BottomUp, EarlierProduct, Expert, MarketShare, Signal
from trendspot.lifecycle.simulate import simulate_lifecycle

__all__ = [
    "DEFAULT_MODELS",
    "BottomUp",
    "Curve",
    "EarlierProduct",
    "Expert",
    "Forecaster",
    "LifecycleResult",
    "MarketShare",
    "Signal",
    "fit_lifecycle",
    "simulate_lifecycle",
]
