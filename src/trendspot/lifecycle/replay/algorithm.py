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
from trendspot.forecasting.combination import Normal
from trendspot.lifecycle.history import History
from trendspot.lifecycle.leading.readings import Reader
from trendspot.lifecycle.leading.trials import Trial, try_indicator
from trendspot.lifecycle.model import Model, Projection, Projector
from trendspot.lifecycle.replay import record
from trendspot.lifecycle.replay.stages import Stages
from trendspot.lifecycle.roles import Indicator

Run = dict[int, Stages]  # By origin, oldest first.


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

    @property
    def model_names(self) -> list[str]:
        return [model.name for model in self.models]

    @cached_property
    def unaided(self) -> Run:
        """The stages with no indicator."""
        histories = [self.history.logs[:origin] for origin in self.origins]
        models = progress.track(self.models, "Fitting models", len(self.models))
        priors = [self.project(model, histories, self.steps) for model in models]
        logs = np.array([[each.logs for each in by_origin] for by_origin in priors])
        recorded = logs[:, np.isin(self.origins, self.on_record)]
        run = {}
        for row, projections in enumerate(zip(*priors, strict=True)):
            past = self.history.until(self.origins[row])
            due = record.come_due(self.on_record, past)
            prior = Normal(logs[:, row], record.error_variance(recorded, due, past, self.steps))
            run[self.origins[row]] = Stages(
                past=past,
                prior=_in_levels(prior, projections) if self.project.published else prior,
                converged=np.array([each.converged for each in projections]),
                stacking=record.model_weights(self.models, recorded, due, past),
                freedom=None if self.project.published else record.degrees_of_freedom(due),
            )
        return run

    def recorded_logs(self, run: Run) -> Floats:
        """The combined forecasts on record, origin x step."""
        paths = [run[origin].logs(run[origin].combined.mean) for origin in self.on_record]
        return np.reshape(paths, (-1, self.steps))

    @cached_property
    def unaided_logs(self) -> Floats:
        return self.recorded_logs(self.unaided)

    def run(self, extension: int | None) -> Run:
        run = dict(self.unaided)
        label = "Reading indicators" + (f", extended by {extension}" if extension else "")
        for origin in progress.track(self.origins, label, len(run)) if self.indicators else ():
            present = origin == len(self.history.demand)
            reader = Reader(run[origin].past, self.project, extension, self.steps, present)
            run[origin] = replace(run[origin], readings=list(map(reader.read, self.indicators)))
        for number in range(len(self.indicators)):
            run |= self._sampled(run, number)
        return run if self.project.published else self._calibrated(run)

    def trial(self, run: Run, number: int, origin: int) -> Trial:
        readings = [run[earlier].readings[number] for earlier in self.on_record]
        return try_indicator(readings, self.on_record, self.unaided_logs, run[origin].past)

    def _precision(self, run: Run, number: int, origin: int) -> float:
        reading, unaided = run[origin].readings[number], self.unaided[origin]
        if self.project.published:
            return float(reading.speaks)
        forecast = Normal(unaided.combined.mean, unaided.stacking @ unaided.prior.variance)
        return self.trial(run, number, origin).precision(reading, forecast)

    def _sampled(self, run: Run, number: int) -> Run:
        """Extend demand by one indicator, wherever it is trusted, and refit every model."""
        precisions = {origin: self._precision(run, number, origin) for origin in run}
        trusted = {origin: run[origin] for origin in run if precisions[origin] > 0}
        extended = [np.append(now.past.logs, now.readings[number].logs) for now in trusted.values()]
        by_model = [self.project(model, extended, self.steps) for model in self.models]
        for origin, *refits in zip(list(trusted), *by_model, strict=True):
            now = run[origin]
            sample = _sample(now, now.readings[number].logs, refits, precisions[origin])
            settled = now.converged & [refit.converged for refit in refits]
            trusted[origin] = replace(
                now, samples=now.samples | {number: sample}, converged=settled
            )
        return trusted

    def _calibrated(self, run: Run) -> Run:
        """A forecast that no indicator informs is judged by the errors made without them."""
        aided = self.recorded_logs(run)

        def variance(now: Stages) -> Floats:
            forecasts = aided if now.samples else self.unaided_logs
            due = record.come_due(self.on_record, now.past)
            return record.error_variance(forecasts, due, now.past, self.steps)

        return {origin: replace(now, calibrated=variance(now)) for origin, now in run.items()}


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
