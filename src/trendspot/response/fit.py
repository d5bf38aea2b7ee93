"""The public entry: measuring what moves products' sales."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from trendspot.core.declarations import Option, recast, takes
from trendspot.data import Table
from trendspot.response.analysis import analyse
from trendspot.response.inputs import read_inputs
from trendspot.response.options import Options
from trendspot.response.result import ResponseResult


@dataclass(frozen=True)
class _Arguments(Options):
    frame: Annotated[Table, Option("One row per product and period, in raw units.")]
    _: KW_ONLY
    searches: Annotated[Table | None, Option("A wide frame of searches, looked in first.")] = None


@takes(_Arguments)
def fit_response(given: _Arguments) -> ResponseResult:
    """Measure how marketing, features and searches move sales (Du, Hu and Damangir 2015)."""
    found = analyse(*read_inputs(given.frame, given.searches, recast(given, Options)))
    return recast(found, ResponseResult)
