from .fit import fit_trends as fit_trends
from .result import TrendsResult as TrendsResult
from .simulate import simulate_trends as simulate_trends
