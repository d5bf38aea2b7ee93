"""The public entry: finding the common trends in a panel."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Annotated

import pandas as pd

from trendspot.core.declarations import Option, recast, takes
from trendspot.data import Table
from trendspot.data.calendar.holidays import has_holidays
from trendspot.parallel import one_blas_thread
from trendspot.trends.analysis import describe, explain
from trendspot.trends.context import Context
from trendspot.trends.estimation import fit_model, is_published
from trendspot.trends.inputs import labelled_panel, prepare
from trendspot.trends.options import Options
from trendspot.trends.result import TrendsResult


@dataclass(frozen=True)
class _Data:
    panel: Annotated[Table, Option("A column per series, with NaN for gaps; or a long frame.")]
    _: KW_ONLY
    drivers: Annotated[Table | None, Option("Series that may have moved the trends.")] = None
    events: Annotated[
        Mapping[str, str | pd.Period] | None,
        Option("Dates by name, like '2010-02', '2009-07..2009-08' or, if lasting, '2015-09..'."),
    ] = None
    outcomes: Annotated[Table | None, Option("Sales, each named after its series.")] = None


@dataclass(frozen=True)
class _Arguments(Options, _Data):
    pass


@takes(_Arguments)
@one_blas_thread()
def fit_trends(given: _Arguments) -> TrendsResult:
    """Find the few trends behind many series (Du and Kamakura 2012)."""
    options = recast(given, Options)
    panel, read = labelled_panel(given.panel)
    country = (read.get("region") or "")[:2]
    if options.country is None and country and has_holidays(country):
        options = replace(options, country=country)
    as_published = is_published(options)
    prepared = prepare(panel, options, as_published)
    panel = prepared.series.panel
    context, converted = Context.of(panel.index, given.drivers, given.outcomes, given.events)
    aligned = context.aligned(panel)
    found = describe(prepared, fit_model(prepared, options, as_published), options, context)
    found = replace(
        found, notes=(*read["notes"], *converted, *found.notes), _place=read.get("place")
    )
    return recast(explain(found, aligned), TrendsResult)
