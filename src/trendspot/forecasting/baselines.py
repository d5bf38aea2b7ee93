"""The usual forecasting methods, for comparison. Each takes a history with no gaps."""

import contextlib
import warnings
from collections.abc import Iterator

import numpy as np
import scipy

from trendspot.core.arrays import Floats
from trendspot.statespace import Season

_LONGEST_DIRECT_SEASON = 12
_FEWEST_FOR_ETS, _LONGEST_ETS_SEASON = 10, 24
_BVAR_TIGHTNESS = 1e-4  # Du and Kamakura's theta.


def seasonal_naive(history: Floats, cycle: int, horizon: int) -> Floats:
    """The same period of the latest cycle, or the latest period where there is no whole cycle."""
    cycle = cycle if len(history) >= cycle else 1
    return history[-cycle:][np.arange(horizon) % cycle]


def panel_forecasts(
    history: Floats, seasons: tuple[Season, ...], horizon: int
) -> dict[str, Floats]:
    """The vector autoregressions have no seasonal terms, as in Du and Kamakura (2012)."""
    cycle = round(seasons[0].length) if seasons else 1
    return {
        "seasonal naive": seasonal_naive(history, cycle, horizon),
        "VAR(1) on differences": var_on_differences(history, horizon),
        "Bayesian VAR(1)": bayesian_var(history, horizon),
    }


def var_on_differences(history: Floats, horizon: int) -> Floats:
    changes = np.diff(history, axis=0)
    transition = np.linalg.lstsq(changes[:-1], changes[1:])[0]
    steps = [changes[-1]]
    for _ in range(horizon):
        steps.append(steps[-1] @ transition)
    return history[-1] + np.cumsum(steps[1:], axis=0)


def bayesian_var(history: Floats, horizon: int) -> Floats:
    """The posterior mean under a prior centred on a driftless random walk."""
    earlier, changes = history[:-1], np.diff(history, axis=0)
    prior = _BVAR_TIGHTNESS / (changes.var(axis=0) + 1e-12)
    spread = (earlier * prior) @ earlier.T + np.eye(len(earlier))
    departure = (earlier * prior).T @ np.linalg.solve(spread, changes)
    path = [history[-1]]
    for _ in range(horizon):
        path.append(path[-1] + path[-1] @ departure)
    return np.array(path[1:])


def single_series_forecasts(
    seasons: tuple[Season, ...], horizon: int, history: Floats
) -> dict[str, Floats]:
    """ETS and ARIMA, each the best of a few forms by AICc. Long seasons are regressed out first."""
    short = [s for s in seasons if s.harmonics is None and s.length <= _LONGEST_DIRECT_SEASON]
    cycle = int(short[0].length) if short and len(history) >= 2 * short[0].length + 4 else 1
    waves = _long_season(history, [season for season in seasons if season.length != cycle], horizon)
    adjusted, future = history - waves[: len(history)], waves[len(history) :]
    return {
        "ETS": future + ets(adjusted, cycle, horizon),
        "ARIMA": future + _arima(adjusted, cycle, horizon),
    }


def _long_season(history: Floats, seasons: list[Season], horizon: int) -> Floats:
    periods = np.arange(len(history) + horizon)
    frequencies = [
        2 * np.pi * order / season.length
        for season in seasons
        for order in range(1, (season.harmonics or int(season.length) // 2) + 1)
    ]
    waves = np.hstack([wave(np.outer(periods, frequencies)) for wave in (np.cos, np.sin)])
    changes = np.diff(waves[: len(history)], axis=0)
    return waves @ np.linalg.lstsq(changes, np.diff(history), rcond=1e-8)[0]


def ets(history: Floats, cycle: int, horizon: int) -> Floats:
    """statsmodels' additive ETS, with a damped trend if AICc prefers one.

    It has a season once two cycles are known, unless a cycle is too long to estimate.
    """
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    if len(history) < _FEWEST_FOR_ETS or np.ptp(history) == 0:
        return np.full(horizon, history[-1])
    is_seasonal = 2 <= cycle <= min(_LONGEST_ETS_SEASON, len(history) // 2)
    season = {"seasonal": "add", "seasonal_periods": cycle} if is_seasonal else {}
    centred = history - history.mean()
    with _quietly():
        fits = [
            ETSModel(centred, trend=trend, damped_trend=bool(trend), **season).fit(disp=False)
            for trend in (None, "add")
        ]
        return history.mean() + min(fits, key=lambda fit: fit.aicc).forecast(horizon)


def _arima(history: Floats, cycle: int, horizon: int) -> Floats:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    differencing = np.array([1.0, -1.0])
    if cycle > 1:
        differencing = np.convolve(differencing, [1, *[0] * (cycle - 1), -1])
    changes = np.convolve(history, differencing, "valid")
    season = (0, 0, 1, cycle) if cycle > 1 else (0, 0, 0, 0)
    best, forecast = np.inf, np.zeros(horizon)
    for order in ((0, 0, 1), (1, 0, 0), (1, 0, 1)):
        with _quietly(), contextlib.suppress(np.linalg.LinAlgError):  # Then the others compete.
            model = SARIMAX(changes, order=order, seasonal_order=season, concentrate_scale=True)
            fit = model.fit(disp=False, cov_type="none")
            if fit.aicc < best:
                best, forecast = fit.aicc, fit.forecast(horizon)
    past = scipy.signal.lfiltic([1], differencing, history[::-1])
    return np.asarray(scipy.signal.lfilter([1], differencing, forecast, zi=past)[0])


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """A peer is judged by its forecasts as they come, whatever its optimiser thinks of them."""
    import statsmodels.tools.sm_exceptions  # noqa: F401  (It resets the filters when first imported.)

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
