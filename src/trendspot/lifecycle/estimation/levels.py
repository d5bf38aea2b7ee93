"""Level-and-season models of log demand, which assume no shape for the life cycle."""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.lifecycle.history import Calendar
from trendspot.statespace import Dynamics, Evidence, StateSpace, run_filter, smooth

# Standard deviations of log demand, and the shares of each effect that outlast a month.
NOISE, SEASON, LAUNCH, FIRST_PERIOD = 0.12, 0.4, 1.0, 1.5
SLOPE_KEPT, BLIP_KEPT, LAUNCH_KEPT = 0.97, 0.6, 0.6
# Growth at launch may be this many times as steep as later.
FIRST_SLOPE = 4.0
OUTLIER = 2.0
MEDIAN_SQUARED_NORMAL = 0.455
# The same-season average leaves out the launch and gives each earlier year this share of the next.
LAUNCH_MONTHS, YEAR_KEPT = 2, 0.7


@dataclass(frozen=True)
class Level:
    """Level + damped slope + passing blip + fading launch + season, by the Kalman filter.

    The fields are standard deviations over a month. They are fixed, since a young product has too
    little history to estimate them; the pool holds several, and their records choose among them.
    """

    name: str
    drift: float
    slope: float
    blip: float
    seasonal: bool = True

    def state_space(self, waves: Floats, calendar: Calendar) -> StateSpace:
        months = 12 / calendar.year
        kept = np.array([1.0, SLOPE_KEPT, BLIP_KEPT, LAUNCH_KEPT]) ** months
        still = np.ones(waves.shape[1])
        transition = np.diag(np.concatenate([kept, still]))
        transition[0, 1] = 1.0
        design = np.hstack([np.tile([1.0, 0.0, 1.0, 1.0], (len(waves), 1)), waves])
        initial = np.array([10.0, self.slope * months, self.blip, LAUNCH]) ** 2
        shocks = initial * (1 - kept**2)
        shocks[0], shocks[3] = self.drift**2 * months, 0.0
        initial[1] *= FIRST_SLOPE**2
        return StateSpace(
            Dynamics(transition, design[:, None, :]),
            np.concatenate([shocks, 0 * still]),
            np.zeros(len(transition)),
            np.diag(np.concatenate([initial, SEASON**2 * still])),
        )


def filter_ahead(model: StateSpace, logs: Floats, steps: int) -> Floats:
    """The `steps` periods after `logs`, with the launch and any outliers counted as noisier."""
    seen = np.isfinite(logs)
    centre = logs[seen].mean()
    centred = np.where(seen, logs - centre, 0.0)
    noise = np.full(len(logs), NOISE**2)
    noise[0] += FIRST_PERIOD**2

    def evidence(noise: Floats) -> Evidence:
        return Evidence((seen / noise)[:, None, None], (centred / noise)[:, None])

    smoothed = smooth(model, evidence(noise))
    # How far each value is from what all the others predict for it.
    variance = noise / np.maximum(1 - smoothed.covariances[:, 0, 0] / noise, 1e-9)
    surprise = ((centred - smoothed.means[:, 0]) / noise) ** 2 * variance
    usual = max(float(np.median(surprise[seen])) / MEDIAN_SQUARED_NORMAL, 0.05)
    noise = noise + variance * np.sqrt(np.maximum(surprise / usual / OUTLIER**2 - 1, 0))
    return centre + run_filter(model, evidence(noise).extended(steps)).means[len(logs) :, 0]


def same_season_ahead(logs: Floats, calendar: Calendar, steps: int) -> Floats:
    """A weighted mean of the same period in past years, or the last value where there is none."""
    latest = logs[np.isfinite(logs)][-1]
    if not calendar.shown_by(len(logs)):
        return np.full(steps, latest)
    years = np.arange(1, int((len(logs) + steps) / calendar.length) + 2)
    unit = 7 if calendar.weekdays else 1  # so that a Monday is compared with Mondays
    lags = unit * np.round(years * calendar.length / unit).astype(int)
    earlier = np.arange(len(logs), len(logs) + steps)[:, None] - lags
    values = logs[earlier.clip(0, len(logs) - 1)]
    known = (earlier >= 0) & (earlier < len(logs)) & np.isfinite(values)
    settled = known & (earlier >= LAUNCH_MONTHS * calendar.year / 12)
    weights = np.where(settled.any(axis=1, keepdims=True), settled, known) * YEAR_KEPT**years
    total = weights.sum(axis=1)
    mean = (weights * np.nan_to_num(values)).sum(axis=1) / np.where(total > 0, total, 1)
    return np.where(total > 0, mean, latest)
