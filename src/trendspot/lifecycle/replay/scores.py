"""Scoring past forecasts: the paper's error measure, and each model's and indicator's record."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.gaps import interpolated
from trendspot.forecasting.backtests import what_followed
from trendspot.forecasting.baselines import ets, seasonal_naive
from trendspot.forecasting.combination import precision_weights
from trendspot.forecasting.scores import coverage, percentage_error
from trendspot.lifecycle.estimation.levels import LAUNCH_MONTHS
from trendspot.lifecycle.history import History
from trendspot.lifecycle.leading.relations import bias_test
from trendspot.lifecycle.leading.trials import PROBATION, RELATED
from trendspot.lifecycle.replay.algorithm import Replay, Run
from trendspot.lifecycle.replay.record import FIRST_ORIGIN
from trendspot.lifecycle.roles import name_of

FEWEST_ORIGINS = 3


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
        """Quarters of a year, as far as forecasts from several origins have come due."""
        reach = len(self.history.demand) - max(self.origins[:FEWEST_ORIGINS], default=np.inf)
        quarters = (round(self.steps * quarter / 4) for quarter in range(1, 5))
        return sorted({int(max(min(quarter, reach), 1)) for quarter in quarters})

    @cached_property
    def targets(self) -> Integers:
        return np.array(self.origins, dtype=int)[:, None] + np.arange(self.steps)

    @cached_property
    def actual(self) -> Floats:
        return what_followed(self.history.demand, self.origins, self.steps)

    def error(self, forecasts: Floats, horizon: int, among: Flags | bool = True) -> float:
        actual = np.where(among, self.actual, np.nan)
        return percentage_error(forecasts[:, :horizon], actual[:, :horizon])

    def ranges(self, run: Run) -> Floats:
        """Forecast, lower and upper, each origin x step."""
        ranges = [run[origin].prospects.ranges()[:, : self.steps] for origin in self.origins]
        return np.reshape(ranges, (-1, 3, self.steps)).transpose(1, 0, 2)

    def baselines(self, in_full: bool = False) -> dict[str, Floats]:
        pasts, cycle = (
            [self.history.until(origin) for origin in self.origins],
            self.history.calendar.whole,
        )
        paths = {
            "seasonal_naive": [seasonal_naive(past.filled, cycle, self.steps) for past in pasts]
        }
        if in_full:
            paths["ets"] = [
                np.exp(ets(interpolated(past.logs), cycle, self.steps)) for past in pasts
            ]
            paths["same_season_mean"] = [_same_season_mean(past, self.steps) for past in pasts]
        return {name: np.reshape(each, (-1, self.steps)) for name, each in paths.items()}

    def accuracy(self, run: Run, baselines: dict[str, Floats]) -> pd.DataFrame:
        forecasts, lower, upper = self.ranges(run)
        rows = {
            horizon: {
                "error": self.error(forecasts, horizon),
                **{name: self.error(paths, horizon) for name, paths in baselines.items()},
                "coverage": coverage(*(each[:, :horizon] for each in (lower, upper, self.actual))),
                "forecasts": int(np.isfinite(self.actual[:, :horizon]).sum()),
            }
            for horizon in self.horizons
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("horizon")


def _same_season_mean(past: History, steps: int) -> Floats:
    """The mean of the same period in past cycles, the launch aside, or else of all periods."""
    launch, cycle = min(LAUNCH_MONTHS * steps // 12, len(past.demand) - 1), past.calendar.whole
    demand = past.filled[launch:]
    same = (demand[(len(demand) + step) % cycle :: cycle] for step in range(steps))
    return np.array([(each if each.size else demand).mean() for each in same])


def score_models(replay: Replay, run: Run, scorer: Scorer) -> pd.DataFrame:
    priors = [run[origin].demand(run[origin].prior.mean) for origin in scorer.origins]
    by_model = np.reshape(priors, (-1, len(replay.models), replay.steps)).transpose(1, 0, 2)
    return pd.DataFrame(
        {
            "weight": run[max(run)].weights[:, : scorer.steps].mean(axis=1),
            "error": [scorer.error(paths, scorer.horizons[-1]) for paths in by_model],
        },
        pd.Index(replay.model_names, name="model"),
    )


def score_indicators(replay: Replay, run: Run) -> pd.DataFrame:
    rows = [_score(replay, run, number) for number in range(len(replay.indicators))]
    columns = ["kind", "lead", "error", "bias", "bias_p_value", "adds", "weight", "verdict"]
    columns.append("correction")
    names = pd.Index([name_of(role) for role in replay.indicators], name="indicator", dtype=str)
    return pd.DataFrame(rows, names, columns)


def _score(replay: Replay, run: Run, number: int) -> list[object]:
    now, trial = run[max(run)], replay.trial(run, number, max(run))
    reading = now.readings[number]
    origins, first = np.unique(trial.rows, return_index=True)
    bias, p_value = bias_test(trial.errors[first] + trial.corrections[first])
    error = adds = np.nan
    if len(origins):
        error = float(np.abs(np.expm1(trial.errors)).mean())
        aided = replay.recorded_logs({origin: each.only(number) for origin, each in run.items()})
        misses = trial.unaided_errors + (aided - replay.unaided_logs)[trial.rows, trial.steps]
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
    figures = [error, np.expm1(bias), p_value, adds, weight]
    return [reading.kind, reading.lead, *figures, verdict, np.expm1(-reading.bias)]
