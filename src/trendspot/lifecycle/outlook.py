"""Peak timing, market size and remaining demand, from bootstrap refits of the curves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.signal import lfilter

from trendspot.core.arrays import Floats
from trendspot.core.gaps import interpolated
from trendspot.lifecycle.estimation.curve_fits import (
    SMALLEST_SHARE,
    CurveFits,
    fit_curve,
    increments,
    log_demand,
    shares,
    split,
)
from trendspot.lifecycle.estimation.curves import Curve
from trendspot.lifecycle.history import History
from trendspot.lifecycle.leading.relations import redundancy
from trendspot.lifecycle.model import recent_miss
from trendspot.lifecycle.options import Options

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

_Fit = Callable[[Curve, Floats, Floats], CurveFits]


@dataclass(frozen=True)
class _Draws:
    peak: Floats
    fallen: Floats
    log_remaining: Floats
    error: float
    evidence: float  # independent periods


def find_outlook(
    history: History, curves: Sequence[Curve], options: Options
) -> tuple[Floats | None, Floats | None]:
    """The peak, in periods since launch, and the remaining demand.

    Each is its median and 90% range, or None where it is not identified.
    """
    logs, sold = history.logs, history.sold
    if not curves or np.isfinite(logs).sum() < FEWEST_PERIODS:
        return None, None
    mature = len(logs) >= MATURE_YEARS * history.calendar.year
    fit = partial(fit_curve, published=False, max_iterations=options.iterations)
    if not (mature or _collapsed(logs) or _follows_plain_curve(history, curves, fit)):
        return None, None
    random = np.random.default_rng(options.seed)
    fits = [draws for curve in curves if (draws := _draw(curve, history, fit, random))]
    if not fits:
        return None, None
    best = min(fits, key=lambda draws: draws.error)
    support = np.array([(best.error / draws.error) ** best.evidence for draws in fits])
    support /= support.sum()
    if support @ [np.mean(draws.fallen < FALLEN) for draws in fits] < SURE:
        return None, None
    # No curve is the truth, and they differ most in the tail not yet seen: each keeps a say.
    plausible = np.array([draws.error <= PLAUSIBLE * best.error for draws in fits])
    weights = (support + plausible / plausible.sum()) / 2
    peak = _quantiles([draws.peak for draws in fits], weights)
    remaining = np.exp(_quantiles([draws.log_remaining for draws in fits], weights))
    bounded = sold + remaining[2] < WIDEST * (sold + remaining[1])
    return peak, remaining if bounded and (mature or best.error < CLOSE) else None


def _collapsed(logs: Floats) -> bool:
    smoothed = np.convolve(interpolated(logs)[1:], np.ones(3) / 3, mode="valid")
    return bool(smoothed[-1] - smoothed.max() < np.log(COLLAPSED))


def _follows_plain_curve(history: History, curves: Sequence[Curve], fit: _Fit) -> bool:
    waves = history.calendar.waves(len(history.logs), yearly=False)
    noises = (fit(curve, history.logs[None], waves).noise_variance[0] for curve in curves)
    return not history.may_hide_season and any(noise < CLOSE**2 for noise in noises)


def _draw(
    curve: Curve, history: History, refit: _Fit, random: np.random.Generator
) -> _Draws | None:
    """A parametric bootstrap: refit the curve to its own fit plus misses that come in runs."""
    logs, calendar = history.logs, history.calendar
    periods = len(logs)
    waves = calendar.waves(periods, history.shows_season)
    fit = refit(curve, logs[None], waves)
    fitted = log_demand(curve, fit.parameters, waves)[0]
    misses = logs - fitted
    later = misses[1:][np.isfinite(misses[1:])]
    repeats, noise = redundancy(later), float(np.sqrt(fit.noise_variance[0]))
    if not (fit.converged[0] and np.isfinite(noise)):
        return None
    runs = _runs(periods, (repeats - 1) / (repeats + 1), random)
    parameters = refit(
        curve, np.where(np.isfinite(logs), fitted + noise * runs, np.nan), waves
    ).parameters

    log_size, log_shape, pace = split(parameters, waves)
    # The same time, spent evenly, gives the life cycle without its season.
    cumulative = shares(curve, log_shape, np.outer(pace.mean(axis=1), np.arange(1, periods + 1)))
    underlying = np.maximum(increments(cumulative), SMALLEST_SHARE)
    unsold = np.maximum(1 - cumulative[:, -1], SMALLEST_SHARE)
    wander = random.normal(recent_miss(misses, calendar), noise, DRAWS)
    # A spike in the first period is no peak, unless demand only falls from there.
    top = underlying[:, 1:].argmax(axis=1)
    draws = _Draws(
        peak=np.where(top > 0, top + 1, 0),
        fallen=underlying[:, -1] / underlying[:, 1:].max(axis=1),
        log_remaining=log_size[:, 0] + np.log(unsold) + wander,
        error=float(np.sqrt(np.mean(later**2) + 1e-4)),
        evidence=len(later) / repeats,
    )
    return draws if np.isfinite(draws.log_remaining).all() else None


def _runs(periods: int, persistence: float, random: np.random.Generator) -> Floats:
    """Draw x period of a stationary AR(1) with variance 1."""
    shocks = random.normal(size=(DRAWS, periods))
    shocks[:, 1:] *= np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks)


def _quantiles(draws: Sequence[Floats], weights: Floats) -> Floats:
    each = np.repeat(weights, DRAWS)
    return np.quantile(np.concatenate(draws), QUANTILES, weights=each, method="inverted_cdf")
