"""Information processing: each indicator, as known at an origin, in the units of demand."""

from dataclasses import dataclass, replace

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.lifecycle.history import Column, History, positive_logs
from trendspot.lifecycle.leading.relations import bias_test, quadratic_regression, relate
from trendspot.lifecycle.model import BUILT_IN, LOG_REACH, Projector
from trendspot.lifecycle.roles import (
    BottomUp,
    EarlierProduct,
    Expert,
    Indicator,
    MarketShare,
    Signal,
    Undeclared,
)

# An undeclared column is a forecast if it misses by less than this share of demand's own spread.
TRACKING = 0.7
MOST_LEADS_TRIED = 13
# A forecast is tested for bias anew each period, on these years, so the level is strict.
BIAS_YEARS, BIAS_LEVEL = 3, 0.01


@dataclass(frozen=True)
class Reading:
    """What one indicator says of log demand in the periods after an origin; NaN where silent.

    `p_value` tests the relation behind it. It is None where the indicator states demand outright.
    """

    kind: str
    lead: int
    logs: Floats
    p_value: float | None = None
    bias: float = 0.0  # Of its past log values, where that is clear. It is out of `logs`.

    @property
    def speaks(self) -> bool:
        return bool(np.isfinite(self.logs).any())


@dataclass(frozen=True)
class Reader:
    """Reads indicators at the end of `past`, and touches no value that was unknown by then.

    Demand is extended by `extension` periods, or by each indicator's own lead where that is None.
    `present` says that `past` is all the demand there is.
    """

    past: History
    project: Projector
    extension: int | None
    steps: int
    present: bool

    @property
    def origin(self) -> int:
        return len(self.past.demand)

    def read(self, role: Indicator) -> Reading:
        reading = self._read(role)
        lowest, highest = np.nanmin(self.past.logs), np.nanmax(self.past.logs)
        return replace(reading, logs=reading.logs.clip(lowest - LOG_REACH, highest + LOG_REACH))

    def _read(self, role: Indicator) -> Reading:
        if isinstance(role, BottomUp):
            return self._bottom_up(role)
        column = self.past.columns[str(role.column)]
        if isinstance(role, Undeclared):
            forecasts = column.ahead > 0 and tracks_demand(self.past, column)
            role = Expert(role.column) if forecasts else Signal(role.column)
        if isinstance(role, Expert):
            lead = role.lead or max(column.ahead, 1)
            return self._unbiased("expert", lead, column.between(0, self.origin + lead))
        if isinstance(role, MarketShare):
            return self._market_share(role, column)
        if isinstance(role, EarlierProduct):
            return self._earlier_product(role, column)
        return self._signal(role, column)

    def _length(self, known: int) -> int:
        return min(self.extension or max(known, 1), self.steps)

    def _stated(self, values: Floats) -> Floats:
        """Logs of a series' values after the origin. Demand stands in for its early blanks."""
        logs = positive_logs(np.concatenate([self.past.demand, values[self.origin :]]))
        own = positive_logs(values[: self.origin])
        logs[: self.origin] = np.where(np.isfinite(own), own, logs[: self.origin])
        if not np.isfinite(logs[self.origin :]).any():
            return np.empty(0)
        return self._continued(logs, self._length(len(values) - self.origin))[self.origin :]

    def _continued(self, logs: Floats, length: int) -> Floats:
        """A series of logs, cut or projected to end `length` periods after the origin."""
        missing = self.origin + length - len(logs)
        if missing <= 0:
            return logs[: self.origin + length]
        if np.isfinite(logs).sum() < 3:
            return np.append(logs, np.full(missing, np.nan))
        model = BUILT_IN["bass" if self.project.published else "slow_trend"]
        return np.append(logs, self.project(model, [logs], missing)[0].logs)

    def _bottom_up(self, role: BottomUp) -> Reading:
        parts = [self.past.columns[str(name)] for name in role.columns]
        lead = role.lead or max(min(part.ahead for part in parts), 1)
        values = np.array([part.between(0, self.origin + lead) for part in parts])
        # A part adds nothing before its first value; a blank after that leaves the sum unknown.
        begun = np.logical_or.accumulate(np.isfinite(values), axis=1)
        total = np.where(begun.any(axis=0), np.where(begun, values, 0).sum(axis=0), np.nan)
        return self._unbiased("bottom-up", lead, total)

    def _unbiased(self, kind: str, lead: int, values: Floats) -> Reading:
        """Section 4.2.1: a forecast that has been steadily high or low is corrected."""
        errors = positive_logs(values[: self.origin]) - self.past.logs
        errors = errors[-BIAS_YEARS * self.past.calendar.year :]
        bias, p_value = bias_test(errors[np.isfinite(errors)])
        bias = bias if p_value < BIAS_LEVEL else 0.0
        return Reading(kind, lead, self._stated(values * np.exp(-bias)), bias=bias)

    def _market_share(self, role: MarketShare, market: Column) -> Reading:
        totals = market.between(0, self.origin)
        shares = (self.past.demand / np.where(totals > 0, totals, np.nan))[::-1][
            : len(role.weights)
        ]
        weights = np.array(role.weights[: len(shares)]) * np.isfinite(shares)
        source = market if role.forecast is None else self.past.columns[str(role.forecast)]
        lead = role.lead or max(source.ahead, 1)
        stated = role.forecast is not None or market.ahead > 0
        # Past rows of the market are actual totals, so they cannot replay a forecast of it.
        replayable = role.forecast is not None or not stated or self.present
        if not replayable or not weights @ np.nan_to_num(shares) > 0:
            return Reading("market share", lead, np.empty(0))
        if stated:
            totals = np.append(totals, source.between(self.origin, self.origin + lead))
        ahead = self._continued(positive_logs(totals), self._length(lead))[self.origin :]
        share = weights @ np.nan_to_num(shares) / weights.sum()
        return Reading("market share", lead, np.log(share) + ahead)

    def _earlier_product(self, role: EarlierProduct, column: Column) -> Reading:
        lead = role.lead or -column.launch
        length = self._length(min(lead, self.past.calendar.year))
        shifted = column.between(-lead, self.origin + min(length - lead, 0))
        logs = self._continued(positive_logs(shifted), length)
        reading = self._regressed("earlier product", [lead], [np.exp(logs)], [logs])
        gaps = (self.past.logs - logs[: self.origin])[1:]
        if not reading.speaks and np.isfinite(gaps).any():
            # Too young to regress, which is when a predecessor helps most: scale it instead.
            return Reading(reading.kind, lead, logs[self.origin :] + np.nanmedian(gaps))
        return reading

    def _signal(self, role: Signal, column: Column) -> Reading:
        longest = min(self.past.calendar.year // 2, self.origin // 4, MOST_LEADS_TRIED)
        leads = list(range(longest + 1)) if role.lead is None else [role.lead]
        before = max(leads)
        known = column.between(-before, self.origin + column.ahead)
        if np.isfinite(known).sum() < 3 or np.nanmin(known) == np.nanmax(known):
            return Reading("signal", leads[0] + column.ahead, np.empty(0))
        # Logs suit a positive series. One that touches zero is first lifted by its own range.
        lift = 0.0 if np.nanmin(known) > 0 else np.nanmax(known) - 2 * np.nanmin(known)
        logs = np.log(known + lift)
        longer = self._continued(logs[before:], self._length(column.ahead))
        logs = np.append(logs, longer[len(logs) - before :])
        values = np.exp(logs) - lift
        spans = [
            slice(before - lead, before - lead + self.origin + self._length(lead + column.ahead))
            for lead in leads
        ]
        return self._regressed(
            "signal",
            [lead + column.ahead for lead in leads],
            [values[span] for span in spans],
            [(values if lift else logs)[span] for span in spans],
        )

    def _regressed(
        self, kind: str, leads: list[int], levels: list[Floats], scaled: list[Floats]
    ) -> Reading:
        """Algorithm 1, on the lead that fits best."""
        waves = self.past.calendar.waves(max(map(len, scaled)), self.past.shows_season)
        relation = relate(self.past.logs, scaled, waves)
        choice = relation.choice if relation else 0
        if self.project.published:
            ahead = quadratic_regression(self.past.demand, levels[choice])
            return Reading(kind, leads[choice], np.log(np.where(ahead > 0, ahead, np.nan)))
        if relation is None:
            return Reading(kind, leads[choice], np.empty(0))
        return Reading(kind, leads[choice], relation.ahead, relation.p_value)


def tracks_demand(past: History, column: Column) -> bool:
    """Whether a column is in the units of demand and has stayed close to it."""
    origin = len(past.demand)
    values = column.between(0, origin + column.ahead)
    if not np.isfinite(values).any() or np.nanmin(values) < 0:
        return False
    errors = positive_logs(values[:origin]) - past.logs
    errors = errors[np.isfinite(errors)]
    if len(errors) >= 2:
        return bool(np.sqrt(np.mean(errors**2)) < TRACKING * np.nanstd(past.logs))
    recent = past.demand[-past.calendar.year :]
    inside = (values > np.nanmin(recent) / 2) & (values < np.nanmax(recent) * 2)
    return bool(inside[np.isfinite(values)].all())
