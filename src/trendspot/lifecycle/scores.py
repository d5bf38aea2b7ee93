"""Scoring past forecasts: the paper's error measure, and each model's and indicator's record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.forecasting.combination import precision_weights
from trendspot.lifecycle.algorithm import Replay, Stages
from trendspot.lifecycle.history import History
from trendspot.lifecycle.ranges import forecast_range
from trendspot.lifecycle.record import FIRST_ORIGIN, PROBATION, RELATED
from trendspot.lifecycle.roles import name_of
from trendspot.lifecycle.unbias import bias_test

LEVEL = 0.9


def first_scored_origin(history: History) -> int:
    """A year and a third in, as in the paper, or half way through a shorter history."""
    return max(min(history.calendar.year * 4 // 3, len(history.demand) // 2), FIRST_ORIGIN)


@dataclass(frozen=True)
class Scorer:
    """Compares forecasts, origin x step, with what then happened."""

    history: History
    origins: Sequence[int]

    @property
    def steps(self) -> int:
        return self.history.calendar.year

    @property
    def horizons(self) -> list[int]:
        """Quarters of a year: 3, 6, 9 and 12 months."""
        return sorted({max(round(self.steps * quarter / 4), 1) for quarter in range(1, 5)})

    @cached_property
    def targets(self) -> Integers:
        return np.array(self.origins, dtype=int)[:, None] + np.arange(self.steps)

    @cached_property
    def actual(self) -> Floats:
        return np.append(self.history.demand, np.full(self.steps, np.nan))[self.targets]

    def error(self, forecasts: Floats, horizon: int, among: Flags | bool = True) -> float:
        """Mean absolute percentage error over steps 1 to `horizon`, then over origins."""
        scored = (self.actual > 0) & among & (np.arange(self.steps) < horizon)
        if not scored.any():
            return np.nan
        misses = np.abs(forecasts[:, : self.steps] / np.where(scored, self.actual, 1) - 1)
        counts = scored.sum(axis=1)
        return float(
            np.mean(np.where(scored, misses, 0).sum(axis=1)[counts > 0] / counts[counts > 0])
        )

    def ranges(self, stages: Sequence[Stages]) -> Floats:
        """Forecast, lower and upper, each origin x step."""
        ranges = [
            forecast_range(
                each.combined.mean,
                np.sqrt(each.combined.variance),
                None if each.published else each.freedom,
                LEVEL,
                self.history.demand[:origin],
            )[:, : self.steps]
            for each, origin in zip(stages, self.origins, strict=True)
        ]
        return np.reshape(ranges, (-1, 3, self.steps)).transpose(1, 0, 2)

    def baseline(self, forecast: Callable[[History, int], Floats]) -> Floats:
        paths = [forecast(self.history.until(origin), self.steps) for origin in self.origins]
        return np.reshape(paths, (-1, self.steps))

    def accuracy(self, ranges: Floats, baselines: dict[str, Floats]) -> pd.DataFrame:
        inside = (ranges[1] <= self.actual) & (self.actual <= ranges[2])
        rows = {}
        for horizon in self.horizons:
            known = np.isfinite(self.actual[:, :horizon])
            rows[horizon] = {
                "error": self.error(ranges[0], horizon),
                **{name: self.error(paths, horizon) for name, paths in baselines.items()},
                "coverage": inside[:, :horizon][known].mean() if known.any() else np.nan,
                "forecasts": int(known.sum()),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("horizon")


def score_models(replay: Replay, stages: Sequence[Stages], scorer: Scorer) -> pd.DataFrame:
    past = [stages[replay.origins.index(origin)] for origin in scorer.origins]
    shape = (-1, len(replay.models), replay.steps)
    priors = np.reshape([each.demand(each.prior.mean) for each in past], shape)
    return pd.DataFrame(
        {
            "weight": stages[-1].weights[:, : scorer.steps].mean(axis=1),
            "error": [scorer.error(paths, scorer.steps) for paths in priors.transpose(1, 0, 2)],
        },
        pd.Index([model.name for model in replay.models], name="model"),
    )


def score_indicators(replay: Replay, stages: Sequence[Stages]) -> pd.DataFrame:
    rows = [_score(replay, stages, number) for number in range(len(replay.indicators))]
    columns = ["kind", "lead", "error", "bias", "bias_p_value", "adds", "weight", "verdict"]
    names = pd.Index([name_of(role) for role in replay.indicators], name="indicator", dtype=str)
    return pd.DataFrame(rows, names, columns)


def _score(replay: Replay, stages: Sequence[Stages], number: int) -> list[object]:
    now, periods = stages[-1], len(replay.history.demand)
    reading, trial = now.readings[number], replay.trial(stages, number, periods)
    origins, first = np.unique(trial.rows, return_index=True)
    bias, p_value = bias_test(trial.errors[first])
    error = adds = np.nan
    if len(origins):
        error = float(np.abs(np.expm1(trial.errors)).mean())
        aided = replay.recorded_logs([each.only(number) for each in stages])
        unaided = replay.recorded_logs(replay.unaided)
        misses = trial.unaided_errors + (aided - unaided)[trial.rows, trial.steps]
        adds = 1 - (np.abs(misses).sum() + 1e-12) / (np.abs(trial.unaided_errors).sum() + 1e-12)

    weight = 0.0
    if number in now.samples:
        variances = [now.prior.variance, *(sample.variance for sample in now.samples.values())]
        shares = precision_weights(np.array(variances)[:, :, 0])
        weight = float(shares[1 + list(now.samples).index(number)] @ now.weights[:, 0])
        verdict = "used" if len(origins) >= PROBATION else "used, on trust until it has a record"
    elif not reading.speaks:
        verdict = "no value for the coming period" if len(origins) else "too little data to judge"
    elif (reading.p_value or 0.0) > RELATED:
        verdict = "no clear relation to demand"
    else:
        verdict = "has not helped" if len(origins) >= PROBATION else "too little record to trust"
    return [reading.kind, reading.lead, error, np.expm1(bias), p_value, adds, weight, verdict]
