"""The choices behind a nowcast."""

from dataclasses import dataclass
from typing import Annotated, Literal

from trendspot.core import options as shared
from trendspot.core.declarations import Declared, Option
from trendspot.core.kinds import saved
from trendspot.data.calendar.options import Country

LONGEST_HORIZON = 120


@saved("nowcast.Options")
@dataclass(frozen=True, kw_only=True)
class Options(Declared):
    horizon: Annotated[
        int | None,
        Option(
            "Periods to estimate; by default, as far as the indicators reach.", "H",
            tidy=shared.count(most=LONGEST_HORIZON, unless=[None]),
        ),
    ] = None  # fmt: skip
    transform: Annotated[
        Literal["auto", "none"],
        Option("'auto' takes logs of a target unless it is ever negative.", panel=shared.METHOD),
    ] = "auto"
    season: shared.Season = "auto"
    country: Country = None
    seed: shared.Seed = 0
    title: shared.Title = None
