"""Each target's own forecast, moved by the indicators' surprises, with its range.

The present and every past origin go through the same lines, so a replay tests what a user gets.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core import progress
from trendspot.core.arrays import Flags, Floats
from trendspot.data import future_periods, shortest_cycle
from trendspot.data.calendar.frequency import ordinals
from trendspot.data.calendar.seasons import pace_of
from trendspot.nowcast.estimation.alone import fit_alone
from trendspot.nowcast.estimation.pooling import pooled_views
from trendspot.nowcast.estimation.surprises import Indicators, Surprises
from trendspot.nowcast.inputs import Inputs, span_of
from trendspot.nowcast.model import Timeline
from trendspot.nowcast.options import LONGEST_HORIZON, Options
from trendspot.nowcast.projection import Projection
from trendspot.nowcast.scales import Scale, standardised, usual_size

_SIZE_MEMORY = 0.9
_RANGE_MEMORIES = (0.7, 0.97)  # A range follows the latest errors, but not them alone.
_WILDEST = 20.0  # Usual sizes. A range must take a shock at nearly its full size.
_DOUBT_OF_MOVE = 0.5
_FEWEST_LESSONS = 6  # Periods past the warm-up, before a season is fitted or an origin is scored.


@dataclass(frozen=True, eq=False)
class Replayed:
    """One target's past estimates, on the model's scale, for the periods that can be scored."""

    periods: pd.Index
    actual: Floats
    centres: Floats
    spreads: Floats
    alone: Floats
    last_value: Floats
    last_cycle: Floats  # The same period a cycle earlier, plus the latest change over a cycle.
    unusualness: Floats


@dataclass(frozen=True, eq=False)
class _Stage:
    """The indicators' say at one ragged edge. Arrays start with the target's axis."""

    surprises: Surprises
    moves: Floats  # [target, origin, step]: the surprise that they expect in the target.
    spreads: Floats  # [target, origin, step]: the standard deviation of what they miss.
    effects: Floats  # [target, indicator]
    is_taught: Flags  # [target, origin]


class Nowcaster:
    """Periods are positions in `index`, and targets are positions among the inputs' columns."""

    def __init__(self, inputs: Inputs, options: Options) -> None:
        targets = inputs.targets
        self.timeline = _timeline(inputs, options)
        self.index = self.timeline.index
        values = targets.reindex(self.index).to_numpy()
        self.scales = [Scale.of(column, options.transform == "auto") for column in values.T]
        modelled = [scale.modelled(one) for scale, one in zip(self.scales, values.T, strict=True)]
        self.presents = [int(np.flatnonzero(np.isfinite(one))[-1]) + 1 for one in modelled]
        self._steps = min(len(self.index) - min(self.presents), LONGEST_HORIZON)
        are_levels = [scale.is_logged for scale in self.scales]
        self._alone = fit_alone(np.transpose(modelled), are_levels, self.timeline, self._steps)
        progress.announce("Replaying the past with the indicators")
        self.indicators = Indicators(inputs.indicators, self.timeline)
        self._errors = np.transpose([alone.errors for alone in self._alone])
        self._sizes = usual_size(self._errors, self.timeline, _SIZE_MEMORY)
        self._names = inputs.indicator_names
        self._stages: dict[bytes, _Stage] = {}

    def edges(self, target: int, moment: int | None = None) -> list[Floats]:
        """The ragged edge in each period that the target lacks, as far as the indicators reach."""
        present = self.presents[target]
        periods = range(present, min(present + self._steps, len(self.index)))
        edges = [self.indicators.edge(period, moment) for period in periods]
        return edges[: max((step for step, edge in enumerate(edges) if edge.any()), default=0) + 1]

    def surprises(self, edge: Floats) -> Surprises:
        return self._stage(edge).surprises

    def projection(self, target: int, edges: list[Floats]) -> Projection:
        alone = self._alone[target]
        moves, variances = (one[-1] for one in self._innovations(target, edges, LONGEST_HORIZON))
        response = alone.responses[-1]
        return Projection(
            future_periods(self.index[: alone.present], LONGEST_HORIZON),
            self.scales[target],
            alone.future,
            alone.future + np.convolve(moves, response)[:LONGEST_HORIZON],
            np.sqrt(np.convolve(variances, response**2)[:LONGEST_HORIZON]),
        )

    def contributions(self, target: int, edges: list[Floats], step: int) -> pd.Series:
        """What each indicator adds to the estimate `step` periods after the first one."""
        alone, total = self._alone[target], np.zeros(len(edges[0]))
        for earlier, edge in enumerate(edges[: step + 1]):
            stage = self._stage(edge)
            surprise = stage.effects[target] * stage.surprises.features[alone.present + earlier]
            total += alone.responses[-1, step - earlier] * surprise
        return pd.Series(total, self._names)

    def replayed(self, target: int, edges: list[Floats]) -> Replayed:
        """Every past period, estimated as many periods ahead as there are `edges`, with those."""
        alone, step = self._alone[target], len(edges) - 1
        moves, variances = self._innovations(target, edges, len(edges))
        responses = alone.responses[:, step::-1]
        origins = np.arange(max(alone.present - step, 0))
        is_taught = np.any([self._stage(edge).is_taught[target] for edge in edges], axis=0)
        origins = origins[is_taught[origins] & np.isfinite(alone.values[origins + step])]
        periods, cycle = origins + step, round(self.timeline.cycle)
        known = pd.Series(alone.values).ffill()
        latest = known.shift().to_numpy()[origins]
        back = cycle * (step // cycle + 1)
        earlier = known.shift(back).to_numpy()
        return Replayed(
            periods=self.index[periods],
            actual=alone.values[periods],
            centres=(alone.forecasts[:, step] + (responses * moves).sum(axis=1))[origins],
            spreads=np.sqrt((responses**2 * variances).sum(axis=1))[origins],
            alone=alone.forecasts[origins, step],
            last_value=latest,
            last_cycle=earlier[periods] + latest - earlier[origins - 1],
            unusualness=self._stage(edges[-1]).surprises.unusualness[periods],
        )

    def _innovations(self, target: int, edges: list[Floats], steps: int) -> tuple[Floats, Floats]:
        """[origin, step]: the mean and variance of the target's surprise in each coming period."""
        origins, blank = self.presents[target] + 1, self._stage(np.zeros_like(edges[0]))
        moves = np.zeros((origins, steps))
        spreads = np.repeat(blank.spreads[target, :origins, :1], steps, axis=1)
        for step, edge in enumerate(edges):
            stage = self._stage(edge)
            moves[:, step] = stage.moves[target, :origins, step]
            spreads[:, step] = stage.spreads[target, :origins, step]
        return moves, spreads**2

    def _stage(self, edge: Floats) -> _Stage:
        if (key := edge.tobytes()) not in self._stages:
            self._stages[key] = self._fit_stage(self.indicators.surprises(edge))
        return self._stages[key]

    def _fit_stage(self, surprises: Surprises) -> _Stage:
        timeline, sizes = self.timeline, np.nan_to_num(self._sizes.T)
        own = standardised(self._errors, self._sizes, timeline)
        views = pooled_views(own, self.presents, surprises.features, self._steps, timeline.pace)
        moves = np.nan_to_num([view.forecasts for view in views])
        unusualness = np.pad(surprises.unusualness, (0, self._steps - 1), constant_values=1)
        ahead = np.lib.stride_tricks.sliding_window_view(unusualness, self._steps)
        widening = np.hypot(ahead, _DOUBT_OF_MOVE * moves)
        missed = (self._errors - (sizes * moves[:, :, 0]).T) / widening[:, :, 0].T
        usual = np.mean(
            [usual_size(missed, timeline, one, _WILDEST) for one in _RANGE_MEMORIES], axis=0
        )
        is_told = surprises.features.any(axis=1)
        lessons = np.isfinite(own.T) & is_told
        effects = np.array([view.effects for view in views])
        return _Stage(
            surprises,
            moves * sizes[:, :, np.newaxis],
            widening * usual.T[:, :, np.newaxis],
            effects * sizes[np.arange(len(views)), self.presents, np.newaxis],
            (lessons.cumsum(axis=1) - lessons >= _FEWEST_LESSONS) & is_told,
        )


def wanted_cycle(index: pd.Index, options: Options) -> float:
    if options.season == "auto":
        return shortest_cycle(index)
    return 1.0 if options.season is None or options.season == "none" else float(options.season)


def _timeline(inputs: Inputs, options: Options) -> Timeline:
    """From the targets' first period to the indicators' last, and at least one past their own."""
    index = inputs.targets.index
    last = pd.Index([max(span_of(frame.index, index)[1] for frame in inputs.indicators)])
    reach = int(np.clip(ordinals(last)[0] - ordinals(index)[-1], 1, LONGEST_HORIZON))
    cycle = wanted_cycle(index, options)
    cycle = cycle if len(index) > cycle + _FEWEST_LESSONS else 1.0
    return Timeline(index, cycle, pace_of(index), options.country).extended(0, reach)
