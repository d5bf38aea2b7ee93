"""The pool of models, and one way to project any of them from many histories."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError, as_tuple, check_choice
from trendspot.core.gaps import interpolated
from trendspot.core.text import quoted
from trendspot.lifecycle.estimation.curve_fits import fit_curve, log_demand, log_demand_with_slopes
from trendspot.lifecycle.estimation.curves import CURVES, PUBLISHED_WEIBULL, Curve, check_curve
from trendspot.lifecycle.estimation.levels import Level, filter_ahead, same_season_ahead
from trendspot.lifecycle.history import Calendar

# A curve's recent misses are averaged with these monthly discounts, then carried on and faded.
MISS_MEMORY, MISS_KEPT = 0.6, 0.9
# No projection goes further than this factor beyond the largest or smallest value seen.
LOG_REACH = np.log(1e4)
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


Model: TypeAlias = Curve | Level | SameSeason | Forecaster
ModelChoice: TypeAlias = str | Curve | Forecaster

_SHAPELESS: list[Model] = [
    SameSeason(),
    Level("level", drift=0.12, slope=0.0, blip=0.15),
    Level("slow_trend", drift=0.08, slope=0.015, blip=0.2),
    Level("fast_trend", drift=0.03, slope=0.05, blip=0.05),
    Level("plain_trend", drift=0.03, slope=0.05, blip=0.05, seasonal=False),
]
BUILT_IN: dict[str, Model] = {**CURVES, **{model.name: model for model in _SHAPELESS}}
DEFAULT_MODELS = tuple(BUILT_IN)
PAPER_MODELS = ("logistic", "weibull", "bass", "extended_logistic", "log_reciprocal")


@dataclass(frozen=True)
class Projection:
    """Log demand after one history. Published curves also give the variance of demand itself."""

    logs: Floats
    variance: Floats | None = None
    converged: bool = True


@dataclass(frozen=True)
class Projector:
    """Fits a model to histories of log demand, all starting at launch, and projects each."""

    calendar: Calendar
    published: bool
    max_iterations: int

    def __call__(self, model: Model, histories: Sequence[Floats], steps: int) -> list[Projection]:
        """Histories of a similar length should be adjacent: neighbours are fitted together."""
        projections = []
        for yearly, group in groupby(histories, lambda logs: self.calendar.shown_by(len(logs))):
            alike = list(group)
            for first in range(0, len(alike), BATCH):
                projections += self._project(model, alike[first : first + BATCH], yearly, steps)
        return projections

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
            paths = [_ask(model, logs, steps) for logs in histories]
        return [Projection(_bounded(*pair)) for pair in zip(paths, histories, strict=True)]

    def _project_curve(
        self, curve: Curve, histories: list[Floats], waves: Floats, steps: int
    ) -> list[Projection]:
        padded = np.full((len(histories), len(waves) - steps), np.nan)
        for row, logs in enumerate(histories):
            padded[row, : len(logs)] = logs
        fits = fit_curve(
            curve, padded, waves, published=self.published, max_iterations=self.max_iterations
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
            projections.append(Projection(path, variance, bool(fits.converged[row])))
        return projections


def recent_miss(misses: Floats, calendar: Calendar) -> float:
    """How far demand has lately run above a curve, the first period aside."""
    age = np.arange(len(misses) - 1)[::-1] * 12 / calendar.year
    weights = MISS_MEMORY**age * np.isfinite(misses[1:])
    return float(weights @ np.nan_to_num(misses[1:]) / max(weights.sum(), 1.0))


def _bounded(path: Floats, logs: Floats) -> Floats:
    lowest, highest = np.nanmin(logs) - LOG_REACH, np.nanmax(logs) + LOG_REACH
    return np.nan_to_num(path, nan=interpolated(logs)[-1]).clip(lowest, highest)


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


def choose_models(choices: Sequence[ModelChoice] | None, preset: str) -> list[Model]:
    if choices is None:
        choices = PAPER_MODELS if preset == "paper" else DEFAULT_MODELS
    models = [_model(choice, preset) for choice in as_tuple(choices)]
    names = [model.name for model in models]
    if not names:
        raise InputError("models is empty. Name at least one, or leave it out for the default.")
    if repeated := {name for name in names if names.count(name) > 1}:
        raise InputError(f"More than one model is named {quoted(repeated)}. Give each name once.")
    return models


def _model(choice: ModelChoice, preset: str) -> Model:
    if not isinstance(choice, Curve | Forecaster):
        if callable(choice):
            raise InputError("A model of your own needs a name: pass Forecaster(name, function).")
        check_choice("A model", choice, BUILT_IN)
        return PUBLISHED_WEIBULL if (choice, preset) == ("weibull", "paper") else BUILT_IN[choice]
    if not isinstance(choice.name, str) or choice.name in BUILT_IN:
        raise InputError(f"Your model cannot be named {choice.name!r}. Give it a name of its own.")
    if isinstance(choice, Curve):
        check_curve(choice)
    return choice
