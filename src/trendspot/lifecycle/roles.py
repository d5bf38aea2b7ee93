"""What an indicator is. A column that is given no role is judged from its past values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar, TypeAlias

from trendspot.core.errors import InputError, check_count
from trendspot.core.kinds import saved

LONGEST_LEAD = 5000


@dataclass(frozen=True)
class _Led:
    """One column, which is `lead` periods ahead of demand."""

    least_lead: ClassVar[int] = 1

    column: str
    lead: int | None = None

    def __post_init__(self) -> None:
        _check_lead(self.lead, self.least_lead)


@saved("lifecycle.Expert")
@dataclass(frozen=True)
class Expert(_Led):
    """A forecast of demand, corrected if biased. Each value was known `lead` periods before.

    By default the lead is as far as the column runs past the demand, and at least 1.
    """


@saved("lifecycle.Signal")
@dataclass(frozen=True)
class Signal(_Led):
    """Search interest, a trend, or any series in other units that moves `lead` periods earlier.

    It is turned into demand by regression. By default the lead is the one that fits best.
    """

    least_lead: ClassVar[int] = 0


@saved("lifecycle.MarketShare")
@dataclass(frozen=True)
class MarketShare(_Led):
    """The product's recent share of the market total in `column`, times a market forecast.

    That forecast is the column `forecast`, known `lead` periods beforehand; or else the rows of
    `column` that run past the demand; or else a projection of `column`, `lead` periods on.
    `weights` average the recent shares, latest first; the paper's are the default.
    """

    forecast: str | None = None
    weights: Sequence[float] = (0.2, 0.3, 0.5)

    def __post_init__(self) -> None:
        super().__post_init__()
        weights = tuple(self.weights) if hasattr(self.weights, "__iter__") else ()
        valid = all(isinstance(w, Real) and 0 <= float(w) < math.inf for w in weights)
        if not valid or not any(weights):
            raise InputError(
                f"The market-share weights cannot be {self.weights!r}. Give numbers that are not "
                "negative, latest period first, such as 0.5, 0.3, 0.2."
            )
        object.__setattr__(self, "weights", tuple(map(float, weights)))


@saved("lifecycle.BottomUp")
@dataclass(frozen=True)
class BottomUp:
    """The sum of forecasts by customer or region, known `lead` periods beforehand."""

    columns: Sequence[str]
    lead: int | None = None

    def __post_init__(self) -> None:
        _check_lead(self.lead, least=1)
        if isinstance(self.columns, str) or not len(self.columns):
            raise InputError("A bottom-up sum needs a list of columns, such as ['east', 'west'].")
        object.__setattr__(self, "columns", tuple(self.columns))


@saved("lifecycle.EarlierProduct")
@dataclass(frozen=True)
class EarlierProduct(_Led):
    """The demand for a product that is `lead` periods further through its life.

    By default the lead is the time between the two launches.
    """


@dataclass(frozen=True)
class Undeclared(_Led):
    """A column with no role: at each origin it is an expert or a signal, as its past suggests."""


Role: TypeAlias = Expert | Signal | MarketShare | BottomUp | EarlierProduct
Indicator: TypeAlias = Role | Undeclared


def columns_of(role: Indicator) -> tuple[str, ...]:
    if isinstance(role, BottomUp):
        return tuple(map(str, role.columns))
    if isinstance(role, MarketShare) and role.forecast is not None:
        return str(role.column), str(role.forecast)
    return (str(role.column),)


def name_of(role: Indicator) -> str:
    return " + ".join(columns_of(role)) if isinstance(role, BottomUp) else str(role.column)


def _check_lead(lead: int | None, least: int) -> None:
    if lead is not None:
        check_count("An indicator's lead", lead, least, LONGEST_LEAD)
