"""The choices behind a life-cycle forecast."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Annotated

from trendspot import data
from trendspot.core import options as shared
from trendspot.core.declarations import Declared, Option
from trendspot.core.errors import InputError, as_tuple, check_count
from trendspot.core.kinds import saved
from trendspot.lifecycle.roles import Role

INDICATORS, EARLIER, PLANNING = "Indicators", "Earlier products", "Planning"
LONGEST_HORIZON, LONGEST_EXTENSION = 2000, 60
MAX_ITERATIONS, PAPER_EXTENSION = 500, 2


def _label(_name: str, period: object) -> str | None:
    return None if period is None else data.period_labels([period])[0]


def _size(name: str, size: object) -> float | None:
    if size is not None and not (isinstance(size, Real) and 0 < float(size) < math.inf):
        raise InputError(f"{name} cannot be {size!r}. Give the first year's sales, such as 20000.")
    return None if size is None else float(size)


def check_service_level(name: str, share: object) -> float:
    if not isinstance(share, Real) or not 0.001 <= float(share) <= 0.999:
        raise InputError(
            f"{name} cannot be {share!r}. Give a chance from 0.001 to 0.999, such as 0.95 for 95%."
        )
    return float(share)


def _spans(_name: str, spans: object) -> tuple[str, ...]:
    return tuple(data.period_labels([span])[0] for span in as_tuple(spans))


@dataclass(frozen=True, kw_only=True)
class Choices(Declared):
    """The options that are typed as plain flags."""

    horizon: shared.Horizon = None
    totals: Annotated[
        Sequence[str | int],
        Option(
            "Also total this span: the next N periods, or P..P.", "SPAN", PLANNING, "--total",
            tidy=_spans, typed_as=list[str] | None,
        ),
    ] = ()  # fmt: skip
    service_level: Annotated[
        float,
        Option(
            "The chance that a quantity covers all demand.", "P", PLANNING, tidy=check_service_level
        ),
    ] = 0.9
    launch: Annotated[
        str | None,
        Option("The first period of a product with no sales.", "P", EARLIER, tidy=_label),
    ] = None
    expected_size: Annotated[
        float | None, Option("The sales expected in the first year.", "N", EARLIER, tidy=_size)
    ] = None
    extension: Annotated[
        int | None,
        Option(
            "Project every indicator this far ahead; by default, its own lead.", "N", INDICATORS,
            tidy=shared.count(most=LONGEST_EXTENSION, unless=[None]),
        ),
    ] = None  # fmt: skip
    season: shared.Season = "auto"
    cumulative: Annotated[
        bool | None,
        Option("Sales are a running total.", None, shared.METHOD, "--cumulative/--not-cumulative"),
    ] = None
    validate: shared.Validate = False
    validate_from: Annotated[
        str | None, Option("The first period that the backtest forecasts.", "P", tidy=_label)
    ] = None
    max_iterations: shared.MaxIterations = None
    preset: shared.Preset = "default"
    seed: shared.Seed = 0
    title: shared.Title = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "max_iterations", self.iterations)
        if self.horizon is not None:
            check_count("horizon", self.horizon, most=LONGEST_HORIZON)
        if self.cumulative not in (None, True, False):
            raise InputError("cumulative is a switch. Give True or False.")
        if self.validate_from is not None and not self.validate:
            raise InputError("--validate-from applies only with --validate. Add that too.")

    @property
    def iterations(self) -> int:
        return self.max_iterations or MAX_ITERATIONS

    @property
    def season_length(self) -> float | None:
        """None to follow the dates, and 1 for no season."""
        if self.season == "auto":
            return None
        return 1.0 if self.season in ("none", None) else float(self.season)

    @property
    def published(self) -> bool:
        return self.preset == "paper"

    @property
    def extension_used(self) -> int | None:
        return self.extension or (PAPER_EXTENSION if self.published else None)


@saved("lifecycle.Options")
@dataclass(frozen=True, kw_only=True)
class Options(Choices):
    """Models are kept by name only: `own_models` names those whose code the user supplied."""

    roles: tuple[Role, ...]
    models: tuple[str, ...]
    own_models: tuple[str, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if strays := [role for role in self.roles if not isinstance(role, Role)]:
            raise InputError(
                f"roles cannot hold {strays[0]!r}. Use Expert, Signal, MarketShare, BottomUp or "
                "EarlierProduct from trendspot.lifecycle, such as Expert('analyst', lead=1)."
            )
