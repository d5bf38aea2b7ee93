"""A rolling backtest of every stage, laid out as the paper's Tables 2, 3 and 6 and Figure 11."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core import progress
from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.data import parse_period, period_labels
from trendspot.lifecycle.history import History
from trendspot.lifecycle.replay.algorithm import Replay, Run
from trendspot.lifecycle.replay.record import FIRST_ORIGIN
from trendspot.lifecycle.replay.scores import Scorer, first_scored_origin

STAGES = ("simple", "prior", "posterior", "combined")
EXTENSIONS = (1, 2, 3)
OWN_LEAD = 0
MOST_ORIGINS = 60
PEAK_SHARE = 1 / 6


@saved("lifecycle.Backtest")
@dataclass(frozen=True, eq=False)
class Backtest:
    """Errors are mean absolute percentage errors over steps 1 to `horizon`, then over origins.

    `accuracy`: by horizon, the final forecast beside seasonal naive, ETS and the same-season mean.
    `stages`: by extension (0 is each indicator's own lead), horizon, stage and model.
    `updating`: each model's prior, fitted once at the first origin and refitted at each.
    `peaks`: each stage's error in the periods that stand highest above their year.
    `forecasts`: every final forecast, with its 90% range, the baselines and the actual value.
    """

    accuracy: pd.DataFrame
    stages: pd.DataFrame
    updating: pd.DataFrame
    peaks: pd.DataFrame
    forecasts: pd.DataFrame

    def stage_table(self, extension: int | None = None) -> pd.DataFrame:
        """Horizon and stage down, each model's error and improvement across, as in Table 2."""
        lengths = self.stages["extension"].unique().tolist()
        extension = lengths[0] if extension is None else extension
        if extension not in lengths:
            raise InputError(f"No extension of {extension!r} was tested. Use one of {lengths}.")
        rows = self.stages[self.stages["extension"] == extension].set_index(["horizon", "stage"])
        by_model = rows.groupby("model", sort=False)[["error", "improvement"]]
        return pd.concat(dict(iter(by_model)), axis="columns")


def backtest_origins(history: History, index: pd.Index, start: str | None) -> list[int]:
    """`start` is the first period to be forecast."""
    periods = len(index)
    if periods <= FIRST_ORIGIN:
        raise InputError(
            f"A backtest needs more than {FIRST_ORIGIN} periods. Leave it out for now."
        )
    first = first_scored_origin(history)
    if start is not None:
        first = int(index.get_indexer([parse_period(start, index)])[0])
        if first < FIRST_ORIGIN:
            earliest, latest = period_labels(index[[FIRST_ORIGIN, -1]])
            raise InputError(
                f"The backtest cannot start at {start}. Choose from {earliest} to {latest}."
            )
    return list(range(first, periods, -((first - periods) // MOST_ORIGINS)))


def run_backtest(
    replay: Replay, fitted: Run, extension: int | None, scorer: Scorer, index: pd.Index
) -> Backtest:
    """`fitted` is the replay at the fit's own `extension`; the paper's are run beside it."""
    progress.announce("Backtesting")
    runs = {extension or OWN_LEAD: fitted}
    if replay.indicators:
        runs |= {length: replay.run(length) for length in EXTENSIONS if length not in runs}
    simple = _simple_forecasts(replay, scorer)
    paths = {length: _by_stage(simple, run, scorer) for length, run in runs.items()}
    own = paths[extension or OWN_LEAD]
    baselines = scorer.baselines(in_full=True)
    return Backtest(
        accuracy=scorer.accuracy(fitted, baselines),
        stages=_stage_errors(paths, replay.model_names, scorer),
        updating=_updating(replay, own["prior"], scorer),
        peaks=_peak_errors(own, baselines, replay.model_names, scorer),
        forecasts=_forecasts(scorer.ranges(fitted), baselines, scorer, index),
    )


def _simple_forecasts(replay: Replay, scorer: Scorer) -> Floats:
    """Model x origin x step, with no season."""
    calendar = replace(replay.history.calendar, length=1.0, weekdays=False)
    project = replace(replay.project, calendar=calendar)
    histories = [replay.history.logs[:origin] for origin in scorer.origins]
    plain = [project(model, histories, scorer.steps) for model in replay.models]
    return np.exp([[each.logs for each in by_origin] for by_origin in plain])


def _by_stage(simple: Floats, run: Run, scorer: Scorer) -> dict[str, Floats]:
    stages = [run[origin] for origin in scorer.origins]
    prior = np.stack([each.demand(each.prior.mean) for each in stages], axis=1)
    posterior = np.stack([each.demand(each.posterior.mean) for each in stages], axis=1)
    combined = np.broadcast_to([each.demand(each.combined.mean) for each in stages], prior.shape)
    return dict(zip(STAGES, (simple, prior, posterior, combined), strict=True))


def _stage_errors(
    paths: dict[int, dict[str, Floats]], names: list[str], scorer: Scorer
) -> pd.DataFrame:
    table = pd.DataFrame(
        [
            (length, horizon, stage, name, scorer.error(by_stage[stage][number], horizon))
            for length, by_stage in paths.items()
            for horizon in scorer.horizons
            for stage in STAGES
            for number, name in enumerate(names)
        ],
        columns=["extension", "horizon", "stage", "model", "error"],
    )
    before = table.groupby(["extension", "horizon", "model"])["error"].shift()
    return table.assign(improvement=1 - table["error"] / before.where(before > 0))


def _updating(replay: Replay, priors: Floats, scorer: Scorer) -> pd.DataFrame:
    first = scorer.origins[0]
    ahead = scorer.targets - first
    history = [replay.history.logs[:first]]
    fixed = [
        np.exp(replay.project(model, history, int(ahead.max()) + 1)[0].logs[ahead])
        for model in replay.models
    ]
    return pd.DataFrame(
        [
            (horizon, model.name, scorer.error(once, horizon), scorer.error(refitted, horizon))
            for horizon in scorer.horizons
            for model, once, refitted in zip(replay.models, fixed, priors, strict=True)
        ],
        columns=["horizon", "model", "not_updated", "updated"],
    )


def _peak_errors(
    paths: dict[str, Floats], baselines: dict[str, Floats], names: list[str], scorer: Scorer
) -> pd.DataFrame:
    entries = {
        (stage, name): each
        for stage in STAGES[:-1]
        for name, each in zip(names, paths[stage], strict=True)
    }
    entries["combined", "all"] = paths["combined"][0]
    entries |= {("baseline", name): forecasts for name, forecasts in baselines.items()}
    at_peaks = _peaks(scorer)
    rows = [(*key, scorer.error(each, scorer.steps, at_peaks)) for key, each in entries.items()]
    return pd.DataFrame(rows, columns=["stage", "model", "error"])


def _peaks(scorer: Scorer) -> Flags:
    """Chosen with hindsight, which serves only to pick the forecasts that are scored."""
    logs = pd.Series(scorer.history.logs)
    height = logs - logs.rolling(scorer.steps + 1, center=True, min_periods=1).median()
    tested = height.iloc[scorer.origins[0] :]
    return np.isin(scorer.targets, tested.nlargest(max(round(PEAK_SHARE * len(tested)), 1)).index)


def _forecasts(
    ranges: Floats, baselines: dict[str, Floats], scorer: Scorer, index: pd.Index
) -> pd.DataFrame:
    rows, steps = np.nonzero(scorer.targets < len(index))
    values = dict(zip(("forecast", "lower", "upper"), ranges, strict=True))
    values |= {"actual": scorer.actual, **baselines}
    return pd.DataFrame(
        {
            "origin": index[scorer.targets[rows, 0] - 1],
            "period": index[scorer.targets[rows, steps]],
            "step": steps + 1,
            **{name: paths[rows, steps] for name, paths in values.items()},
        }
    )
