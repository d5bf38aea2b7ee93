"""What was found for each product of a portfolio."""

from dataclasses import dataclass

import pandas as pd

from trendspot.lifecycle.options import Options
from trendspot.lifecycle.plans import LIFE, Plan, Span
from trendspot.lifecycle.prospects import LEVEL
from trendspot.results import Caveats

SELLING, UNLAUNCHED, STOPPED, FAILED = "selling", "not launched", "ended", "not forecast"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Portfolio(Caveats):
    """`products` has a row for each column of `demand`; `totals` one for each product and span."""

    options: Options
    demand: pd.DataFrame
    earlier: pd.DataFrame | None
    attributes: pd.DataFrame | None
    products: pd.DataFrame
    totals: pd.DataFrame
    changes: tuple[str, ...] = ()
    _horizon: int
    _plans: list[Plan]

    def forecast(self, horizon: int | None = None, level: float = LEVEL) -> pd.DataFrame:
        """`period, series, forecast, lower, upper` for every product; zeros for an ended one."""
        horizon = self._horizon if horizon is None else horizon
        return pd.concat([plan.forecast(horizon, level) for plan in self._plans], ignore_index=True)

    def total(self, span: Span | None = None, level: float = LEVEL) -> pd.DataFrame:
        """`estimate, lower, upper` of each product's demand in a span; NaN where it is unknown."""
        span = self._horizon if span is None else span
        totals = {plan.name: plan.total(span, level) for plan in self._reaching(span)}
        return pd.DataFrame(totals, ["estimate", "lower", "upper"], self.products.index).T

    def quantity(self, service_level: float, span: Span | None = None) -> pd.Series:
        """The least supply of each product that has this chance of meeting its demand in a span."""
        span = self._horizon if span is None else span
        each = {plan.name: plan.quantity(service_level, span) for plan in self._reaching(span)}
        return pd.Series(each, self.products.index, float, "quantity")

    def _reaching(self, span: Span) -> list[Plan]:
        return [plan for plan in self._plans if str(span) != LIFE or plan.remaining is not None]
