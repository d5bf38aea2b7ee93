from .fit import fit_response as fit_response
from .result import ResponseResult as ResponseResult
from .simulate import simulate_response as simulate_response
