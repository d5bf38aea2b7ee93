"""The forecast of a default analysis saved in format 1: three views, weighted by backtests.

The published projection extrapolates a curve and discards what persists in each residual, and so
loses to simple methods. The views here are: the series alone; the common trends held level plus the
series' own residual; and the same with the trends' slopes carried on, fading.
"""

import functools
from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.data import usual_horizon
from trendspot.data.calendar.seasons import pace_of
from trendspot.forecasting.backtests import backtest_origins
from trendspot.forecasting.combination import power_weights
from trendspot.forecasting.ranges import half_width
from trendspot.parallel import run_all
from trendspot.trends.options import Options
from trendspot.trends.published.fitted import FittedModel
from trendspot.trends.published.pool import forecast_by_pool
from trendspot.trends.published.projection import fade_of, project
from trendspot.trends.published.refits import refit

VIEWS = ("series alone", "trends held level", "trends carried on")

# What is believed before any backtest. A few backtests are weak evidence, so they move it gently.
_PRIOR_WEIGHTS = np.array([0.5, 0.35, 0.15])
_PRIOR_WIDTH, _PRIOR_BACKTESTS = 0.7, 2.0
_LEARNING_RATE = 2.0  # Per backtest: the power of a view's mean error by which its weight falls.
_DEGREES_OF_FREEDOM = 4
_CALIBRATED_LEVEL = 0.9
_MOST_STALE = 240
_BACKTESTS = 4
_BACKTEST_STEPS = 25  # Later steps only remix the factors, which hardly moves a forecast.


@saved("trends.Blend")
@dataclass(frozen=True, eq=False)
class Blend:
    """Errors are Student's t, scaled by `width` times the pool's own standard deviation."""

    weights: Floats
    width: float
    degrees_of_freedom: float


@dataclass(frozen=True, eq=False)
class Views:
    """Standardised forecasts. `means` and `common_moves` are [view, horizon, series]."""

    means: Floats
    deviations: Floats
    common_moves: Floats  # The part of the move from the last period that the trends make.
    last_values: Floats


def forecast_views(model: FittedModel, horizon: int) -> Views:
    index, observed = model.panel.index, model.data.observed
    values = model.completed
    # A series that stops early is forecast from further back, so it is less certain.
    stale = np.minimum(observed[::-1].argmax(axis=0), _MOST_STALE)
    both = np.hstack([values, values - model.common])
    reach = horizon + int(stale.max())
    means, variances = forecast_by_pool(
        both, np.tile(observed, 2), model.seasons, pace_of(index), reach
    )
    alone, own = np.hsplit(means[:horizon], 2)
    steps = np.arange(horizon)[:, np.newaxis] + stale
    variances = np.take_along_axis(np.hsplit(variances, 2)[0], steps, axis=0)
    deviations = np.sqrt(variances + (stale > 0) * model.parameters.noise_variances)

    projection = project(model, horizon)
    commons = np.array(
        [
            model.series_from(projection.faded_levels(fade) + projection.seasons)
            for fade in (0, fade_of(index))
        ]
    )
    moves = np.array([np.zeros_like(alone), *(commons - model.common[-1])])
    return Views(np.array([alone, *(commons + own)]), deviations, moves, values[-1])


def calibrate(model: FittedModel, options: Options) -> Blend:
    """Learn weights and interval width from forecasts made at earlier points of the same data."""
    usual = usual_horizon(model.panel.index)
    horizon = max(1, min(usual, len(model.panel) // 4))
    origins = backtest_origins(len(model.panel), horizon, _BACKTESTS, stride=0.6)
    backtest = functools.partial(_backtest, model, options, horizon)
    outcomes = run_all(backtest, origins, "Weighting the forecasts", threads=True)
    trials = [outcome for outcome in outcomes if outcome is not None]
    if not trials:
        return Blend(_PRIOR_WEIGHTS, _PRIOR_WIDTH, _DEGREES_OF_FREEDOM)

    mean_errors = np.array([np.abs(errors).mean(axis=1) for errors, _ in trials])
    weights = power_weights(mean_errors, _PRIOR_WEIGHTS, _LEARNING_RATE)
    quantile = half_width(_CALIBRATED_LEVEL, _DEGREES_OF_FREEDOM)
    widths = [
        np.quantile(np.abs(weights @ errors) / deviations, _CALIBRATED_LEVEL) / quantile + 1e-6
        for errors, deviations in trials
    ]
    log_width = np.log(widths).sum() + _PRIOR_BACKTESTS * np.log(_PRIOR_WIDTH)
    width = float(np.exp(log_width / (len(trials) + _PRIOR_BACKTESTS)))
    return Blend(weights, width, _DEGREES_OF_FREEDOM)


def _backtest(
    model: FittedModel, options: Options, horizon: int, origin: int
) -> tuple[Floats, Floats] | None:
    """Each view's errors [view, forecast] and their deviations, knowing `origin` periods."""
    earlier = refit(model.panel.iloc[: max(origin, 0)], model, options, _BACKTEST_STEPS)
    if earlier is None or earlier.seasons != model.seasons:
        return None
    known = model.panel.loc[earlier.panel.index[0] :].iloc[: len(earlier.panel) + horizon]
    actual = earlier.observations(known).values[len(earlier.panel) :]
    # A break in the measuring that has since been removed is not a miss of the forecast.
    columns = model.panel.columns.get_indexer(earlier.panel.columns)
    steps = model.scaling.steps[model.panel.index.get_indexer(known.index[-horizon - 1 :])]
    actual = actual + (steps[1:] - steps[0])[:, columns] / earlier.scaling.scales
    views, seen = forecast_views(earlier, horizon), np.isfinite(actual)
    return ((views.means - actual)[:, seen], views.deviations[seen]) if seen.any() else None
