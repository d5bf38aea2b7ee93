"""Peak timing, market size and remaining demand, from bootstrap refits of the curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.lifecycle.curve_fit import (
    SMALLEST_SHARE,
    fit_curve,
    log_demand,
    rescaled_time,
    shares,
)
from trendspot.lifecycle.curves import Curve
from trendspot.lifecycle.history import History
from trendspot.lifecycle.model import filled, recent_miss
from trendspot.lifecycle.unbias import redundancy

DRAWS = 80
QUANTILES = (0.5, 0.05, 0.95)
FEWEST_PERIODS = 8
# The peak counts as passed once this share of draws has demand below this share of its top.
SURE, FALLEN = 0.95, 0.75
# A fall in the first years may be a fading launch or a season. It is believed only if demand has
# collapsed to this share of its top or has kept within this error of a curve with no season.
MATURE_YEARS, COLLAPSED, CLOSE = 2.5, 0.1, 0.2
# A market size whose upper end is this many times its lower end says nothing.
WIDEST = 3.0
# A curve has a say in the ranges while its error is within this multiple of the best.
PLAUSIBLE = 3.0


@dataclass(frozen=True)
class Outlook:
    """Each figure is its median and 90% range, or None where it is not identified."""

    sold: float
    peak: Floats | None = None  # periods since launch
    remaining: Floats | None = None


@dataclass(frozen=True)
class _Draws:
    peak: Floats
    fallen: Floats
    log_remaining: Floats
    error: float
    evidence: float  # independent periods


def find_outlook(
    history: History, curves: Sequence[Curve], max_iterations: int, seed: int
) -> Outlook:
    logs = history.logs
    sold = float(np.where(np.isfinite(logs), history.demand, np.exp(filled(logs))).sum())
    if not curves or np.isfinite(logs).sum() < FEWEST_PERIODS:
        return Outlook(sold)
    mature = len(logs) >= MATURE_YEARS * history.calendar.year
    if not (mature or _collapsed(logs) or _follows_plain_curve(history, curves, max_iterations)):
        return Outlook(sold)
    random = np.random.default_rng(seed)
    fits = [draws for curve in curves if (draws := _draw(curve, history, max_iterations, random))]
    if not fits:
        return Outlook(sold)
    best = min(fits, key=lambda draws: draws.error)
    support = np.array([(best.error / draws.error) ** best.evidence for draws in fits])
    support /= support.sum()
    if support @ [np.mean(draws.fallen < FALLEN) for draws in fits] < SURE:
        return Outlook(sold)
    # No curve is the truth, and they differ most in the tail not yet seen: each keeps a say.
    plausible = np.array([draws.error <= PLAUSIBLE * best.error for draws in fits])
    weights = (support + plausible / plausible.sum()) / 2
    peak = _quantiles([draws.peak for draws in fits], weights)
    remaining = np.exp(_quantiles([draws.log_remaining for draws in fits], weights))
    bounded = sold + remaining[2] < WIDEST * (sold + remaining[1])
    return Outlook(sold, peak, remaining if bounded and (mature or best.error < CLOSE) else None)


def _collapsed(logs: Floats) -> bool:
    smoothed = np.convolve(filled(logs)[1:], np.ones(3) / 3, mode="valid")
    return bool(smoothed[-1] - smoothed.max() < np.log(COLLAPSED))


def _follows_plain_curve(history: History, curves: Sequence[Curve], max_iterations: int) -> bool:
    logs, calendar = history.logs, history.calendar
    if calendar.exists and not calendar.shown_by(len(logs)):
        return False
    waves = calendar.waves(len(logs), yearly=False)
    fits = (
        fit_curve(curve, logs[None], waves, published=False, max_iterations=max_iterations)
        for curve in curves
    )
    return any(fit.noise_variance[0] < CLOSE**2 for fit in fits)


def _draw(
    curve: Curve, history: History, max_iterations: int, random: np.random.Generator
) -> _Draws | None:
    """A parametric bootstrap: refit the curve to its own fit plus misses that come in runs."""
    logs, calendar = history.logs, history.calendar
    periods = len(logs)
    waves = calendar.waves(periods, calendar.shown_by(periods))
    refit = partial(fit_curve, curve, waves=waves, published=False, max_iterations=max_iterations)
    fit = refit(logs[None])
    fitted = log_demand(curve, fit.parameters, waves)[0]
    misses = logs - fitted
    later = misses[1:][np.isfinite(misses[1:])]
    repeats, noise = redundancy(later), float(np.sqrt(fit.noise_variance[0]))
    if not (fit.converged[0] and np.isfinite(noise)):
        return None
    runs = _runs(periods, (repeats - 1) / (repeats + 1), random)
    parameters = refit(np.where(np.isfinite(logs), fitted + noise * runs, np.nan)).parameters

    log_shape = parameters[:, 1 : parameters.shape[1] - waves.shape[1]]
    elapsed = rescaled_time(parameters, waves)[:, -1:]
    # The same time, spent evenly, gives the life cycle without its season.
    cumulative = shares(curve, log_shape, elapsed * np.arange(1, periods + 1) / periods)
    underlying = np.maximum(np.diff(cumulative, axis=1, prepend=0.0), SMALLEST_SHARE)
    unsold = np.maximum(1 - cumulative[:, -1], SMALLEST_SHARE)
    wander = random.normal(recent_miss(misses, calendar), noise, DRAWS)
    # A spike in the first period is no peak, unless demand only falls from there.
    top = underlying[:, 1:].argmax(axis=1)
    draws = _Draws(
        peak=np.where(top > 0, top + 1, 0),
        fallen=underlying[:, -1] / underlying[:, 1:].max(axis=1),
        log_remaining=parameters[:, 0] + np.log(unsold) + wander,
        error=float(np.sqrt(np.mean(later**2) + 1e-4)),
        evidence=len(later) / repeats,
    )
    return draws if np.isfinite(draws.log_remaining).all() else None


def _runs(periods: int, persistence: float, random: np.random.Generator) -> Floats:
    """Draw x period of a stationary AR(1) with variance 1."""
    runs = random.normal(size=(DRAWS, periods))
    for period in range(1, periods):
        runs[:, period] *= np.sqrt(1 - persistence**2)
        runs[:, period] += persistence * runs[:, period - 1]
    return runs


def _quantiles(draws: Sequence[Floats], weights: Floats) -> Floats:
    each = np.repeat(weights, DRAWS)
    return np.quantile(np.concatenate(draws), QUANTILES, weights=each, method="inverted_cdf")
