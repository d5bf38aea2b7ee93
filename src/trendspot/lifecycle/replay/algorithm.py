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
from trendspot.core.arrays import Flags, Floats
from trendspot.forecasting.combination import Normal
from trendspot.lifecycle.estimation.recent import Guide
from trendspot.lifecycle.history import History
from trendspot.lifecycle.leading.readings import Reader
from trendspot.lifecycle.leading.trials import Trial, try_indicator
from trendspot.lifecycle.model import Model, Projection, Projector, RecentLevel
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
    def pasts(self) -> list[History]:
        return [self.history.until(origin) for origin in self.origins]

    @cached_property
    def priors(self) -> list[list[Projection]]:
        """Model x origin."""
        models = progress.track(self.models, "Fitting models", len(self.models))
        histories = [past.logs for past in self.pasts]
        return [self.project(model, histories, self.steps) for model in models]

    @cached_property
    def guides(self) -> dict[int, Guide]:
        """By origin: the anchor's, or the recent level's where the pool has none."""
        if self.anchor is None:
            made = self.project(RecentLevel(), [past.logs for past in self.pasts], self.steps)
        else:
            made = self.priors[self.anchor]
        return {age: one.guide for age, one in zip(self.origins, made, strict=True) if one.guide}

    @property
    def anchor(self) -> int | None:
        return record.anchor_of(self.models)

    @cached_property
    def is_recorded(self) -> Flags:
        return np.isin(self.origins, self.on_record)

    @cached_property
    def unaided(self) -> Run:
        """The stages with no indicator."""
        logs = np.array([[each.logs for each in by_origin] for by_origin in self.priors])
        recorded, anchor = logs[:, self.is_recorded], self.anchor
        mixed, run = np.zeros(logs.shape[1:]), {}
        for row, projections in enumerate(zip(*self.priors, strict=True)):
            past = self.pasts[row]
            due = record.come_due(self.on_record, past)
            weights = record.model_weights(self.models, recorded, due, past)
            mixed[row] = weights @ logs[:, row]
            if anchor is not None:
                rivals = (
                    recorded[anchor],
                    mixed[self.is_recorded],
                    np.tensordot(weights, recorded, 1),
                )
                share = record.earned_share(*rivals, due, past, self.guides[len(past.logs)].tried)
                weights = share * weights + (1 - share) * np.eye(len(weights))[anchor]
            prior = Normal(logs[:, row], record.error_variance(recorded, due, past, self.steps))
            run[self.origins[row]] = Stages(
                past=past,
                prior=_in_levels(prior, projections) if self.project.published else prior,
                converged=np.array([each.converged for each in projections]),
                stacking=weights,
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
        by_model = [
            self.project(model, extended, self.steps, list(trusted)) for model in self.models
        ]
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

        recorded = np.reshape([self.guides[age].variance for age in self.on_record], aided.shape)

        def calibrated(now: Stages, guide: Guide) -> Stages:
            forecasts = aided if now.samples else self.unaided_logs
            due = record.come_due(self.on_record, now.past)
            young = record.young_variance(recorded, forecasts, guide.variance, due)
            mature = record.error_variance(forecasts, due, now.past, self.steps)
            anchored = 0.0 if self.anchor is None else now.stacking[self.anchor]
            share = record.maturity(now.past) * (1 - anchored)
            variance = mature**share * young ** (1 - share)
            return replace(now, calibrated=variance, noise_share=guide.noise_share)

        return {origin: calibrated(now, self.guides[origin]) for origin, now in run.items()}


def _in_levels(logs: Normal, projections: Sequence[Projection]) -> Normal:
    """Curves have variances of their own; other models take theirs from the record."""
    mean = np.exp(logs.mean)
    variance = mean**2 * logs.variance
    for row, projection in enumerate(projections):
        if projection.published is not None:
            variance[row] = projection.published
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
        if refit.published is not None:  # the stated values are as unsure as the step after them
            variance[row] = np.append(np.full(length, refit.published[0]), refit.published[:rest])
    return Normal(np.exp(logs), variance)
