"""The flags of `trendspot lifecycle` that name columns, and the roles that they give them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

from trendspot.core.declarations import Declared, Option
from trendspot.core.errors import InputError
from trendspot.core.options import pairs, several
from trendspot.core.text import quoted
from trendspot.lifecycle.options import INDICATORS
from trendspot.lifecycle.roles import BottomUp, EarlierProduct, Expert, MarketShare, Role, Signal

Names = tuple[str, ...]


def _one(text: str, metavar: str = "COL") -> Option:
    return Option(text, metavar, INDICATORS)


def _many(text: str, metavar: str = "COL") -> Option:
    return Option(text, metavar, INDICATORS, tidy=several, typed_as=list[str] | None)


@dataclass(frozen=True)
class Naming(Declared):
    demand: Annotated[str | None, Option("The column of sales.", "COL")] = None
    indicator: Annotated[Names, _many("Any indicator; its past values show its kind.")] = ()
    expert: Annotated[Names, _many("A forecast of the sales; a steady bias is corrected.")] = ()
    signal: Annotated[Names, _many("Searches, or any series in other units.")] = ()
    earlier_product: Annotated[Names, _many("The sales of a predecessor.")] = ()
    part: Annotated[Names, _many("One part of a bottom-up forecast; they are summed.")] = ()
    market: Annotated[str | None, _one("The total of which this product has a share.")] = None
    market_forecast: Annotated[str | None, _one("A forecast of that total.")] = None
    share_weights: Annotated[
        str | None, _one("Of recent shares, latest first: 0.2,0.3,0.5.", "W,W,...")
    ] = None
    lead: Annotated[Names, _many("The periods by which a column leads.", "COL=N")] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.market is None and (self.market_forecast or self.share_weights):
            raise InputError("--market-forecast and --share-weights need --market COL too.")
        if odd := [text for text in self.lead if not re.fullmatch(r"(?s).+=\s*\d+\s*", text)]:
            raise InputError(
                f"--lead cannot be '{odd[0]}'. Give a column and periods, as in searches=2."
            )

    @property
    def named(self) -> list[str]:
        singly = [name for name in (self.market, self.market_forecast) if name is not None]
        return [
            *self.indicator,
            *self.expert,
            *self.signal,
            *self.earlier_product,
            *self.part,
            *singly,
        ]

    def roles(self, column: Callable[[str], str]) -> list[Role]:
        """`column` finds the header that a typed name stands for."""
        leads = {column(name): int(n) for name, n in pairs("--lead", list(self.lead)).items()}

        def lead(*names: str | None) -> int | None:
            return min([leads.pop(name) for name in names if name in leads], default=None)

        kinds: dict[Callable[..., Role], Names] = {Expert: self.expert, Signal: self.signal}
        kinds[EarlierProduct] = self.earlier_product
        roles: list[Role] = [
            kind(name, lead(name)) for kind, names in kinds.items() for name in map(column, names)
        ]
        if parts := [column(name) for name in self.part]:
            roles.append(BottomUp(parts, lead(*parts)))
        if self.market is not None:
            market = column(self.market)
            forecast = None if self.market_forecast is None else column(self.market_forecast)
            roles.append(MarketShare(market, lead(market, forecast), forecast, self._weights()))
        if leads:
            raise InputError(
                f"--lead names {quoted(leads)}, whose role is not given. Name it with --expert, "
                "--signal, --earlier-product, --part or --market too."
            )
        return roles

    def _weights(self) -> Sequence[float]:
        if (text := self.share_weights) is None:
            return MarketShare.weights
        try:
            return [float(part) for part in text.split(",")]
        except ValueError:
            raise InputError(
                f"--share-weights cannot be '{text}'. Give numbers and commas, as in 0.5,0.3,0.2."
            ) from None
