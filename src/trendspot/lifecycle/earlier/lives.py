"""Other products' lives, lined up by age, as they were known on one date."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtr

from trendspot.core.arrays import Flags, Floats, Integers
from trendspot.lifecycle import episodes
from trendspot.lifecycle.estimation.patterns import places, shared_pattern
from trendspot.lifecycle.estimation.recent import Tracks, follow
from trendspot.lifecycle.history import DAYS_A_WEEK, Calendar, padded, positive_logs

# A life that has fallen to this share of its peak is over, though it still has a figure.
SPENT = 0.05
# One below this share of its peak is fading, and ends at least as fast as the others that faded.
FADING = 0.25
# The standard deviation of log length by which one life is blurred; less where there are many.
BLUR = 0.3
# So many imagined products outlive the others. They then end at the usual rate, but no faster than
# this many times over the age that they have reached.
OUTLIVING, OLD_AGE = 1.0, 0.5


@dataclass(frozen=True)
class Lives:
    """A row for each product that had sold anything. Periods count from the new one's launch."""

    products: Integers  # Which of the products given.
    logs: Floats  # product x age
    launches: Integers
    lengths: Integers
    ended: Flags
    calendar: Calendar

    @cached_property
    def patterns(self) -> dict[float, Floats]:
        cycles = [self.calendar.length] * self.calendar.exists + [
            DAYS_A_WEEK
        ] * self.calendar.weekdays
        patterns, logs = {}, self.logs
        for length in sorted(cycles):
            patterns[length] = shared_pattern(logs, self.periods, length)
            logs = logs - patterns[length][places(self.periods, length)]
        return patterns

    @property
    def periods(self) -> Integers:
        return self.launches[:, None] + np.arange(self.logs.shape[1])

    def season(self, periods: Integers) -> Floats:
        effects = (pattern[places(periods, length)] for length, pattern in self.patterns.items())
        return sum(effects, np.zeros(periods.shape))

    @cached_property
    def adjusted(self) -> Floats:
        """The logs less the season."""
        return self.logs - self.season(self.periods)

    @cached_property
    def tracks(self) -> Tracks:
        return follow(self.adjusted, self.calendar.year)

    @cached_property
    def curves(self) -> Floats:
        """Smoothed log demand with no season, and NaN after a product's last sale."""
        is_alive = np.arange(self.logs.shape[1]) < self.lengths[:, None]
        return np.where(is_alive, self.tracks.smoothed(self.lengths), np.nan)

    def on_sale(self, weights: Floats, age: int, steps: int, is_fading: bool = False) -> Floats:
        """The chance of still selling in each step after `age`: a smoothed Kaplan-Meier curve."""
        ages = np.arange(age, age + steps + 1) + 1e-9
        blur = BLUR * max(self.ended.sum(), 1) ** -0.2
        lasts = ndtr(np.log((self.lengths[:, None] + 0.5) / ages) / blur)
        at_risk = np.where(self.ended[:, None], lasts, self.lengths[:, None] > ages)[:, :-1]
        ending = -np.diff(lasts) * self.ended[:, None]
        usual, prior = weights @ self.ended / (weights @ self.lengths), OUTLIVING / len(weights)
        left, usual = weights @ at_risk, np.minimum(usual, OLD_AGE / ages[1:])
        hazard = (weights @ ending + prior * usual * (1 - left)) / (left + prior)
        return np.cumprod(1 - np.maximum(hazard, self._fading_hazard() if is_fading else 0.0))

    def _fading_hazard(self) -> float:
        faded = fading(self.curves)
        ends = faded[np.arange(len(faded)), self.lengths - 1] & self.ended
        return float(ends.sum() / (faded.sum() + self.calendar.year))


def fading(levels: Floats) -> Flags:
    """Where log levels, along the last axis, are far below their height so far."""
    return levels < np.fmax.accumulate(levels, axis=-1) + np.log(FADING)


def line_up(sales: Floats, first: int, calendar: Calendar, by_age: bool = False) -> Lives | None:
    """`sales` is product x period from the period `first`, with NaN outside a life."""
    products = np.flatnonzero((sales > 0).any(axis=1))
    if not products.size:
        return None
    logs, launches, ended = [], [], []
    for row in sales[products]:
        start, last = np.flatnonzero(row > 0)[[0, -1]]
        pilot, life, is_spent, pause = _life(row[start : last + 1].tobytes(), calendar.year)
        silence = (row[last + 1 :] <= 0).sum() if by_age else len(row) - last - 1
        logs.append(life)
        launches.append(first + start + pilot)
        ended.append(is_spent or silence > pause)
    lengths = np.array([len(each) for each in logs])
    return Lives(products, padded(logs), np.array(launches), lengths, np.array(ended), calendar)


@lru_cache(maxsize=4096)  # Every product of a portfolio reads the same lives.
def _life(sales: bytes, year: int) -> tuple[int, Floats, bool, int]:
    """Its pilot's length, its logs, whether it is spent, and the silence that would end it."""
    pilot = episodes.pilot_length(np.frombuffer(sales))
    life = np.frombuffer(sales)[pilot:]
    is_spent = np.nanmax(life[-episodes.NEARBY :]) < SPENT * np.quantile(life[life > 0], 0.9)
    logs = positive_logs(episodes.plain_demand(life, year))
    return pilot, logs, bool(is_spent), episodes.longest_silence(life, year)
