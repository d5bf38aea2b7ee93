"""Each series' season, from the same point of its other cycles, as far as that has repeated.

A pattern is split into a smooth and a sharp part, and each is shrunk by how well the other cycles'
average predicts it. So a one-week peak that comes every year is kept, and a launch or a one-off
spike is not. The panel's typical pattern can stand in for what a series' own history does not show.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.core.robust import median, spread
from trendspot.statespace.batch.model import LEVEL, Batch

_MOST_CYCLES, _LEAST_WEIGHT = 10, 0.15  # Either side of a period; and of the farthest.
_MEMORY, _SHORT_CYCLE_MEMORY = 0.72, 0.92  # Years differ more than weeks or days do.
_ODD = 1.75  # An odd value is cut back to this many deviations from the cycles' median.
_SMOOTH_WIDTH = 1 / 24  # Of a cycle.
_SHARE_SPREAD = 0.2  # How much the series of a panel differ in how well their patterns repeat.
_FEWEST_FOR_TYPICAL = 10
_STEP, _LASTING = 5.0, 0.6  # In robust deviations; and the share left over the next quarter cycle.
_PEAK = 3.5  # Standard errors, beyond which what shrinking took away is given back.
_FREE = 1e4


@dataclass(frozen=True, eq=False)
class Cycle:
    length: float  # In periods.
    clock: Floats  # Each period's time, in cycles. It may run on past the data.
    memory: float = _MEMORY  # The weight that a cycle keeps, for each cycle of distance.

    @classmethod
    def regular(cls, length: float, periods: int, is_short: bool = False) -> "Cycle":
        memory = _SHORT_CYCLE_MEMORY if is_short else _MEMORY
        return cls(length, np.arange(periods) / length, memory)

    def cut(self, start: int, stop: int) -> "Cycle":
        return Cycle(self.length, self.clock[start:stop], self.memory)

    def peers(self, values: Floats) -> tuple[Floats, Integers]:
        """[cycle, period, series]: the values at the same point of other cycles; how far on."""
        heeded = min(int(np.log(_LEAST_WEIGHT) / np.log(self.memory)), _MOST_CYCLES)
        ahead = min(int(len(values) / self.length), heeded)
        distances = np.array([n for n in range(-ahead - 1, ahead + 1) if n], int)
        half, known = 0.5 / self.length, self.clock[: len(values)]
        # Every cycle to come is like the first, so a longer horizon changes nothing.
        beyond = np.floor(self.clock - known[-1] - half).clip(0)
        times = self.clock - beyond + distances[:, np.newaxis]
        places = np.searchsorted(known, times - half)  # One past the last is the row of gaps.
        padded = np.vstack([values, np.full(values.shape[1], np.nan)])
        return padded[np.where(times < known[0] - half, -1, places)], distances

    def average(self, values: Floats, with_own: bool) -> tuple[Floats, Floats]:
        """The peers' weighted mean, and their number."""
        peers, distances = self.peers(values)
        if with_own:
            own = np.pad(
                values, ((0, len(self.clock) - len(values)), (0, 0)), constant_values=np.nan
            )
            peers, distances = np.concatenate([peers, own[np.newaxis]]), np.append(distances, 0)
        seen, weights = np.isfinite(peers), self.memory ** np.abs(distances)
        total = np.tensordot(weights, seen, 1)
        sums = np.tensordot(weights, np.where(seen, peers, 0), 1)
        return sums / np.where(total > 0, total, np.nan), seen.sum(axis=0)


def find_season(values: Floats, cycles: Cycle, units: Floats | None = None) -> Floats:
    """[period, series], as far as the cycle's clock runs. Values are of about unit size.

    With `units`, which put the series on one scale, they also learn from the panel's pattern.
    """
    periods, cycle = len(values), cycles.length
    waves = _waves(values, cycles.cut(0, periods))
    # Smoothing looks ahead, so the clock runs on a little: the horizon must change nothing.
    wanted, further = len(cycles.clock), np.arange(1, 4 + cycle / 5) / cycle
    cycles = replace(cycles, clock=np.append(cycles.clock, cycles.clock[-1] + further))
    others, counts = cycles.average(waves, with_own=False)
    every, _ = cycles.average(waves, with_own=True)
    is_tested = np.isfinite(waves) & (counts[:periods] > 0)
    known = (counts[:periods] * is_tested).sum(axis=0) / is_tested.sum(axis=0).clip(1)
    spans = np.where(np.isfinite(values), np.arange(periods)[:, np.newaxis], np.nan)
    has_two_cycles = np.fmax.reduce(spans) - np.fmin.reduce(spans) + 1 >= 2 * int(cycle)

    def parts(pattern: Floats) -> Floats:
        if units is None or len(units) < _FEWEST_FOR_TYPICAL:
            return np.nan_to_num(pattern[np.newaxis])
        typical = np.nan_to_num(median((pattern * units).T))[:, np.newaxis] / units
        return np.array([typical, np.nan_to_num(pattern - typical)])

    season = np.zeros_like(every)
    targets = _bands(np.where(is_tested, waves, 0), cycle)
    for (target, freedom), (tried, _), (used, _) in zip(
        targets, _bands(parts(others), cycle), _bands(parts(every), cycle), strict=True
    ):
        shares = _shares(target, tried[:, :periods] * is_tested, is_tested, freedom)
        # One more cycle is known than was tested (the Spearman-Brown formula).
        shares[-1] *= (known + 1) / (known.clip(1) + shares[-1]) * has_two_cycles
        season += np.einsum("pi,pti->ti", shares, used)
    # A lone peak is a small part of its band, and would be shrunk with the noise around it.
    lost = np.nan_to_num(every - season) * has_two_cycles
    errors = np.nan_to_num(spread(waves - others[:periods]), nan=np.inf) / np.sqrt(known + 1)
    season += lost * (1 - (_PEAK * errors) ** 2 / (lost**2 + 1e-12)).clip(0)
    return season[:wanted]


def _waves(values: Floats, cycles: Cycle) -> Floats:
    """The values less their trend, with whatever the other cycles do not bear out cut back."""
    series = values.shape[1]
    # A smoothing spline that follows movements slower than about two cycles.
    variances = np.outer([0, (np.pi / cycles.length) ** 4, 0, 1], np.ones(series))
    surges = np.zeros((len(variances), *values.shape))
    surges[LEVEL] = _FREE * _is_step(values, cycles)
    spline = Batch(np.isfinite(values), variances, np.outer([1, 0], np.ones(series)), surges)
    rough = np.zeros_like(values)
    for _ in range(3):  # At either end, a trend would take up some of any season left in.
        waves = values - spline.smooth(np.nan_to_num(values - rough))[LEVEL]
        peers, _ = cycles.peers(waves)
        stack = np.concatenate([peers, waves[np.newaxis]])
        # Of two cycles that disagree, the one nearer zero is believed; a lone one is not.
        counts = np.isfinite(stack).sum(axis=0)
        umpires = np.where([counts <= 2, counts <= 1], 0.0, np.nan)
        rough = median(np.concatenate([stack, umpires]))
    # A launch makes large misses, but smooth ones.
    misses = waves - median(peers)
    reach = _ODD * np.nan_to_num(np.fmin(spread(misses), 1.5 * spread(np.diff(misses, axis=0))))
    return rough + (waves - rough).clip(-reach, reach)


def _is_step(values: Floats, cycles: Cycle) -> Flags:
    """Large, lasting moves that the other cycles lack. A spline would ring around them."""
    changes = np.diff(values, axis=0, prepend=np.nan)
    odd = changes - np.nan_to_num(median(cycles.peers(changes)[0]))
    is_large = np.abs(odd) > _STEP * np.maximum(spread(odd), spread(changes) / 2)
    is_large &= np.abs(changes) > np.abs(odd) / 2
    path, width = np.nancumsum(odd, axis=0), max(3, round(cycles.length / 4))
    sums = np.pad(path, ((width + 1, width), (0, 0)), mode="edge").cumsum(axis=0)
    means = (sums[width:] - sums[:-width]) / width
    lasting = means[width : width + len(values)] - means[: len(values)]
    return is_large & (lasting * odd > _LASTING * odd**2)


def _bands(patterns: Floats, cycle: float) -> list[tuple[Floats, float]]:
    """The smooth and the sharp part, each with the share of its periods that are independent."""
    if cycle < 10:
        return [(patterns, 1.0)]
    width = max(_SMOOTH_WIDTH * cycle, 0.8)
    smooth = gaussian_filter1d(patterns, width, axis=-2, mode="nearest")
    independent = 1 / (2 * np.sqrt(np.pi) * width)
    return [(smooth, independent), (patterns - smooth, 1 - independent)]


def _shares(target: Floats, parts: Floats, is_tested: Flags, independent: float) -> Floats:
    """[part, series]: regression weights from 0 to 1, each drawn toward the panel's."""
    identity, pull = np.eye(len(parts)), _SHARE_SPREAD**-2
    gram = np.einsum("pti,qti->ipq", parts, parts)
    cross = np.einsum("pti,ti->ip", parts, target)[..., np.newaxis]
    alone = np.linalg.solve(gram + 1e-9 * (1 + gram) * identity, cross).clip(0, 1)
    misses = (target - np.einsum("ip,pti->ti", alone[..., 0], parts)) * is_tested
    noise = (misses**2).sum(axis=0) / (independent * is_tested.sum(axis=0).clip(1)) + 1e-9
    gram, cross = gram / noise[:, None, None], cross / noise[:, None, None]
    covariances = np.linalg.inv(gram + pull * identity)
    centre = np.linalg.solve(
        pull * (covariances @ gram).sum(axis=0) + identity, pull * (covariances @ cross).sum(axis=0)
    )
    return (covariances @ (cross + pull * centre.clip(0, 1)))[..., 0].T.clip(0, 1)
