"""The public entry: check the inputs, run Algorithm 2, label what comes out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import future_periods, period_labels
from trendspot.forecasting.combination import Normal
from trendspot.lifecycle.algorithm import Replay, Stages
from trendspot.lifecycle.backtest import backtest_origins, run_backtest
from trendspot.lifecycle.baselines import seasonal_naive
from trendspot.lifecycle.curves import Curve
from trendspot.lifecycle.inputs import Inputs, prepare
from trendspot.lifecycle.model import BUILT_IN, Model, Projector
from trendspot.lifecycle.options import ModelChoice, Options, as_tuple, choose_models
from trendspot.lifecycle.outlook import find_outlook
from trendspot.lifecycle.record import record_origins
from trendspot.lifecycle.result import LifecycleResult
from trendspot.lifecycle.roles import Role, name_of
from trendspot.lifecycle.scores import Scorer, first_scored_origin, score_indicators, score_models
from trendspot.parallel import one_blas_thread

MAX_ITERATIONS = 500
# Projections are stored this far, so that a saved result needs no model's code to forecast.
STORED_YEARS, FEWEST_STORED, MOST_STORED = 5, 120, 730
PUBLISHED_RANGES = (
    "The published method treats its models and indicators as independent, which makes its ranges "
    "far too narrow. Plan with the default preset's ranges."
)


def fit_lifecycle(
    demand: Any,
    indicators: Any = None,
    *,
    roles: Sequence[Role] = (),
    models: Sequence[ModelChoice] | None = None,
    horizon: int | None = None,
    extension: int | None = None,
    season: float | str | None = "auto",
    cumulative: bool | None = None,
    validate: bool = False,
    validate_from: Any = None,
    max_iterations: int | None = None,
    preset: str = "default",
    seed: int = 0,
) -> LifecycleResult:
    """Forecast a product's demand from its sales since launch and any leading indicators.

    Args:
        demand: Sales in each period since launch, as one series.
        indicators: One column for each. Rows may begin before the demand and run past it.
        roles: What the columns are, such as `Expert("analyst", lead=1)`. A column with no role
            is judged from its past values.
        models: The pool: names from `DEFAULT_MODELS`, and any `Curve` or `Forecaster`.
        horizon: The periods shown in tables and the report; by default, a year.
        extension: The periods by which each indicator extends demand, projecting it if need be;
            by default its own lead, or 2 in the "paper" preset.
        season: "auto" to follow the dates, "none", or the number of periods in a cycle.
        cumulative: Whether `demand` is a running total. By default one that seems so is queried.
        validate: Also backtest every stage from rolling origins, into `.backtest`.
        validate_from: The first period that the backtest forecasts.
        max_iterations: The most steps of each curve's fit.
        preset: "paper" is the method as published.
        seed: Of the draws behind the ranges of the peak and the market size.
    """
    pool = choose_models(models, preset)
    options = Options(
        roles=as_tuple(roles),
        models=tuple(model.name for model in pool),
        own_models=tuple(model.name for model in pool if model.name not in BUILT_IN),
        horizon=horizon,
        extension=extension,
        season=season,
        cumulative=cumulative,
        validate=validate,
        validate_from=None if validate_from is None else period_labels([validate_from])[0],
        max_iterations=MAX_ITERATIONS if max_iterations is None else max_iterations,
        preset=preset,
        seed=seed,
    )
    return fit_with(demand, indicators, pool, options)


@one_blas_thread()
def fit_with(demand: Any, indicators: Any, pool: list[Model], options: Options) -> LifecycleResult:
    notes = Notes()
    inputs = prepare(demand, indicators, options, notes)
    history, index = inputs.history, inputs.demand.index
    tested = backtest_origins(history, index, options.validate_from) if options.validate else []
    replay = _replay(inputs, pool, options, tested)
    stages = replay.run(options.extension_used)
    now, future = stages[-1], future_periods(index, replay.steps)

    scored = [origin for origin in replay.on_record if origin >= first_scored_origin(history)]
    scorer = Scorer(history, tested or scored)
    ranges = scorer.ranges([stages[replay.origins.index(origin)] for origin in scorer.origins])
    if unsettled := [model.name for model, ok in zip(pool, now.converged, strict=True) if not ok]:
        notes.doubts.append(
            f"The fit of {quoted(unsettled)} did not converge in {options.max_iterations} "
            "iterations. Allow more, or leave those models out."
        )
    if options.published:
        notes.doubts.append(PUBLISHED_RANGES)
    return LifecycleResult(
        converged=not unsettled,
        warnings=tuple(notes.doubts),
        notes=tuple(dict.fromkeys(notes.changes)),
        options=options,
        demand=inputs.demand,
        indicators=inputs.frame,
        stages=_stage_table(replay, now, future[: options.horizon or history.calendar.year]),
        models=score_models(replay, stages, scorer),
        scores=score_indicators(replay, stages),
        accuracy=scorer.accuracy(ranges, {"seasonal_naive": scorer.baseline(seasonal_naive)}),
        backtest=run_backtest(replay, stages, options.extension_used, scorer, index)
        if tested
        else None,
        _projection=pd.DataFrame(
            {"centre": now.combined.mean, "spread": np.sqrt(now.combined.variance)}, future
        ),
        _freedom=None if options.published else now.freedom,
        **_outlook(inputs, pool, options, now),
    )


def _replay(inputs: Inputs, pool: list[Model], options: Options, tested: list[int]) -> Replay:
    calendar, periods = inputs.history.calendar, len(inputs.demand)
    stored = min(max(STORED_YEARS * calendar.year + 1, FEWEST_STORED), MOST_STORED)
    on_record = record_origins(periods)
    return Replay(
        history=inputs.history,
        models=pool,
        indicators=inputs.indicators,
        project=Projector(calendar, options.published, options.max_iterations),
        origins=sorted({*on_record, *tested, periods}),
        on_record=on_record,
        steps=max(stored, options.horizon or 0),
    )


def _stage_table(replay: Replay, now: Stages, future: pd.Index) -> pd.DataFrame:
    """`spread` is a standard deviation: of log demand or, as published, of demand."""
    names = [model.name for model in replay.models]

    def rows(stage: str, normal: Normal, models: list[str], indicator: str = "") -> pd.DataFrame:
        mean, variance = (np.atleast_2d(part)[:, : len(future)] for part in vars(normal).values())
        return pd.DataFrame(
            {
                "stage": stage,
                "model": np.repeat(models, len(future)),
                "indicator": indicator,
                "period": future[np.tile(np.arange(len(future)), len(models))],
                "forecast": now.demand(mean).ravel(),
                "spread": np.sqrt(variance).ravel(),
            }
        )

    parts = [rows("prior", now.prior, names)]
    for number, sample in now.samples.items():
        parts.append(rows("sample", sample, names, name_of(replay.indicators[number])))
    if now.sampling:
        parts.append(rows("sampling", now.sampling, names))
    parts += [rows("posterior", now.posterior, names), rows("combined", now.combined, [""])]
    return pd.concat(parts, ignore_index=True)


def _outlook(inputs: Inputs, pool: list[Model], options: Options, now: Stages) -> dict[str, Any]:
    curves = [model for model in pool if isinstance(model, Curve)]
    outlook = find_outlook(inputs.history, curves, options.max_iterations, options.seed)

    def labelled(values: Any) -> pd.Series:
        return pd.Series(values, ["estimate", "lower", "upper"])

    peak, left = outlook.peak, outlook.remaining
    if left is not None:  # whatever the curves say, it is no less than next year's forecast
        next_year = Scorer(inputs.history, [len(inputs.demand)]).ranges([now]).sum(axis=(1, 2))
        left = np.maximum(left, next_year)
    return {
        "sold": outlook.sold,
        "peak": None if peak is None else labelled(inputs.demand.index[peak.astype(int)]),
        "remaining": None if left is None else labelled(left),
        "market_size": None if left is None else labelled(outlook.sold + left),
    }
