"""Each target from its own past: level, season, weekdays, holidays and rare shocks."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular
from scipy.special import softmax

from trendspot.core.arrays import Floats
from trendspot.core.gaps import carried_forward
from trendspot.nowcast import model
from trendspot.nowcast.model import Members, Timeline
from trendspot.nowcast.options import LONGEST_HORIZON
from trendspot.nowcast.scales import standardised, usual_size
from trendspot.parallel import run_all

_MEMBERS, _PILOT_MEMBERS = 256, 32
_LONG_HISTORY = 300  # The cost is cubic, so a longer one has half the members.
_SHOCK, _SHOCK_SHARE = 3.0, 0.1  # Past this many usual errors, this share of the excess is a shock.
_CALM_MEMORY = 0.98
_SETTLED = 4  # Cycles after which a member's response to a surprise no longer changes much.


@dataclass(frozen=True, eq=False)
class Alone:
    """One target's forecasts on the model's scale. An origin is the number of periods known."""

    values: Floats  # [period], NaN where unknown.
    forecasts: Floats  # [origin, step], from every origin to the last, which is the present.
    future: Floats  # [step], from the present.
    responses: Floats  # [origin, step]: how much of a surprise is left, so many steps later.

    @property
    def present(self) -> int:
        return len(self.forecasts) - 1

    @property
    def errors(self) -> Floats:
        """[period], one step ahead."""
        errors = np.full(len(self.values), np.nan)
        errors[: self.present] = self.values[: self.present] - self.forecasts[:-1, 0]
        return errors


@dataclass(frozen=True, eq=False)
class _Pool:
    """Members that take the target as a level or, with a `lag`, as a level's growth over it."""

    timeline: Timeline
    lag: int
    ratios: Floats  # [member, part], with the rare shocks' last.
    parts: Floats
    responses: Floats  # [member, step]


class _Records(NamedTuple):
    """What each member made of a target, from its first value to the present."""

    errors: Floats  # [origin, member], in units of the spreads.
    spreads: Floats
    forecasts: Floats  # [origin, member, step]
    futures: Floats  # [step, member]
    responses: Floats  # [step, member]


def fit_alone(
    values: Floats, are_levels: list[bool], timeline: Timeline, steps: int
) -> list[Alone]:
    """Every column of `values`, with forecasts `steps` ahead from each past origin.

    One that is not known to be a level may also be growth, over a period or over a cycle.
    """
    lags = [0] if all(are_levels) else sorted({0, 1, round(timeline.cycle)})
    pools = [_pool(timeline, lag) for lag in lags]
    tasks = [
        (one, pools[:1] if is_level else pools)
        for one, is_level in zip(values.T, are_levels, strict=True)
    ]
    return run_all(
        functools.partial(_fit, steps), tasks, "Modelling each target alone", threads=True
    )


def _pool(timeline: Timeline, lag: int) -> _Pool:
    count = _MEMBERS // 2 if lag or len(timeline.index) > _LONG_HISTORY else _MEMBERS
    members = model.drawn_members(count, timeline.country is not None)
    responses, variances = _responses(timeline.cycle, timeline.pace, members)
    if lag:
        responses = responses - np.pad(responses, ((0, 0), (lag, 0)))[:, :-lag]
    ratios = np.hstack([members.ratios, members.shock_shares * variances[:, np.newaxis]])
    parts = model.part_covariances(timeline.extended(lag, LONGEST_HORIZON))
    return _Pool(timeline, lag, ratios, model.differenced(parts, lag), responses)


@functools.lru_cache(maxsize=8)
def _responses(cycle: float, pace: float, members: Members) -> tuple[Floats, Floats]:
    """Each member's response to a surprise, and the variance of a surprise in calm times."""
    settled = int(np.clip(_SETTLED * cycle, 24, 160))
    numbered = Timeline(pd.RangeIndex(settled + LONGEST_HORIZON), cycle, pace)
    parts = model.part_covariances(numbered)
    factors = (cholesky(one, lower=True) for one in model.covariances(members.ratios, parts))
    columns = np.array([factor[settled:, settled].copy() for factor in factors])
    return columns / columns[:, :1], columns[:, 0] ** 2


def _fit(steps: int, task: tuple[Floats, list[_Pool]]) -> Alone:
    """A pilot finds the rare shocks, so that they do not teach the members a false season."""
    values, pools = task
    timeline, calm = pools[0].timeline, np.zeros(len(values))
    pilots = [replace(pool, ratios=pool.ratios[:_PILOT_MEMBERS]) for pool in pools]
    errors = _averaged(pilots, values, calm, 1).errors
    sizes = standardised(errors, usual_size(errors, timeline, _CALM_MEMORY), timeline)
    shocks = _SHOCK_SHARE * np.nan_to_num(sizes**2 - _SHOCK**2).clip(0, 1e4)
    return _averaged(pools, values, shocks, steps)


def _averaged(pools: list[_Pool], values: Floats, shocks: Floats, steps: int) -> Alone:
    start, last = np.flatnonzero(np.isfinite(values))[[0, -1]]
    known = values[start : last + 1] - values[start]
    each = (_records(pool, known, start, shocks, steps) for pool in pools)
    records = _Records(*(np.concatenate(some, axis=1) for some in zip(*each, strict=True)))
    is_scored = np.r_[False, np.isfinite(known[1:]), False]  # The first shows only the level.
    pace = pools[0].timeline.pace
    standing = model.log_weights(records.errors, records.spreads, is_scored[:, np.newaxis], pace)
    weights = softmax(standing, axis=1)
    forecasts = values[start] + np.einsum("om,oms->os", weights, records.forecasts)
    return Alone(
        values,
        np.pad(forecasts[1:], ((start + 1, 0), (0, 0)), constant_values=np.nan),
        values[start] + records.futures @ weights[-1],
        np.pad(weights @ records.responses.T, ((start, 0), (0, 0))),
    )


def _records(pool: _Pool, values: Floats, start: int, shocks: Floats, steps: int) -> _Records:
    known = slice(start, start + len(values))
    ahead = slice(known.stop, known.stop + LONGEST_HORIZON)
    rare = model.shock_covariances(np.pad(shocks, (pool.lag, LONGEST_HORIZON)), pool.timeline.pace)
    every = (pool.parts, model.differenced(rare, pool.lag))
    gaps = np.diag(np.isnan(values))
    parts = np.concatenate([*(some[:, known, known] for some in every), [gaps]])
    count, filled = len(pool.ratios), carried_forward(values)

    errors, spreads = np.ones((2, len(values) + 1, count))
    forecasts, duals = np.zeros((len(values) + 1, count, steps)), np.zeros((len(values), count))
    with_gaps = np.column_stack([pool.ratios, np.full(count, model.UNKNOWN)])
    for member, covariance in enumerate(model.covariances(with_gaps, parts)):
        factor, own = model.whitened(covariance, filled)
        errors[:-1, member], spreads[:-1, member] = own, factor.diagonal()
        forecasts[:-1, member] = model.forecasts_by_origin(factor, own, steps)
        duals[:, member] = solve_triangular(factor.T, own, check_finite=False)
    links = np.concatenate([some[:, ahead, known] for some in every])
    futures = np.einsum("mp,psm->sm", pool.ratios, links @ duals)
    futures += model.UNKNOWN_LEVEL * duals.sum(axis=0)
    forecasts[-1] = futures[:steps].T
    return _Records(errors, spreads, forecasts, futures, pool.responses[:count].T)
