"""The choices behind a trends analysis."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from trendspot.core import options as shared
from trendspot.core.declarations import Declared, Option
from trendspot.core.errors import check_count
from trendspot.core.kinds import saved

MOST_FACTORS = 20
LONGEST_HORIZON = 1000


@saved("trends.Options")
@dataclass(frozen=True)
class Options(Declared):
    factors: Annotated[shared.FactorCount, shared.factors(MOST_FACTORS)] = "auto"
    transform: Annotated[
        Literal["auto", "log", "none"],
        Option("'auto' takes logs unless values are negative.", panel=shared.METHOD),
    ] = "auto"
    _: KW_ONLY
    season: shared.Season = "auto"
    rotation: shared.Rotation = "varimax"
    breaks: Annotated[
        Literal["auto", "keep", "remove"],
        Option("Steps common to all series; 'auto' removes Google's own.", panel=shared.METHOD),
    ] = "auto"
    horizon: shared.Horizon = None
    validate: shared.Validate = False
    max_iterations: shared.MaxIterations = None
    preset: shared.Preset = "default"
    seed: shared.Seed = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.horizon is not None:
            check_horizon(self.horizon)


def check_horizon(horizon: int) -> None:
    check_count("horizon", horizon, most=LONGEST_HORIZON)
