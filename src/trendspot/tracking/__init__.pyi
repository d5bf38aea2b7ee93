from .comparison import compare_methods as compare_methods
from .fit import fit_tracker as fit_tracker
from .reading.files import read_waves as read_waves
from .result import TrackerResult as TrackerResult
from .simulate import simulate_survey as simulate_survey
