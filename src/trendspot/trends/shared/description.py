"""The default model's tables: components with their bands, verdicts and shocks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.robust import spread
from trendspot.data.calendar.seasons import pace_of
from trendspot.statespace.batch.estimation import fit_batch
from trendspot.statespace.batch.model import LEVEL, NOISE, PASSING, SLOPE, Batch
from trendspot.statespace.batch.surges import shock_statistics
from trendspot.trends.limits import judged_span
from trendspot.trends.model import Description, Path, Shocks
from trendspot.trends.shared.course import DRAWS
from trendspot.trends.shared.estimation import Evidence
from trendspot.trends.shared.factors import to_paths
from trendspot.trends.shared.model import SharedModel
from trendspot.trends.shared.verdicts import verdict_row

_CYCLES_AVERAGED = 6
_LARGE_SHIFT = 4.0  # A series' lesser shifts are part of its drift.


def describe_shared(model: SharedModel, evidence: Evidence) -> Description:
    index, rng = model.panel.index, np.random.default_rng(0)  # Verdicts must not hang on a seed.
    span = judged_span(index) or max(1, len(index) // 3)
    means = _components(model.states, span)
    deviations, verdicts = [], []
    for number, course in enumerate(model.courses):
        draws = course.draws(span, rng)
        drifts = np.sqrt(evidence.drift_variances[:, [number]])
        draws[LEVEL, : len(index)] += (
            own := to_paths(drifts * rng.standard_normal((len(drifts), DRAWS)))
        )
        draws[LEVEL, len(index) :] += own[-1]
        parts = _components(draws[:, : len(index)], span)
        deviations.append({name: part.std(axis=1) for name, part in parts.items()})
        latest = {name: (means[name][-1, number], deviations[-1][name][-1]) for name in parts}
        verdicts.append(verdict_row(model, evidence, number, draws[LEVEL], latest))
    components = {
        name: Path(mean, np.column_stack([one[name] for one in deviations]))
        for name, mean in means.items()
    }
    components["season"] = Path(model.seasonals, _season_errors(model))

    residuals = model.residuals
    own_model = fit_batch(residuals, pace_of(index)).batch
    own_level = own_model.smooth(np.nan_to_num(residuals))[LEVEL]
    of_trends = np.concatenate(
        [
            _statistics(one.mode, one.standardised(reading))
            for one, reading in zip(model.courses, model.readings.T, strict=True)
        ],
        axis=2,
    )
    own = _statistics(own_model, np.nan_to_num(residuals))
    is_large_shift = np.abs(own[LEVEL]) > np.maximum(np.abs(own[NOISE]), _LARGE_SHIFT)
    own[..., ~model.effects.any(axis=1)] = np.nan  # Too sparse or too short for a shock to tell.
    return Description(
        evidence.loadings,
        evidence.loading_errors,
        evidence.shares,
        model.pattern + model.levels @ model.effects.T + own_level,
        components,
        pd.DataFrame(verdicts),
        Shocks(
            of_trends[LEVEL], of_trends[NOISE], np.where(is_large_shift, own[LEVEL], own[NOISE])
        ),
        evidence.members,
    )


def _components(states: Floats, span: int) -> dict[str, Floats]:
    """From [state, period, ...]. Curvature is the slope's mean change over the last `span`."""
    level, slope = states[LEVEL], states[SLOPE]
    periods = np.arange(len(level))
    before = (periods - span).clip(0)
    return {
        "level": level + states[PASSING],
        "lasting": level,
        "line": level[0] + slope.cumsum(axis=0) - slope,
        "slope": slope,
        "curvature": (slope - slope[before]) / (periods - before).clip(1)[:, np.newaxis],
    }


def _season_errors(model: SharedModel) -> Floats:
    """The season averages about so many cycles of whatever in a reading does not last."""
    if not model.seasons:
        return np.zeros_like(model.readings)
    cycles = min(len(model.panel) / model.seasons[-1].length, _CYCLES_AVERAGED)
    steps = spread(np.diff(model.signals, axis=0))
    return np.broadcast_to(steps / np.sqrt(cycles), model.readings.shape)


def _statistics(batch: Batch, values: Floats) -> Floats:
    """Of every shock. A large one is measured without its freedom, and its neighbours with it."""
    assert batch.surges is not None
    plain = shock_statistics(replace(batch, surges=None), values)
    statistics = np.where(batch.surges.any(axis=0), plain, shock_statistics(batch, values))
    return np.where(batch.observed, statistics, np.nan)
