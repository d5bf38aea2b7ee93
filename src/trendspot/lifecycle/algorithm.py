"""Algorithm 2, run at a series of origins, each knowing only its own past.

A fit is the last of these runs; the earlier ones are its record. The published method works on
demand itself and weighs by each fit's own variance. The default works on logs and takes every
weight and variance from the record.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trendspot.core import progress
from trendspot.core.arrays import Floats
from trendspot.forecasting.combination import Normal, by_precision, precision_weights
from trendspot.lifecycle import record
from trendspot.lifecycle.history import History
from trendspot.lifecycle.indicators import Reader, Reading
from trendspot.lifecycle.model import Model, Projection, Projector
from trendspot.lifecycle.roles import Indicator


@dataclass(frozen=True)
class Stages:
    """Every stage at one origin. Arrays are model x step; indicators go by their number."""

    prior: Normal
    samples: dict[int, Normal]
    readings: list[Reading]
    converged: Sequence[bool]
    published: bool
    # The rest come from the record, and are not used as published.
    stacking: Floats
    freedom: float
    calibrated: Floats | None = None

    @property
    def sampling(self) -> Normal | None:
        return by_precision(*self.samples.values()) if self.samples else None

    @property
    def posterior(self) -> Normal:
        return by_precision(self.prior, self.sampling) if self.sampling else self.prior

    @property
    def weights(self) -> Floats:
        if self.published:
            return precision_weights(self.posterior.variance)
        return np.broadcast_to(self.stacking[:, None], self.prior.mean.shape)

    @cached_property
    def combined(self) -> Normal:
        posterior, weights = self.posterior, self.weights
        independent = (weights**2 * posterior.variance).sum(axis=0)
        variance = independent if self.calibrated is None else self.calibrated
        return Normal((weights * posterior.mean).sum(axis=0), variance)

    def only(self, *indicators: int) -> "Stages":
        kept = {number: self.samples[number] for number in indicators if number in self.samples}
        return replace(self, samples=kept)

    def demand(self, mean: Floats) -> Floats:
        """A stage's mean in the units of demand."""
        return mean if self.published else np.exp(mean)

    def logs(self, mean: Floats) -> Floats:
        return np.log(mean) if self.published else mean


@dataclass(frozen=True)
class Replay:
    """The priors at every origin, which all lengths of extension share.

    `origins` rise, and those in `on_record` make up the record that later origins may consult.
    """

    history: History
    models: Sequence[Model]
    indicators: Sequence[Indicator]
    project: Projector
    origins: list[int]
    on_record: list[int]
    steps: int

    @cached_property
    def priors(self) -> list[list[Projection]]:
        """Model x origin."""
        histories = [self.history.logs[:origin] for origin in self.origins]
        models = progress.track(self.models, "Fitting models", len(self.models))
        return [self.project(model, histories, self.steps) for model in models]

    @cached_property
    def unaided(self) -> list[Stages]:
        """The stages with no indicator."""
        logs = np.array([[each.logs for each in by_origin] for by_origin in self.priors])
        recorded = logs[:, self.record_rows]
        stages = []
        for row, origin in enumerate(self.origins):
            past = self.history.until(origin)
            due = record.come_due(self.on_record, past)
            prior = Normal(logs[:, row], record.error_variance(recorded, due, past, self.steps))
            projections = [by_origin[row] for by_origin in self.priors]
            stages.append(
                Stages(
                    prior=_in_levels(prior, projections) if self.project.published else prior,
                    samples={},
                    readings=[],
                    converged=[each.converged for each in projections],
                    published=self.project.published,
                    stacking=record.model_weights(self.models, recorded, due, past),
                    freedom=record.degrees_of_freedom(due),
                )
            )
        return stages

    @cached_property
    def record_rows(self) -> list[int]:
        return [self.origins.index(origin) for origin in self.on_record]

    def recorded_logs(self, stages: Sequence[Stages]) -> Floats:
        """The combined forecasts on record, origin x step."""
        paths = [stages[row].logs(stages[row].combined.mean) for row in self.record_rows]
        return np.reshape(paths, (-1, self.steps))

    def run(self, extension: int | None) -> list[Stages]:
        readings = self._read(extension)
        stages = [
            replace(each, readings=read, samples={})
            for each, read in zip(self.unaided, readings, strict=True)
        ]
        for number in range(len(self.indicators)):
            stages = self._with_samples(stages, number)
        return stages if self.project.published else self._calibrated(stages)

    def trial(self, stages: Sequence[Stages], number: int, origin: int) -> record.Trial:
        readings = [stages[row].readings[number] for row in self.record_rows]
        past = self.history.until(origin)
        return record.try_indicator(readings, self.on_record, self._unaided_logs, past)

    @cached_property
    def _unaided_logs(self) -> Floats:
        return self.recorded_logs(self.unaided)

    def _read(self, extension: int | None) -> list[list[Reading]]:
        if not self.indicators:
            return [[] for _ in self.origins]
        readings = []
        label = "Reading indicators" + (f", extended by {extension}" if extension else "")
        for origin in progress.track(self.origins, label, len(self.origins)):
            present = origin == len(self.history.demand)
            reader = Reader(
                self.history.until(origin), self.project, extension, self.steps, present
            )
            readings.append([reader.read(role) for role in self.indicators])
        return readings

    def _precision(self, stages: Sequence[Stages], number: int, row: int) -> float:
        reading = stages[row].readings[number]
        if self.project.published:
            return float(reading.speaks)
        trial = self.trial(stages, number, self.origins[row])
        unaided = self.unaided[row]
        spread = unaided.stacking @ unaided.prior.variance
        return trial.precision(reading, Normal(unaided.combined.mean, spread))

    def _with_samples(self, stages: list[Stages], number: int) -> list[Stages]:
        """Extend demand by one indicator, wherever it is trusted, and refit every model."""
        precisions = [self._precision(stages, number, row) for row in range(len(stages))]
        rows = [row for row, precision in enumerate(precisions) if precision > 0]
        extensions = [stages[row].readings[number].logs for row in rows]
        extended = [
            np.append(self.history.logs[: self.origins[row]], extension)
            for row, extension in zip(rows, extensions, strict=True)
        ]
        refits = [self.project(model, extended, self.steps) for model in self.models]
        stages = list(stages)
        for place, row in enumerate(rows):
            projections = [by_origin[place] for by_origin in refits]
            now = stages[row]
            sample = _sample(now, extensions[place], projections, precisions[row])
            settled = [a and b.converged for a, b in zip(now.converged, projections, strict=True)]
            stages[row] = replace(now, samples={**now.samples, number: sample}, converged=settled)
        return stages

    def _calibrated(self, stages: list[Stages]) -> list[Stages]:
        """A forecast that no indicator informs is judged by the errors made without them."""
        aided = self.recorded_logs(stages)
        calibrated = []
        for each, origin in zip(stages, self.origins, strict=True):
            past = self.history.until(origin)
            forecasts = aided if each.samples else self._unaided_logs
            due = record.come_due(self.on_record, past)
            variance = record.error_variance(forecasts, due, past, self.steps)
            calibrated.append(replace(each, calibrated=variance))
        return calibrated


def _in_levels(logs: Normal, projections: Sequence[Projection]) -> Normal:
    """Curves have variances of their own; other models take theirs from the record."""
    mean = np.exp(logs.mean)
    variance = mean**2 * logs.variance
    for row, projection in enumerate(projections):
        if projection.variance is not None:
            variance[row] = projection.variance
    return Normal(mean, variance)


def _sample(
    stages: Stages, extension: Floats, refits: Sequence[Projection], precision: float
) -> Normal:
    """The indicator's own values, then each refitted model's projection from their end."""
    prior, length = stages.prior, len(extension)
    rest = prior.mean.shape[1] - length
    stated = np.where(np.isfinite(extension), extension, stages.logs(prior.mean[:, :length]))
    logs = np.hstack([stated, [refit.logs[:rest] for refit in refits]])
    variance = prior.variance / precision
    if not stages.published:
        return Normal(logs, variance)
    for row, refit in enumerate(refits):
        if refit.variance is not None:  # the stated values are as unsure as the step after them
            variance[row] = np.append(np.full(length, refit.variance[0]), refit.variance[:rest])
    return Normal(np.exp(logs), variance)
