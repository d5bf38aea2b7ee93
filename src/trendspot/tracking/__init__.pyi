from .comparison import compare_methods as compare_methods
from .fit import fit_tracker as fit_tracker
from .result import TrackerResult as TrackerResult
from .simulate import simulate_survey as simulate_survey
