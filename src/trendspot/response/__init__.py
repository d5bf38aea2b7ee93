"""Feature-search market response (Du, Hu and Damangir 2015)."""

from trendspot.response.fit import fit_response
from trendspot.response.result import ResponseResult
from trendspot.response.simulate import simulate_response

__all__ = ["ResponseResult", "fit_response", "simulate_response"]
