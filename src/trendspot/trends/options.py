"""The choices behind a trends analysis."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, Literal

from trendspot.core import options as shared
from trendspot.core.declarations import Declared, Option
from trendspot.core.errors import InputError, check_count
from trendspot.core.kinds import saved
from trendspot.data.calendar.options import Country

MOST_FACTORS = 20
LONGEST_HORIZON = 1000


def _names(option: str, names: Any) -> dict[str, str] | None:
    if names is None:
        return None
    if not isinstance(names, Mapping) or not all(str(name).strip() for name in names.values()):
        raise InputError(f"{option} must map trends to names, as in {{1: 'Luxury'}}.")
    return {str(trend): str(name).strip() for trend, name in names.items()}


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
    country: Country = None
    trend_names: Annotated[
        Mapping[str | int, str] | None,
        Option(
            "Your own name for a trend, by its number or automatic name, as in 1=Luxury.",
            "TREND=NAME", flag="--trend-name", tidy=_names,
            typed_as=list[str] | None, parse=shared.pairs,
        ),
    ] = None  # fmt: skip
    horizon: shared.Horizon = None
    validate: shared.Validate = False
    max_iterations: shared.MaxIterations = None
    preset: shared.Preset = "default"
    seed: shared.Seed = 0
    title: shared.Title = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.horizon is not None:
            check_horizon(self.horizon)


def check_horizon(horizon: int) -> None:
    check_count("horizon", horizon, most=LONGEST_HORIZON)
