"""The public entry: tracking a repeated survey."""

from dataclasses import dataclass, replace
from typing import Annotated

from trendspot.core import progress
from trendspot.core.declarations import Option, recast, takes
from trendspot.data import Table, period_labels
from trendspot.parallel import one_blas_thread
from trendspot.tracking.analysis import analyse
from trendspot.tracking.inputs import read_rows
from trendspot.tracking.options import Options, Period
from trendspot.tracking.result import TrackerResult


@dataclass(frozen=True)
class _Data:
    frame: Annotated[
        Table, Option("A row per respondent, with NaN if skipped; or published means.")
    ]


@dataclass(frozen=True)
class _Arguments(Options, _Data):
    period: Period = "period"


@takes(_Arguments)
@one_blas_thread()
def fit_tracker(given: _Arguments) -> TrackerResult:
    """Estimate each measure's true course from repeated surveys (Du and Kamakura 2015)."""
    compare = [period_labels([wave])[0] for wave in given.compare or ()]
    options = replace(recast(given, Options), compare=compare)
    progress.announce("Summarising the waves")
    survey, _ = read_rows(given.frame, options)
    return TrackerResult._of(analyse(survey, options))
