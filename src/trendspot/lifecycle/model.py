"""The pool of models, and one way to project any of them from many histories."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TypeAlias

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.gaps import interpolated
from trendspot.lifecycle.earlier.products import EarlierProducts
from trendspot.lifecycle.estimation.curve_fits import fit_curve, log_demand, log_demand_with_slopes
from trendspot.lifecycle.estimation.curves import CURVES, Curve
from trendspot.lifecycle.estimation.levels import Level, filter_ahead, same_season_ahead
from trendspot.lifecycle.estimation.patterns import places, shared_pattern
from trendspot.lifecycle.estimation.recent import Guide, follow
from trendspot.lifecycle.history import DAYS_A_WEEK, Calendar, padded

# A curve's recent misses are averaged with these monthly discounts, then carried on and faded.
MISS_MEMORY, MISS_KEPT = 0.6, 0.9
# No projection goes further than this factor beyond the largest or smallest value seen.
LOG_REACH = np.log(1e4)
# A built-in model levels off at this factor above the best period so far, more after a year.
GROWTH_REACH = np.log(4.0)
BATCH = 32


@dataclass(frozen=True)
class Forecaster:
    """Any model of your own: `predict(demand, steps)` returns the next `steps` values.

    `demand` is an array of positive values, oldest first, with any gaps interpolated.
    """

    name: str
    predict: Callable[[Floats, int], Sequence[float] | Floats]


@dataclass(frozen=True)
class SameSeason:
    name: str = "same_season"


@dataclass(frozen=True)
class RecentLevel:
    name: str = "recent_level"


Model: TypeAlias = Curve | Level | SameSeason | RecentLevel | EarlierProducts | Forecaster
ModelChoice: TypeAlias = str | Curve | Forecaster

_SHAPELESS: list[Model] = [
    SameSeason(),
    Level("level", drift=0.12, slope=0.0, blip=0.15),
    Level("slow_trend", drift=0.08, slope=0.015, blip=0.2),
    Level("fast_trend", drift=0.03, slope=0.05, blip=0.05),
    Level("plain_trend", drift=0.03, slope=0.05, blip=0.05, seasonal=False),
    RecentLevel(),
]
BUILT_IN: dict[str, Model] = {**CURVES, **{model.name: model for model in _SHAPELESS}}
DEFAULT_MODELS = tuple(BUILT_IN)
PAPER_MODELS = ("logistic", "weibull", "bass", "extended_logistic", "log_reciprocal")


@dataclass(frozen=True)
class Projection:
    """Log demand after one history."""

    logs: Floats
    guide: Guide | None = None  # From the models for young products.
    published: Floats | None = None  # The variance of demand itself, from published curves.
    converged: bool = True


@dataclass(frozen=True)
class Projector:
    """Fits a model to histories of log demand, all starting at launch, and projects each."""

    calendar: Calendar
    published: bool
    max_iterations: int

    def __call__(
        self, model: Model, histories: Sequence[Floats], steps: int, origins: Sequence[int] = ()
    ) -> list[Projection]:
        """Histories of a similar length should be adjacent: neighbours are fitted together.

        `origins` are those at which the histories were known, if not at their own ends.
        """
        if not histories:
            return []
        if isinstance(model, RecentLevel):
            return self._project_recent(histories, steps)
        if isinstance(model, EarlierProducts):
            lessons = model.lessons(histories, origins or list(map(len, histories)), steps)
            untaught = [logs for logs, one in zip(histories, lessons, strict=True) if not one]
            alone = iter(self(RecentLevel(), untaught, steps))
            return [Projection(one.logs, one.guide) if one else next(alone) for one in lessons]
        projections = []
        for yearly, group in groupby(histories, lambda logs: self.calendar.shown_by(len(logs))):
            alike = list(group)
            for first in range(0, len(alike), BATCH):
                projections += self._project(model, alike[first : first + BATCH], yearly, steps)
        if self.published or BUILT_IN.get(model.name) is not model:
            return projections
        pairs = zip(projections, histories, strict=True)
        return [replace(one, logs=self._levelled(one.logs, logs)) for one, logs in pairs]

    def _levelled(self, path: Floats, logs: Floats) -> Floats:
        """Growth is followed half way to its reach, and then bends to stay within it."""
        years = np.arange(1, len(path) + 1) / self.calendar.year
        half = GROWTH_REACH * np.sqrt(years.clip(1)) / 2
        excess = (path - np.nanmax(logs) - half).clip(0)
        return path - excess + half * np.tanh(excess / half)

    def _project_recent(self, histories: Sequence[Floats], steps: int) -> list[Projection]:
        weeks = [self._weekdays(logs, steps) for logs in histories]
        adjusted = [logs - week[:-steps] for logs, week in zip(histories, weeks, strict=True)]
        tracks, projections = follow(padded(adjusted), self.calendar.year), []
        for row, logs in enumerate(histories):
            track, age = tracks.of([row]), len(logs)
            path = self._levelled(track.ahead(age, steps)[0] + weeks[row][age:], logs)
            guide = Guide(track.variance(age, steps)[0], track.noise_share(age))
            projections.append(Projection(path, guide))
        return projections

    def _weekdays(self, logs: Floats, steps: int) -> Floats:
        days = np.arange(len(logs) + steps)
        if not self.calendar.weekdays:
            return np.zeros(len(days))
        return shared_pattern(logs[None], days[None, :-steps], DAYS_A_WEEK)[
            places(days, DAYS_A_WEEK)
        ]

    def _project(
        self, model: Model, histories: list[Floats], yearly: bool, steps: int
    ) -> list[Projection]:
        yearly = yearly and (not isinstance(model, Level) or model.seasonal)
        waves = self.calendar.waves(max(map(len, histories)) + steps, yearly)
        if isinstance(model, Curve):
            return self._project_curve(model, histories, waves, steps)
        if isinstance(model, Level):
            space = model.state_space(waves, self.calendar)
            paths = [filter_ahead(space, logs, steps) for logs in histories]
        elif isinstance(model, SameSeason):
            paths = [same_season_ahead(logs, self.calendar, steps) for logs in histories]
        else:
            assert isinstance(model, Forecaster)
            paths = [_ask(model, logs, steps) for logs in histories]
        return [Projection(_bounded(*pair)) for pair in zip(paths, histories, strict=True)]

    def _project_curve(
        self, curve: Curve, histories: list[Floats], waves: Floats, steps: int
    ) -> list[Projection]:
        fits = fit_curve(
            curve,
            padded(histories),
            waves,
            published=self.published,
            max_iterations=self.max_iterations,
        )
        if self.published:
            paths, slopes = log_demand_with_slopes(curve, fits.parameters, waves)
        else:
            paths = log_demand(curve, fits.parameters, waves)
        projections = []
        for row, logs in enumerate(histories):
            ahead = slice(len(logs), len(logs) + steps)
            path, variance = _bounded(paths[row, ahead], logs), None
            if self.published:  # the delta method, plus the noise round the curve
                spread = ((slopes[row, ahead] @ fits.covariance[row]) * slopes[row, ahead]).sum(1)
                variance = (
                    np.exp(2 * path) * np.nan_to_num(spread).clip(0) + fits.noise_variance[row]
                )
            else:
                misses = logs - paths[row, : len(logs)]
                fading = MISS_KEPT ** (np.arange(1, steps + 1) * 12 / self.calendar.year)
                path = _bounded(path + recent_miss(misses, self.calendar) * fading, logs)
            projections.append(Projection(path, None, variance, bool(fits.converged[row])))
        return projections


def recent_miss(misses: Floats, calendar: Calendar) -> float:
    """How far demand has lately run above a curve, the first period aside."""
    age = np.arange(len(misses) - 1)[::-1] * 12 / calendar.year
    weights = MISS_MEMORY**age * np.isfinite(misses[1:])
    return float(weights @ np.nan_to_num(misses[1:]) / max(weights.sum(), 1.0))


def _bounded(path: Floats, logs: Floats) -> Floats:
    lowest, highest = np.nanmin(logs) - LOG_REACH, np.nanmax(logs) + LOG_REACH
    return np.where(np.isnan(path), logs[np.isfinite(logs)][-1], path).clip(lowest, highest)


def _ask(model: Forecaster, logs: Floats, steps: int) -> Floats:
    asked = f"{steps} periods from a history of {len(logs)}"
    try:
        values = np.asarray(model.predict(np.exp(interpolated(logs)), steps), dtype=float)
    except Exception as error:
        raise InputError(
            f"The model '{model.name}' failed when asked for {asked}: {error!r}. Its record is "
            "built from the first periods on, so make it cope with short histories."
        ) from error
    if values.shape != (steps,) or not np.isfinite(values).all():
        raise InputError(
            f"The model '{model.name}' did not give finite values when asked for {asked}. "
            "Make it return one number for each period."
        )
    return np.log(np.maximum(values, np.finfo(float).tiny))
