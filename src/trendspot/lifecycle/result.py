"""A fitted life cycle: its forecast, its stages, and what it says of indicators and the market."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from trendspot.core.errors import InputError, check_count, check_level
from trendspot.core.kinds import saved
from trendspot.data import period_labels, periods_per_year
from trendspot.lifecycle import findings
from trendspot.lifecycle.backtest import Backtest
from trendspot.lifecycle.curves import Curve
from trendspot.lifecycle.model import Forecaster
from trendspot.lifecycle.options import Options
from trendspot.lifecycle.ranges import forecast_range
from trendspot.results import Result


@saved("lifecycle.Result")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LifecycleResult(Result):
    """`peak`, `market_size` and `remaining` hold an estimate and its 90% range, or are None while
    the data does not identify them. `changes` says what an update altered."""

    method: ClassVar[str] = "lifecycle"
    title: ClassVar[str] = "Life-cycle forecast"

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
    _projection: pd.DataFrame
    _freedom: float | None

    def forecast(self, horizon: int | None = None, level: float = 0.9) -> pd.DataFrame:
        """`period, series, forecast, lower, upper`, by default as far as the fit's own horizon."""
        horizon = self.stages["period"].nunique() if horizon is None else horizon
        check_count("horizon", horizon)
        check_level(level)
        if horizon > len(self._projection):
            raise InputError(
                f"This result holds {len(self._projection)} periods ahead. To go further, fit "
                f"again with horizon={horizon}."
            )
        ahead = self._projection.iloc[:horizon]
        centre, spread = ahead.to_numpy().T
        values = forecast_range(centre, spread, self._freedom, level, self.demand.to_numpy())
        columns = dict(zip(("forecast", "lower", "upper"), values, strict=True))
        return pd.DataFrame({"period": ahead.index, "series": self.demand.name, **columns})

    def update(
        self, demand: Any, indicators: Any = None, *, models: Sequence[Curve | Forecaster] = ()
    ) -> "LifecycleResult":
        """Refit with new periods, which may repeat or revise old ones.

        `demand` may be a frame that holds the indicators too, or None if only they are new. A
        result keeps no code, so any `models` of your own must be passed again.
        """
        from trendspot.lifecycle.update import updated

        return updated(self, demand, indicators, models)

    def findings(self) -> list[str]:
        cycle = self.options.season_length or periods_per_year(self.demand.index) or 1
        return [
            findings.of_forecast(self.forecast(), self.demand),
            *self.changes,
            *findings.of_accuracy(self.accuracy, self.demand, 1 < cycle < len(self.demand)),
            *findings.of_outlook(self.sold, self.peak, self.market_size, self.remaining),
            *findings.of_indicators(self.scores, self.demand),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "forecast": self.forecast(),
            "outlook": self._outlook_table(),
            "accuracy": self.accuracy,
            "models": self.models,
            "stages": self.stages,
        }
        if len(self.scores):
            tables["indicators"] = self.scores
        if self.backtest:
            tables |= {f"backtest_{name}": table for name, table in vars(self.backtest).items()}
        return tables

    def facts(self) -> dict[str, Any]:
        forecast = self.forecast()
        first, last = period_labels(self.demand.index[[0, -1]])
        return {
            "series": self.demand.name,
            "preset": self.options.preset,
            "first_period": first,
            "last_period": last,
            "horizon": len(forecast),
            "forecast_total": float(forecast["forecast"].sum()),
            "sold": self.sold,
            **self._outlook(),
            "indicators_used": self.scores.index[self.scores["weight"] > 0].tolist(),
        }

    def _outlook(self) -> dict[str, dict[str, Any] | None]:
        peak = self.peak
        if peak is not None:
            peak = pd.Series(period_labels(peak), peak.index)
        figures = {"peak": peak, "market_size": self.market_size, "remaining": self.remaining}
        return {name: None if each is None else each.to_dict() for name, each in figures.items()}

    def _outlook_table(self) -> pd.DataFrame:
        rows = [
            {"quantity": name, "status": "identified" if figure else "not identified yet"}
            | (figure or {})
            for name, figure in self._outlook().items()
        ]
        return pd.DataFrame(rows, columns=["quantity", "status", "estimate", "lower", "upper"])
