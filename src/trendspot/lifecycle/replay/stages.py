"""The stages of Algorithm 2 at one origin."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.forecasting.combination import Normal, by_precision, precision_weights
from trendspot.lifecycle.history import History
from trendspot.lifecycle.leading.readings import Reading
from trendspot.lifecycle.prospects import USUAL_NOISE, Headroom, Prospects


@dataclass(frozen=True)
class Stages:
    """Every stage at one origin. Arrays are model x step; indicators go by their number."""

    past: History
    prior: Normal
    converged: Flags
    stacking: Floats  # Weights from the record.
    freedom: float | None  # Of the t distribution of log demand; None as published.
    readings: Sequence[Reading] = ()
    samples: dict[int, Normal] = field(default_factory=dict)
    calibrated: Floats | None = None
    noise_share: float = USUAL_NOISE

    @property
    def published(self) -> bool:
        return self.freedom is None

    @property
    def sampling(self) -> Normal | None:
        return by_precision(*self.samples.values()) if self.samples else None

    @property
    def posterior(self) -> Normal:
        return by_precision(self.prior, self.sampling) if self.sampling else self.prior

    @property
    def weights(self) -> Floats:
        if self.published:
            return precision_weights(self.posterior.variance)
        return np.broadcast_to(self.stacking[:, None], self.prior.mean.shape)

    @cached_property
    def combined(self) -> Normal:
        posterior, weights = self.posterior, self.weights
        independent = (weights**2 * posterior.variance).sum(axis=0)
        variance = independent if self.calibrated is None else self.calibrated
        return Normal((weights * posterior.mean).sum(axis=0), variance)

    @property
    def prospects(self) -> Prospects:
        prospects = Prospects.of(self.combined, self.freedom, self.past.demand)
        headroom = None
        if not self.published:
            headroom = Headroom.of(prospects.centre, self.past.demand, self.past.calendar.year)
        return replace(prospects, noise_share=self.noise_share, headroom=headroom)

    def only(self, indicator: int) -> "Stages":
        kept = {number: sample for number, sample in self.samples.items() if number == indicator}
        return replace(self, samples=kept)

    def demand(self, mean: Floats) -> Floats:
        """A stage's mean in the units of demand."""
        return mean if self.published else np.exp(mean)

    def logs(self, mean: Floats) -> Floats:
        return np.log(mean) if self.published else mean
