"""Each series' four variances at their posterior mode, by Fisher scoring."""

from dataclasses import dataclass, replace

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.robust import spread
from trendspot.statespace.batch.model import NOISE, Batch
from trendspot.statespace.batch.spectra import Bins, part_spectra
from trendspot.statespace.batch.surges import with_dips_passing, with_surges

PRIOR_SPREAD = 2.5  # Of each log variance: a factor of 12.
MONTHLY_PASSING_FADE = 0.6
_LEAST_NOISE = 1e-6  # Added to each squared residual, so that a noise-free series has a peak too.
_LONGEST_DIP = 8  # Months.
_LONGEST_STEP = 2.0


@dataclass(frozen=True, eq=False)
class Scoring:
    """A batch on its way to the mode."""

    batch: Batch
    typical: Floats  # [part, series]: the centre of the log-normal prior.
    last_step: Floats | None = None
    distances: Floats | float = np.inf  # Of each series before that step, in standard errors.

    @classmethod
    def start(cls, values: Floats, pace: float) -> "Scoring":
        """From the size of each series' changes. `pace` is the number of periods in a month."""
        changes = np.diff(values, axis=0)
        squares = np.nansum(changes**2, axis=0) / np.isfinite(changes).sum(axis=0).clip(1)
        size = np.nan_to_num(np.maximum(spread(changes) ** 2, squares / 10), nan=1.0)
        shares = [0.1 / pace, 1e-4 / pace**3, 0.1 / pace, 0.25]
        typical = np.outer(shares, size + _LEAST_NOISE)
        fades = np.outer([1, MONTHLY_PASSING_FADE ** (1 / pace)], np.ones_like(size))
        return cls(Batch(np.isfinite(values), typical, fades), typical)

    def step(self, gradient: Floats) -> "Scoring":
        """Given the log-likelihood's gradient in the log variances."""
        variances = self.batch.variances
        floor = np.zeros_like(variances)
        floor[NOISE] = _LEAST_NOISE * self.batch.observed.sum(axis=0) / variances[NOISE] / 2
        gradient = gradient + floor - np.log(variances / self.typical) / PRIOR_SPREAD**2
        curvature = PRIOR_SPREAD**-2 + floor + np.abs(gradient) / 2
        information = self._information() + curvature.T[..., np.newaxis] * np.eye(len(variances))
        step = np.linalg.solve(information, gradient.T[..., np.newaxis])[..., 0].T
        distances = np.sqrt((step * gradient).sum(axis=0))
        step = step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        if (last := self.last_step) is not None:  # After an overshoot, go to the secant's root.
            step = step / np.where(step * last < 0, 1 + np.abs(step / (last + 1e-300)), 1)
        batch = replace(self.batch, variances=variances * np.exp(step))
        return Scoring(batch, self.typical, step, distances)

    def _information(self) -> Floats:
        """[series, part, part], by Whittle's approximation."""
        bins = Bins.of(len(self.batch.observed))
        parts = part_spectra(self.batch, bins.frequencies)
        shares = (parts / parts.sum(axis=0) * np.sqrt(bins.counts / 2)[:, np.newaxis]).T
        return shares.mT @ shares * self.batch.observed.mean(axis=0)[:, np.newaxis, np.newaxis]


def fit_batch(values: Floats, pace: float, rounds: int = 4, steps: int = 3) -> Scoring:
    """In turn, take `steps` toward the mode and free the large shocks. Gaps are NaN."""
    scoring, filled = Scoring.start(values, pace), np.nan_to_num(values)
    for number in range(rounds + 1):
        batch = with_surges(scoring.batch, filled) if number else scoring.batch
        if number == rounds:
            batch = with_dips_passing(batch, filled, round(_LONGEST_DIP * pace))
        scoring = replace(scoring, batch=batch)
        for _ in range(steps):
            scoring = scoring.step(scoring.batch.gradient(filled))
    return scoring
