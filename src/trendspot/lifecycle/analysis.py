"""The steps of a fit or an update: check the inputs, run Algorithm 2, label what comes out."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.notes import Notes
from trendspot.core.tables import long_table
from trendspot.core.text import quoted
from trendspot.data import Table, future_periods
from trendspot.forecasting.combination import Normal
from trendspot.lifecycle.estimates import Estimates
from trendspot.lifecycle.estimation.curves import Curve
from trendspot.lifecycle.inputs import Inputs, prepare
from trendspot.lifecycle.model import Model, Projector
from trendspot.lifecycle.options import Options
from trendspot.lifecycle.outlook import find_outlook
from trendspot.lifecycle.replay.algorithm import Replay
from trendspot.lifecycle.replay.backtests import backtest_origins, run_backtest
from trendspot.lifecycle.replay.record import record_origins
from trendspot.lifecycle.replay.scores import (
    Scorer,
    first_scored_origin,
    score_indicators,
    score_models,
)
from trendspot.lifecycle.replay.stages import Stages
from trendspot.lifecycle.roles import name_of
from trendspot.parallel import one_blas_thread

# Projections are stored this far, so that a saved result needs no model's code to forecast.
STORED_YEARS, FEWEST_STORED, MOST_STORED = 5, 120, 730
PUBLISHED_RANGES = (
    "The published method treats its models and indicators as independent, which makes its ranges "
    "far too narrow. Plan with the default preset's ranges."
)


@one_blas_thread()
def analyse(
    demand: Table, indicators: Table | None, pool: list[Model], options: Options
) -> Estimates:
    notes = Notes()
    inputs = prepare(demand, indicators, options, notes)
    history, index = inputs.history, inputs.demand.index
    tested = backtest_origins(history, index, options.validate_from) if options.validate else []
    replay = _replay(inputs, pool, options, tested)
    run = replay.run(options.extension_used)
    now, future = run[len(index)], future_periods(index, replay.steps)

    scored = [origin for origin in replay.on_record if origin >= first_scored_origin(history)]
    scorer = Scorer(history, tested or scored)
    if unsettled := [model.name for model, ok in zip(pool, now.converged, strict=True) if not ok]:
        notes.doubts.append(
            f"The fit of {quoted(unsettled)} did not converge in {options.iterations} "
            "iterations. Allow more, or leave those models out."
        )
    if options.published:
        notes.doubts.append(PUBLISHED_RANGES)
    peak, left = find_outlook(history, [each for each in pool if isinstance(each, Curve)], options)
    if left is not None:  # whatever the curves say, it is no less than next year's forecast
        left = np.maximum(left, now.range[:, : scorer.steps].sum(axis=1))
    sold = float(history.filled.sum())
    return Estimates(
        converged=not unsettled,
        warnings=tuple(notes.doubts),
        notes=tuple(dict.fromkeys(notes.changes)),
        options=options,
        demand=inputs.demand,
        indicators=inputs.frame,
        stages=_stage_table(replay, now, future[: options.horizon or history.calendar.year]),
        models=score_models(replay, run, scorer),
        scores=score_indicators(replay, run),
        accuracy=scorer.accuracy(run, scorer.baselines()),
        backtest=run_backtest(replay, run, options.extension_used, scorer, index)
        if tested
        else None,
        sold=sold,
        peak=None if peak is None else _with_range(index[peak.astype(int)]),
        remaining=None if left is None else _with_range(left),
        market_size=None if left is None else _with_range(sold + left),
        _projection=pd.DataFrame(
            {"centre": now.combined.mean, "spread": np.sqrt(now.combined.variance)}, future
        ),
        _freedom=now.freedom,
    )


def _with_range(values: Floats | pd.Index) -> pd.Series:
    return pd.Series(values, ["estimate", "lower", "upper"])


def _replay(inputs: Inputs, pool: list[Model], options: Options, tested: list[int]) -> Replay:
    calendar, periods = inputs.history.calendar, len(inputs.demand)
    stored = min(max(STORED_YEARS * calendar.year + 1, FEWEST_STORED), MOST_STORED)
    on_record = record_origins(periods)
    return Replay(
        history=inputs.history,
        models=pool,
        indicators=inputs.indicators,
        project=Projector(calendar, options.published, options.iterations),
        origins=sorted({*on_record, *tested, periods}),
        on_record=on_record,
        steps=max(stored, options.horizon or 0),
    )


def _stage_table(replay: Replay, now: Stages, future: pd.Index) -> pd.DataFrame:
    """`spread` is a standard deviation: of log demand or, as published, of demand."""

    def rows(stage: str, normal: Normal, indicator: str = "") -> pd.DataFrame:
        mean, variance = (np.atleast_2d(part).T[: len(future)] for part in vars(normal).values())
        models = pd.Index([""] if stage == "combined" else replay.model_names, name="model")
        table = long_table(future, models, forecast=now.demand(mean), spread=np.sqrt(variance))
        return table.assign(stage=stage, indicator=indicator)

    parts = [rows("prior", now.prior)]
    for number, sample in now.samples.items():
        parts.append(rows("sample", sample, name_of(replay.indicators[number])))
    if now.sampling:
        parts.append(rows("sampling", now.sampling))
    parts += [rows("posterior", now.posterior), rows("combined", now.combined)]
    columns = ["stage", "model", "indicator", "period", "forecast", "spread"]
    return pd.concat(parts, ignore_index=True)[columns]
