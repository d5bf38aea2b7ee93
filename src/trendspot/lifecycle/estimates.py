"""What a life-cycle analysis found."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from trendspot.forecasting.combination import Normal
from trendspot.lifecycle.earlier.tables import Learned
from trendspot.lifecycle.options import Options
from trendspot.lifecycle.plans import Plan, Span
from trendspot.lifecycle.prospects import LEVEL, Prospects
from trendspot.lifecycle.replay.backtests import Backtest
from trendspot.lifecycle.sales import ENDED
from trendspot.results import Caveats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Caveats):
    """`peak`, `market_size` and `remaining` hold an estimate and its 90% range, or are None while
    the data does not identify them. `changes` says what an update altered."""

    options: Options
    demand: pd.Series
    indicators: pd.DataFrame | None
    stages: pd.DataFrame
    models: pd.DataFrame
    scores: pd.DataFrame
    accuracy: pd.DataFrame
    backtest: Backtest | None
    sold: float
    peak: pd.Series | None
    market_size: pd.Series | None
    remaining: pd.Series | None
    changes: tuple[str, ...] = ()
    totals: pd.DataFrame | None = None
    episodes: pd.DataFrame | None = None
    earlier: pd.DataFrame | None = None
    attributes: pd.DataFrame | None = None
    learned: Learned | None = None
    place: str | None = None  # Where the indicators' searches were made, if their files said.
    _projection: pd.DataFrame
    _freedom: float | None
    _prospects: Prospects | None = None  # Where it is not saved, it follows from the two above.

    def forecast(self, horizon: int | None = None, level: float = LEVEL) -> pd.DataFrame:
        """`period, series, forecast, lower, upper`, by default as far as the fit's own horizon."""
        return self._plan.forecast(self._horizon if horizon is None else horizon, level)

    def total(self, span: Span | None = None, level: float = LEVEL) -> pd.Series:
        """`estimate, lower, upper` of the demand in a span; by default, the fit's own horizon.

        A span is a number of periods, a period, '2025-03..2025-08', or 'life' for all that remains.
        """
        return self._plan.total(self._horizon if span is None else span, level)

    def quantity(self, service_level: float, span: Span | None = None) -> float:
        """The least supply that has this chance of meeting all the demand in a span."""
        return self._plan.quantity(service_level, self._horizon if span is None else span)

    def _periods(self, kind: str) -> pd.Series:
        """The sales in one kind of episode."""
        if self.episodes is None:
            return self.demand.iloc[:0]
        return self.episodes.loc[self.episodes["kind"] == kind, "sales"]

    @property
    def _has_ended(self) -> bool:
        return bool(len(self._periods(ENDED)))

    @property
    def _horizon(self) -> int:
        return int(self.stages["period"].nunique())

    @cached_property
    def _plan(self) -> Plan:
        centre, spread = self._projection.to_numpy().T
        prospects = self._prospects or Prospects.of(
            Normal(centre, spread**2), self._freedom, self.demand.to_numpy()
        )
        return Plan(str(self.demand.name), self._projection.index, prospects, self.remaining)
