"""What is new in the indicators: how far each lies from what its own past led one to expect.

Everything here is on the target's periods. An indicator's *share* of a period is how far into it
its values reach. A ragged edge, which is a share for each indicator, is laid over every past period
too, so that the past is seen just as the present is.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.gaps import carried_forward
from trendspot.data import periods_per_year, shortest_cycle
from trendspot.data.calendar.seasons import pace_of
from trendspot.forecasting.ranges import SD_PER_MEAN_ABSOLUTE
from trendspot.nowcast import model
from trendspot.nowcast.model import Members, Timeline
from trendspot.nowcast.scales import soft_logs, standardised, usual_size

_MEMBERS = 32
_LEAD_CYCLES = 2  # Of the indicators' history before the target's, from which to learn seasons.
_SIZE_MEMORY = 0.98
_LEAST_COVER = 0.5  # Of a period, for its mean to stand for the whole.
_PRIOR_INDICATORS = 6  # It takes more than one odd indicator to make a period unusual.
_LARGEST_SURPRISE, _KNEE = 10.0, 1.5


@dataclass(frozen=True, eq=False)
class Surprises:
    sizes: Floats  # [period, indicator], in usual sizes; NaN where there is none.
    features: Floats  # The same as the regressions take them: tamed, and 0 where there is none.
    unusualness: Floats  # [period]: 1 in calm times.


class Indicators:
    """Frames at their own frequencies, as surprises on the periods of `timeline`."""

    def __init__(self, frames: tuple[pd.DataFrame, ...], timeline: Timeline) -> None:
        self._lead = _LEAD_CYCLES * timeline.warm_up
        self._blocks = [_Block(frame, timeline.extended(self._lead, 0)) for frame in frames]
        self._splits = np.cumsum([frame.shape[1] for frame in frames])[:-1]
        self._starts, self._ends = bounds(timeline.index)

    def edge(self, period: int, moment: int | None = None) -> Floats:
        """Each indicator's share of a period, from the values that were complete by `moment`."""
        start, end = self._starts[period], self._ends[period]
        return np.concatenate([block.shares(start, end, moment) for block in self._blocks])

    def moments(self, period: int) -> Integers:
        """The start of a period, and each later moment at which more of it became known."""
        start, end = self._starts[period], self._ends[period]
        arrivals = [block.ends[block.within(start, end).any(axis=1)] for block in self._blocks]
        return np.unique(np.concatenate([[start], *arrivals]))

    def surprises(self, edge: Floats) -> Surprises:
        blocks = zip(self._blocks, np.split(edge, self._splits), strict=True)
        sizes = np.hstack([block.surprises(shares) for block, shares in blocks])[self._lead :]
        known = np.nan_to_num(sizes).clip(-_LARGEST_SURPRISE, _LARGEST_SURPRISE)
        total = SD_PER_MEAN_ABSOLUTE * np.abs(known).sum(axis=1) + _PRIOR_INDICATORS
        unusualness = (total / (np.isfinite(sizes).sum(axis=1) + _PRIOR_INDICATORS)).clip(1)
        # A lone wild value is more often a fault than news. Among many others it is news, and less
        # of it is the indicator's own noise.
        stir = unusualness[:, np.newaxis]
        tamed = _KNEE * stir * np.arcsinh(known / (_KNEE * stir))
        return Surprises(sizes, tamed * np.sqrt(stir * edge), unusualness)


def bounds(index: pd.Index) -> tuple[Integers, Integers]:
    """The moments at which each period starts and the next does: hours, or the periods' numbers."""
    if isinstance(index, pd.PeriodIndex):
        return index.asfreq("h", "start").asi8, index.asfreq("h", "end").asi8 + 1
    return index.to_numpy(), index.to_numpy() + 1


class _Block:
    """The indicators of one frequency."""

    def __init__(self, frame: pd.DataFrame, timeline: Timeline) -> None:
        self._timeline = timeline
        self._starts, self.ends = bounds(frame.index)
        values = frame.to_numpy()
        has_begun = np.logical_or.accumulate(np.nan_to_num(values) != 0)  # Not launched before.
        self._is_seen = np.isfinite(values) & has_begun
        self._values = np.where(self._is_seen, values, 0)
        own, wanted = periods_per_year(frame.index) or 1, periods_per_year(timeline.index) or 1
        self._is_coarser = own < wanted
        if self._is_coarser:
            cycle = shortest_cycle(frame.index) if timeline.cycle > 1 else 1
            self._timeline = Timeline(frame.index, cycle, pace_of(frame.index))
        means = self._means_until(1.0)
        self._logged = soft_logs(means, self._timeline.warm_up)
        self._means = self._logged(means)
        self._expected = _expected(self._means, self._timeline, model.drawn_members(_MEMBERS))
        self._whole = self._standardised(self._means - self._expected)
        if self._is_coarser:  # Each surprise falls in the target's period in which it came.
            arrivals = frame.index.asfreq("h", "end").asfreq(timeline.index.freq)
            self._whole = pd.DataFrame(self._whole, arrivals).reindex(timeline.index).to_numpy()

    def within(self, start: int, end: int) -> Flags:
        """[own period, indicator]: the values that tell of the time from `start` to `end`."""
        has_begun = self.ends <= end if self._is_coarser else self._starts < end
        return self._is_seen & (has_begun & (self.ends > start))[:, np.newaxis]

    def shares(self, start: int, end: int, moment: int | None) -> Floats:
        is_complete = self.ends <= (self.ends[-1] if moment is None else moment)
        reaches = ((self.ends - start) / (end - start)).clip(0, 1) * is_complete
        shares = (self.within(start, end) * reaches[:, np.newaxis]).max(axis=0)
        # One that is yet to begin has nothing to tell, and need not make the edge another.
        shares[~self._is_seen[self._starts < end].any(axis=0)] = shares.max()
        return np.ceil(shares) if self._is_coarser else shares

    def surprises(self, shares: Floats) -> Floats:
        """A part period is set against the whole's forecast plus its usual lead over the whole."""
        surprises = np.where(shares == 1, self._whole, np.nan)
        if (is_part := (shares > 0) & (shares < 1)).any():
            means = np.full_like(self._means, np.nan)
            for share in np.unique(shares[is_part]):
                means[:, shares == share] = self._means_until(share)[:, shares == share]
            part = self._logged(means)[:, is_part]
            leads = part - self._means[:, is_part]
            usual_lead = _expected(leads, self._timeline, model.steady_members())
            surprises[:, is_part] = self._standardised(
                part - usual_lead - self._expected[:, is_part]
            )
        return surprises

    def _means_until(self, share: float) -> Floats:
        """Over the first `share` of each period. A week that straddles two counts by its days."""
        starts, ends = bounds(self._timeline.index)
        overlaps = _overlaps(self._starts, self.ends, starts, ends)
        if share < 1:  # Only values that were complete by then.
            cuts = starts + np.round(share * (ends - starts))
            overlaps.data *= self.ends[overlaps.col] <= cuts[overlaps.row]
        cover = overlaps @ (self._is_seen * 1.0)
        is_enough = cover > (0 if share < 1 else _LEAST_COVER * (ends - starts)[:, np.newaxis])
        return np.where(is_enough, overlaps @ self._values / cover.clip(1), np.nan)

    def _standardised(self, errors: Floats) -> Floats:
        return standardised(
            errors, usual_size(errors, self._timeline, _SIZE_MEMORY), self._timeline
        )


def _overlaps(
    starts: Integers, ends: Integers, wanted_starts: Integers, wanted_ends: Integers
) -> coo_array:
    """[wanted period, own period]: the time that they share. No own period is the longer."""
    edges = np.union1d(np.append(starts, ends[-1]), np.append(wanted_starts, wanted_ends[-1]))
    edges = edges[
        (edges >= max(starts[0], wanted_starts[0])) & (edges <= min(ends[-1], wanted_ends[-1]))
    ]
    places = tuple(
        np.searchsorted(some, edges[:-1], "right") - 1 for some in (wanted_starts, starts)
    )
    return coo_array((np.diff(edges), places), shape=(len(wanted_starts), len(starts)))


def _expected(values: Floats, timeline: Timeline, members: Members) -> Floats:
    """Each value's forecast from the earlier ones. Columns that start together share the work."""
    parts, is_seen = model.part_covariances(timeline), np.isfinite(values)
    is_used, first = is_seen.any(axis=0), is_seen.argmax(axis=0)
    earliest, stride = first[is_used].min(initial=len(values)), max(1, round(timeline.cycle / 4))
    starts = first + (earliest - first) % stride
    expected = np.full_like(values, np.nan)
    for start in np.unique(starts[is_used & (starts < len(values))]):
        group = is_used & (starts == start)
        filled = carried_forward(values[:, group])[start:]
        own_parts = np.ascontiguousarray(parts[:, start:, start:])
        is_scored = is_seen[start:, group] & (np.arange(len(filled)) > 0)[:, np.newaxis]
        mean_error, total = np.zeros_like(filled), np.full_like(filled, -np.inf)
        for covariance in model.covariances(members.ratios, own_parts):
            factor, errors = model.whitened(covariance, filled - filled[0])
            spreads = factor.diagonal()[:, np.newaxis]
            log_weights = model.log_weights(errors, spreads, is_scored, timeline.pace)
            total = np.logaddexp(total, log_weights)
            mean_error += np.exp(log_weights - total) * (errors * spreads - mean_error)
        expected[start + 1 :, group] = (filled - mean_error)[1:]
    return expected
