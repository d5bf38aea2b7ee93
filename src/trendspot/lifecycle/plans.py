"""What a planner decides on: each period, the total over a span, and a quantity to hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtri

from trendspot.core.errors import InputError, check_count, check_level
from trendspot.core.kinds import saved
from trendspot.data import future_periods, parse_period, period_labels, period_unit
from trendspot.data.calendar.frequency import ordinals
from trendspot.lifecycle.options import Options, check_service_level
from trendspot.lifecycle.prospects import LEVEL, Prospects

# The next so many periods, one period, 'first..last', or 'life' for all that remains.
Span: TypeAlias = int | str | pd.Period
LIFE = "life"
RANGE = ["estimate", "lower", "upper"]


@saved("lifecycle.Plan")
@dataclass(frozen=True, eq=False)
class Plan:
    """`remaining` is the rest of the life by the curves, where the prospects do not hold it."""

    name: str
    periods: pd.Index
    prospects: Prospects
    remaining: pd.Series | None = None

    @property
    def unit(self) -> str:
        return period_unit(self.periods)

    def forecast(self, horizon: int, level: float) -> pd.DataFrame:
        check_count("horizon", horizon)
        check_level(level)
        self._check_reach(horizon)
        values = self.prospects.ranges(level)[:, :horizon]
        columns = dict(zip(("forecast", "lower", "upper"), values, strict=True))
        return pd.DataFrame({"period": self.periods[:horizon], "series": self.name, **columns})

    def total(self, span: Span, level: float = LEVEL) -> pd.Series:
        check_level(level)
        if self._is_by_curves(span):
            return pd.Series(
                [self._by_curves((1 + side * level) / 2) for side in (0, -1, 1)], RANGE
            )
        return pd.Series(self.prospects.total(self._steps(span), level), RANGE)

    def quantity(self, service_level: float, span: Span) -> float:
        check_service_level("service_level", service_level)
        if self._is_by_curves(span):
            return self._by_curves(service_level)
        return self.prospects.quantile(self._steps(span), service_level)

    def table(self, horizon: int, options: Options) -> pd.DataFrame:
        """Up to each quarter of the horizon, the spans asked for, and the life if it is known."""
        quarters = (max(round(horizon * quarter / 4), 1) for quarter in range(1, 5))
        spans: list[Span] = [*quarters, *options.totals]
        spans += [LIFE] * (self.prospects.is_whole or self.remaining is not None)
        rows = []
        for span in {str(span): span for span in spans}.values():
            ends = (
                [self.periods[0], None]
                if span == LIFE
                else self.periods[self._steps(span)][[0, -1]]
            )
            quantity = self.quantity(options.service_level, span)
            labels = [None if end is None else period_labels([end])[0] for end in ends]
            rows.append(
                [self.name, str(span), *labels, *self.total(span), options.service_level, quantity]
            )
        columns = ["series", "span", "first", "last", *RANGE, "service_level", "quantity"]
        return pd.DataFrame(rows, columns=columns)

    def _is_by_curves(self, span: Span) -> bool:
        if str(span) != LIFE or self.prospects.is_whole:
            return False
        if self.remaining is None:
            raise InputError(
                f"The rest of the life of '{self.name}' is not identified yet. Ask for a number of "
                "periods, or give earlier products whose lives have ended."
            )
        return True

    def _by_curves(self, share: float) -> float:
        """A log-normal on each side of the median, through the ends of the 90% range."""
        assert self.remaining is not None
        estimate, lower, upper = self.remaining.clip(lower=np.finfo(float).tiny)
        power = abs(ndtri(share) / ndtri((1 + LEVEL) / 2))
        return float(estimate * ((upper if share > 0.5 else lower) / estimate) ** power)

    def _steps(self, span: Span) -> slice:
        text = period_labels([span])[0].strip()
        if text == LIFE:
            return slice(0, None)
        if isinstance(span, Real) or not (dates := _dates(text, self.periods)):
            check_count("A span's length", span if isinstance(span, Real) else int(text))
            start, stop = 0, int(text)
        else:
            start = self._step(dates[0], end=False) if dates[0] else 0
            stop = self._step(dates[1], end=True) + 1
        if not 0 <= start < stop:
            raise InputError(
                f"The span '{text}' must run forward from {period_labels(self.periods[:1])[0]} or "
                "later, where the forecast begins. Write it as FIRST..LAST or a number of periods."
            )
        self._check_reach(stop)
        return slice(start, stop)

    def _step(self, text: str, end: bool) -> int:
        period = pd.Index([parse_period(text, self.periods, end)])
        return int(ordinals(period)[0] - ordinals(self.periods)[0])

    def _check_reach(self, steps: int) -> None:
        if steps > len(self.periods):
            raise InputError(
                f"This result holds {len(self.periods)} periods ahead. To go further, fit again "
                f"with --horizon {steps} (horizon={steps})."
            )


def spans_left(spans: Sequence[Span], known: pd.Index) -> tuple[str, ...]:
    """The spans less their part that is `known` by now. One that is all past is dropped."""
    left = []
    for text in map(str, spans):
        if len(known) and (dates := _dates(text, known)):
            first, last, start = *dates, future_periods(known, 1)[0]
            if parse_period(last, known, end=True) < start:
                continue
            text = f"..{last}" if first and parse_period(first, known) < start else text
        left.append(text)
    return tuple(left)


def _dates(text: str, periods: pd.Index) -> tuple[str, str] | None:
    """The ends of a span that is given by date. Among dates, a number like 2026 is a year."""
    is_year = isinstance(periods, pd.PeriodIndex) and re.fullmatch(r"(19|2\d)\d\d", text)
    if text == LIFE or (text.isdecimal() and not is_year):
        return None
    first, _, last = text.partition("..")
    return first, last or first
