"""The steps of a fit or an update: check the inputs, run Algorithm 2, label what comes out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.notes import Notes
from trendspot.core.tables import long_table
from trendspot.core.text import counted, quoted
from trendspot.data import future_periods, period_unit
from trendspot.forecasting.combination import Normal
from trendspot.lifecycle.earlier.tables import Learned, learned_from
from trendspot.lifecycle.estimates import Estimates
from trendspot.lifecycle.estimation.curves import Curve
from trendspot.lifecycle.history import Calendar
from trendspot.lifecycle.inputs import FEWEST_PERIODS, Given, Inputs, prepare
from trendspot.lifecycle.model import Model, Projector, RecentLevel
from trendspot.lifecycle.options import Options
from trendspot.lifecycle.outlook import find_outlook
from trendspot.lifecycle.plans import RANGE, Plan
from trendspot.lifecycle.prospects import Prospects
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
from trendspot.lifecycle.sales import ENDED, PILOT
from trendspot.parallel import one_blas_thread

# Projections are stored this far, so that a saved result needs no model's code to forecast.
STORED_YEARS, FEWEST_STORED, MOST_STORED = 5, 120, 730
PUBLISHED_RANGES = (
    "The published method treats its models and indicators as independent, which makes its ranges "
    "far too narrow. Plan with the default preset's ranges."
)


@one_blas_thread()
def analyse(given: Given, pool: list[Model], options: Options) -> Estimates:
    notes = Notes()
    inputs = prepare(given, options, notes)
    history, index = inputs.history, inputs.demand.index
    tested = backtest_origins(history, index, options.validate_from) if options.validate else []
    replay = _replay(inputs, pool, options, tested)
    run = replay.run(options.extension_used)
    now, future = run[len(index)], future_periods(inputs.launch + len(index) - 1, replay.steps)
    scored = [origin for origin in replay.on_record if origin >= first_scored_origin(history)]
    scorer, horizon = Scorer(history, tested or scored), options.horizon or history.calendar.year

    learned = None
    if inputs.earlier:
        learned = learned_from(inputs.earlier, history.logs, now.stacking[-1], future)
    plan = Plan(str(inputs.demand.name), future, _prospects(inputs, now, learned, options.seed))
    peak, left = _outlook(inputs, replay, plan.prospects, options)
    plan = replace(plan, remaining=None if left is None else pd.Series(left, RANGE))
    pilot = inputs.episodes.loc[inputs.episodes["kind"] == PILOT, "sales"]
    sold = history.sold + float(pilot.sum())
    _note_limits(inputs, replay, now, learned, notes)
    return Estimates(
        converged=bool(now.converged.all()),
        warnings=tuple(notes.doubts),
        notes=tuple(dict.fromkeys(notes.changes)),
        options=options,
        demand=inputs.demand,
        indicators=inputs.frame,
        earlier=inputs.others.sales,
        attributes=inputs.others.attributes,
        episodes=inputs.episodes,
        learned=learned,
        place=getattr(given.indicators, "attrs", {}).get("place"),
        stages=_stage_table(replay, now, future[:horizon]),
        models=score_models(replay, run, scorer),
        scores=score_indicators(replay, run),
        accuracy=scorer.accuracy(run, scorer.baselines()),
        backtest=run_backtest(replay, run, options.extension_used, scorer, index)
        if tested
        else None,
        totals=plan.table(horizon, options),
        sold=sold,
        peak=None if peak is None else pd.Series(index[peak.astype(int)], RANGE),
        remaining=plan.remaining,
        market_size=None if plan.remaining is None else sold + plan.remaining,
        _projection=pd.DataFrame(
            {"centre": now.prospects.centre, "spread": now.prospects.spread}, future
        ),
        _freedom=now.freedom,
        _prospects=plan.prospects,
    )


def _has_ended(inputs: Inputs) -> bool:
    return bool((inputs.episodes["kind"] == ENDED).any())


def _prospects(inputs: Inputs, now: Stages, learned: Learned | None, seed: int) -> Prospects:
    prospects = replace(now.prospects, seed=seed)
    if _has_ended(inputs):
        return Prospects.of_none(len(prospects.centre))
    if learned and learned.products["ended"].any():
        return replace(prospects, on_sale=learned.periods["on_sale"].to_numpy())
    return prospects


def _outlook(
    inputs: Inputs, replay: Replay, prospects: Prospects, options: Options
) -> tuple[Floats | None, Floats | None]:
    """The peak and the remaining demand: as they were, or by other lives, or else by the curves."""
    history = inputs.history
    if _has_ended(inputs):
        return np.full(3, np.convolve(history.filled, [1, 2, 1], "same").argmax()), np.zeros(3)
    curves = [model for model in replay.models if isinstance(model, Curve)]
    peak, left = find_outlook(history, curves, options)
    if prospects.is_whole:
        return peak, prospects.total(slice(0, None))
    if left is not None:  # Whatever the curves say, it is no less than next year's forecast.
        left = np.maximum(left, prospects.total(slice(0, history.calendar.year)))
    return peak, left


def _note_limits(
    inputs: Inputs, replay: Replay, now: Stages, learned: Learned | None, notes: Notes
) -> None:
    has_season = learned is not None and (learned.periods["season"] != 1).any()
    if inputs.history.may_hide_season and not (has_season or _has_ended(inputs)):
        age = counted(len(inputs.demand), period_unit(inputs.launch))
        cause = "The earlier products show no" if learned else f"{age} of sales cannot show a"
        notes.doubts.append(
            f"{cause} season, so neither the forecast nor its range allows for a yearly peak. Add "
            "one yourself if you expect it."
        )
    if unsettled := np.array(replay.model_names)[~now.converged].tolist():
        notes.doubts.append(
            f"The fit of {quoted(unsettled)} did not converge in {replay.project.max_iterations} "
            "iterations. Allow more, or leave those models out."
        )
    if now.published:
        notes.doubts.append(PUBLISHED_RANGES)


def stored_steps(calendar: Calendar, options: Options) -> int:
    usual = min(max(STORED_YEARS * calendar.year + 1, FEWEST_STORED), MOST_STORED)
    return max(usual, options.horizon or 0)


def _replay(inputs: Inputs, pool: list[Model], options: Options, tested: list[int]) -> Replay:
    calendar, periods = inputs.history.calendar, len(inputs.demand)
    lives = inputs.earlier.lives(periods) if inputs.earlier and not inputs.indicators else None
    on_record = record_origins(periods, len(lives.lengths) if lives else 0)
    if periods < FEWEST_PERIODS:
        pool = [] if inputs.earlier else [RecentLevel()]
    return Replay(
        history=inputs.history,
        models=[*pool, inputs.earlier] if inputs.earlier else pool,
        indicators=inputs.indicators,
        project=Projector(calendar, options.published, options.iterations),
        origins=sorted({*on_record, *tested, periods}),
        on_record=on_record,
        steps=stored_steps(calendar, options),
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
