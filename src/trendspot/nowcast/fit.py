"""The public entry: estimating figures that are not yet published."""

from dataclasses import dataclass, replace
from typing import Annotated

from trendspot.core.declarations import Option, recast, takes
from trendspot.core.notes import Notes
from trendspot.data import Table
from trendspot.nowcast.analysis import analyse
from trendspot.nowcast.estimation.nowcaster import Nowcaster
from trendspot.nowcast.inputs import country_of, read_inputs, usable
from trendspot.nowcast.options import Options
from trendspot.nowcast.result import NowcastResult
from trendspot.parallel import one_blas_thread


@dataclass(frozen=True)
class _Data:
    target: Annotated[Table, Option("The series that comes late, or a frame of several.")]
    indicators: Annotated[
        Table | list[Table],
        Option("A frame of early series, or a list of frames, each at its own frequency."),
    ]


@dataclass(frozen=True)
class _Arguments(Options, _Data):
    pass


@takes(_Arguments)
@one_blas_thread()
def fit_nowcast(given: _Arguments) -> NowcastResult:
    """Estimate the periods that a target lacks from searches, and say what the searches add."""
    options, notes = recast(given, Options), Notes()
    inputs = usable(read_inputs(given.target, given.indicators, notes), notes)
    options = replace(options, country=options.country or country_of(inputs))
    return recast(analyse(Nowcaster(inputs, options), inputs, options, notes), NowcastResult)
