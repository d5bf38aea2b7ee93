"""The distribution of future demand: each period's range, and the total over any span."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.forecasting.combination import Normal
from trendspot.lifecycle.estimation.recent import HEAD_START

LEVEL = 0.9
DRAWS = 4000
# A zero counts as half the smallest sale, so anything nearer that than the sale itself means zero.
NEARER_ZERO = np.sqrt(0.5)
# A single period's range leaves out a smaller chance than this that the product has been withdrawn,
# which would make every lower limit zero. It counts in full from a half. Totals always count it.
SLIGHT_RISK = 0.2
# The share of the surest step's variance that is noise, where nothing better is known.
USUAL_NOISE = 0.5
# The rest of a life is known if it is less likely than this to outlast the steps held, or if the
# demand expected by then is down to this share of its height.
OUTLASTING, SPENT = 0.1, 0.02
# No limit of a range lies further than this factor above the best period.
REACH = 1e8
# In logs, how far a period may beat the best so far: at any age, and per log of growth in age.
HEADROOM, HEADROOM_OF_YOUTH = 0.7, 4.0


@saved("lifecycle.Headroom")
@dataclass(frozen=True, eq=False)
class Headroom:
    """Errors in logs are large for a product that collapses, but it cannot soar as far."""

    record: Floats  # By step: the log of the best period so far, or of the forecast if higher.
    room: Floats

    @classmethod
    def of(cls, centre: Floats, demand: Floats, year: int) -> "Headroom | None":
        if not (demand > 0).any():
            return None
        steps = np.arange(1, len(centre) + 1).clip(max=year)
        ageing = np.log1p(steps / (len(demand) + HEAD_START))
        record = np.maximum(centre, np.log(np.nanmax(demand)))
        return cls(record, HEADROOM + HEADROOM_OF_YOUTH * ageing)

    def bent(self, logs: Floats) -> Floats:
        excess = (logs - self.record).clip(0)
        return logs - excess + self.room * np.tanh(excess / self.room)


@saved("lifecycle.Prospects")
@dataclass(frozen=True, eq=False)
class Prospects:
    """By step. With `freedom`, log demand has that t distribution; without, demand is normal."""

    centre: Floats
    spread: Floats
    freedom: float | None
    floor: float  # Less than this is no sale.
    ceiling: float
    on_sale: Floats | None = None  # The chance that the product's life has not ended.
    noise_share: float = USUAL_NOISE
    seed: int = 0
    headroom: Headroom | None = None

    @classmethod
    def of(cls, combined: Normal, freedom: float | None, demand: Floats) -> "Prospects":
        sold, has_zeros = demand[demand > 0], freedom is not None and (demand == 0).any()
        floor = NEARER_ZERO * sold.min() if has_zeros else 0.0
        best = sold.max() if sold.size else np.exp(combined.mean.max())
        return cls(combined.mean, np.sqrt(combined.variance), freedom, floor, REACH * best)

    @classmethod
    def of_none(cls, steps: int) -> "Prospects":
        """For a product that has ended."""
        return cls(np.zeros(steps), np.zeros(steps), None, 0.0, 1.0, on_sale=np.zeros(steps))

    @property
    def is_whole(self) -> bool:
        """Whether the steps hold all the rest of the life."""
        if self.on_sale is None:
            return False
        expected = self.on_sale * np.exp(self.centre)
        return bool(self.on_sale[-1] < OUTLASTING or expected[-1] < SPENT * expected.max())

    def ranges(self, level: float = LEVEL) -> Floats:
        """Rows of each period's median, lower and upper."""
        shares = np.array([[0.5], [(1 - level) / 2], [(1 + level) / 2]])
        gone = 0.0 if self.on_sale is None else 1 - self.on_sale
        gone = np.minimum(gone, (gone - SLIGHT_RISK) * 0.5 / (0.5 - SLIGHT_RISK)).clip(0, 1 - 1e-9)
        within = ((shares - gone) / (1 - gone)).clip(1e-12)
        t = special.ndtri(within) if self.freedom is None else special.stdtrit(self.freedom, within)
        return self._demand(t * self.spread) * (shares > gone)

    def total(self, span: slice, level: float = LEVEL) -> Floats:
        """The sum of the periods' forecasts, and the range of their total."""
        # Single periods' medians fall to zero before the life is sure to end.
        estimate = self.quantile(span, 0.5) if span.stop is None else self.ranges()[0, span].sum()
        lower, upper = (self.quantile(span, (1 + side * level) / 2) for side in (-1, 1))
        return np.array([estimate, min(lower, estimate), max(upper, estimate)])

    def quantile(self, span: slice, share: float) -> float:
        steps = range(len(self.centre))[span]
        if self.on_sale is not None and not self.on_sale.any():
            return 0.0
        if len(steps) == 1 and self.on_sale is None:  # Exact, and so the same as its range.
            return float(self.ranges(abs(2 * share - 1))[1 + (share > 0.5), steps[0]])
        return float(np.quantile(_paths(self)[:, span].sum(axis=1), share))

    def _drawn(self) -> Floats:
        """Draw x step. An error is a period's own noise plus a lasting part, which wanders."""
        random, shape = np.random.default_rng(self.seed), (DRAWS // 2, len(self.centre))
        noise = self.noise_share * self.spread.min() ** 2
        lasting = np.maximum.accumulate(self.spread**2 - noise) + 1e-300
        walk = (random.standard_normal(shape) * np.sqrt(np.diff(lasting, prepend=0))).cumsum(axis=1)
        errors = walk * np.sqrt((self.spread**2 - noise) / lasting)
        errors += random.standard_normal(shape) * np.sqrt(noise)
        if self.freedom is not None:
            errors /= np.sqrt(random.chisquare(self.freedom, (len(errors), 1)) / self.freedom)
        paths = self._demand(np.vstack([errors, -errors]))
        return paths if self.on_sale is None else paths * (random.random((DRAWS, 1)) < self.on_sale)

    def _demand(self, errors: Floats) -> Floats:
        values: Floats = self.centre + errors
        if self.headroom is not None:
            values = self.headroom.bent(values)
        if self.freedom is not None:
            values = np.exp(np.minimum(values, np.log(self.ceiling)))
        return np.where(values < self.floor, 0.0, values)


# Totals of one product come in a row, and a portfolio cannot keep every product's draws.
_paths = lru_cache(maxsize=1)(Prospects._drawn)
