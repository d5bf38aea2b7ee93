"""The choices behind a tracker analysis."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

from trendspot.core.errors import (
    InputError,
    as_tuple,
    check_choice,
    check_count,
    check_preset,
    check_season,
)
from trendspot.core.kinds import saved
from trendspot.core.text import counted
from trendspot.statespace import ROTATIONS
from trendspot.tracking.waves import Waves

FEWEST_WAVES = 3
MOST_WAVES = 1000
MOST_MEASURES = 100
MOST_CELLS = 20_000  # Waves x measures.
MOST_FACTORS = 10
FREQUENCIES = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}


class Variant(NamedTuple):
    """One of the five models that the paper compares."""

    title: str
    is_primary: bool  # It sees respondents, not only their averages.
    has_full_errors: bool
    has_factors: bool


VARIANTS = {
    "secondary-1": Variant("Secondary I", False, False, True),
    "secondary-2": Variant("Secondary II", False, True, True),
    "primary-1": Variant("Primary I", True, False, True),
    "primary-2": Variant("Primary II", True, True, False),
    "primary-3": Variant("Primary III", True, True, True),
}


@saved("tracking.Options")
@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `fit_tracker`, which documents them."""

    period: Hashable
    measures: tuple[Hashable, ...] = ()
    weight: Hashable | None = None
    every: str | None = None
    missing: Mapping[Hashable, tuple[Any, ...]] = field(default_factory=dict)
    limits: Mapping[Hashable, tuple[Any, ...]] = field(default_factory=dict)
    top_box: Mapping[Hashable, tuple[Any, ...]] = field(default_factory=dict)
    count: Hashable | None = None
    standard_error: Hashable | None = None
    names: Hashable | None = None
    percent: bool = False
    covariates: tuple[Hashable, ...] = ()
    season: float | str | None = None
    compare: tuple[str, ...] = ()
    factors: int | str = "auto"
    rotation: str = "varimax"
    preset: str = "default"
    variant: str | None = None
    max_iterations: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        check_preset(self.preset)
        check_choice("rotation", self.rotation, ROTATIONS)
        check_count("seed", self.seed, least=0)
        if self.every is not None:
            check_choice("every", self.every, FREQUENCIES)
        if self.factors != "auto":
            check_count("factors (unless 'auto')", self.factors, most=MOST_FACTORS)
        if self.max_iterations is not None:
            check_count("max_iterations", self.max_iterations)
        check_season(self.season)
        if len(self.compare) not in (0, 2):
            raise InputError("compare takes two waves, such as ('2024-01', '2024-06').")
        for name, ends in self.limits.items():
            if not (
                len(ends) == 2 and all(isinstance(x, Real) for x in ends) and ends[0] < ends[1]
            ):
                raise InputError(f"The limits for '{name}' must be two numbers, the lower first.")
        self._check_kind_of_data()
        self._check_variant()

    @property
    def is_published(self) -> bool:
        """Whether the rows are published means rather than respondents."""
        return self.count is not None or self.standard_error is not None

    @property
    def paper_variant(self) -> str:
        return self.variant or ("secondary-1" if self.is_published else "primary-3")

    def factor_counts(self, waves: Waves) -> range:
        """The numbers of factors to try, in order."""
        surveyed, measures = int(waves.surveyed.sum()), waves.asked.shape[1]
        possible = min(measures, surveyed - 2)
        if isinstance(self.factors, str):
            return range(1, min(possible, MOST_FACTORS) + 1)
        if self.factors > possible:
            raise InputError(
                f"{counted(self.factors, 'factor')} need {self.factors} measures and "
                f"{self.factors + 2} waves, and there are {measures} and {surveyed}. Ask for at "
                f"most {possible}."
            )
        return range(self.factors, self.factors + 1)

    def _check_kind_of_data(self) -> None:
        if self.is_published:
            others = {"weight": self.weight is not None, "missing": self.missing}
            others |= {"limits": self.limits, "top_box": self.top_box}
            cause = "respondents' answers, and a count or standard error means published means"
        else:
            others = {"names": self.names is not None, "percent": self.percent}
            cause = "published means, which need --count or --standard-error as well"
        if given := [name for name, value in others.items() if value]:
            raise InputError(f"The option '{given[0]}' applies only to {cause}. Leave it out.")

    def _check_variant(self) -> None:
        if self.variant is None:
            return
        check_choice("variant", self.variant, VARIANTS)
        if self.preset != "paper":
            raise InputError("variant picks one of the paper's models. Add the preset 'paper'.")
        if self.is_published and VARIANTS[self.variant].is_primary:
            raise InputError(
                "A primary model needs respondents. Use 'secondary-1' or 'secondary-2'."
            )
        if self.factors != "auto" and not VARIANTS[self.variant].has_factors:
            raise InputError("Primary II has one state per measure and no factors. Leave them out.")


def by_column(option: str, values: Any) -> dict[Hashable, tuple[Any, ...]]:
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"{option} must map each column to its values, as in {{'q1': [4, 5]}}.")
    return {name: as_tuple(each) for name, each in (values or {}).items()}
