"""Where a market is heading: common trends, survey tracking, life cycles and feature response.

Each name is imported on first use, so that ``trendspot --help`` need not load the numerical stack.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trendspot.data import compose_query as compose_query
    from trendspot.data import divide_by_category as divide_by_category
    from trendspot.data import merge_downloads as merge_downloads
    from trendspot.data import read_series as read_series
    from trendspot.data import read_table as read_table
    from trendspot.data import trends_address as trends_address
    from trendspot.data.examples import example as example
    from trendspot.errors import InputError as InputError
    from trendspot.lifecycle import LifecycleResult as LifecycleResult
    from trendspot.lifecycle import fit_lifecycle as fit_lifecycle
    from trendspot.lifecycle import simulate_lifecycle as simulate_lifecycle
    from trendspot.loading import load as load
    from trendspot.output import write_output as write_output
    from trendspot.parallel import workers as workers
    from trendspot.report import make_charts as make_charts
    from trendspot.report import write_report as write_report
    from trendspot.response import ResponseResult as ResponseResult
    from trendspot.response import fit_response as fit_response
    from trendspot.response import simulate_response as simulate_response
    from trendspot.tracking import TrackerResult as TrackerResult
    from trendspot.tracking import fit_tracker as fit_tracker
    from trendspot.tracking import simulate_survey as simulate_survey
    from trendspot.trends import TrendsResult as TrendsResult
    from trendspot.trends import fit_trends as fit_trends
    from trendspot.trends import simulate_trends as simulate_trends

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "data": (
        "compose_query",
        "divide_by_category",
        "merge_downloads",
        "read_series",
        "read_table",
        "trends_address",
    ),
    "data.examples": ("example",),
    "errors": ("InputError",),
    "lifecycle": ("LifecycleResult", "fit_lifecycle", "simulate_lifecycle"),
    "loading": ("load",),
    "output": ("write_output",),
    "parallel": ("workers",),
    "report": ("make_charts", "write_report"),
    "response": ("ResponseResult", "fit_response", "simulate_response"),
    "tracking": ("TrackerResult", "fit_tracker", "simulate_survey"),
    "trends": ("TrendsResult", "fit_trends", "simulate_trends"),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name in _NAMES_BY_MODULE:
        return import_module(f"{__name__}.{name}")
    if name in _MODULE_OF:
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
