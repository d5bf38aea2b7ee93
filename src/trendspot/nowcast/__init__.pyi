from .fit import fit_nowcast as fit_nowcast
from .result import NowcastResult as NowcastResult
from .simulate import simulate_nowcast as simulate_nowcast
