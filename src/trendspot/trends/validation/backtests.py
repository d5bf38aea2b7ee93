"""Holdout and rolling backtests. Each repeats the whole analysis on what was known by then."""

import functools
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.gaps import interpolated
from trendspot.data import usual_horizon
from trendspot.forecasting.backtests import backtest_origins
from trendspot.forecasting.baselines import panel_forecasts, single_series_forecasts
from trendspot.forecasting.scores import absolute_error, coverage
from trendspot.parallel import run_all
from trendspot.statespace import Season
from trendspot.trends.estimation import fit_model
from trendspot.trends.inputs import prepare
from trendspot.trends.model import Model
from trendspot.trends.options import Options
from trendspot.trends.scales import transformed

OURS = "trendspot"
COVERAGE_LEVEL = 0.9
MOST_SERIES = 50  # Scored in a large panel: the peers fit one series at a time.
_ORIGINS = 3
_COLUMNS = ["origin", "horizon", "method", "error", "coverage", "series"]


@dataclass(frozen=True, eq=False)
class _Trial:
    """One origin's data and our forecast, for the scored series, in training deviations."""

    model: Model
    history: Floats
    actual: Floats
    forecast: Floats
    margins: Floats


def backtest(panel: pd.DataFrame, options: Options, as_published: bool) -> pd.DataFrame:
    """Mean absolute errors by origin and method. The latest origin is the plain holdout."""
    horizon = max(1, min(options.horizon or usual_horizon(panel.index), len(panel) // 4))
    origins = backtest_origins(len(panel), horizon, _ORIGINS, stride=0.5)
    work = functools.partial(_trial, panel, options, as_published, horizon)
    trials = list(filter(None, run_all(work, origins, "Backtesting", threads=True)))
    histories = [(trial.model.seasons, horizon, one) for trial in trials for one in trial.history.T]
    singles = iter(run_all(_single_series, histories, "Fitting ETS and ARIMA for comparison"))
    rows = []
    for trial in trials:
        origin, actual = trial.model.panel.index[-1], trial.actual
        own = list(islice(singles, actual.shape[1]))
        forecasts = {OURS: trial.forecast}
        forecasts |= {name: np.column_stack([one[name] for one in own]) for name in own[0]}
        forecasts |= panel_forecasts(trial.history, trial.model.seasons, horizon)
        inside = coverage(trial.forecast - trial.margins, trial.forecast + trial.margins, actual)
        for method, forecast in forecasts.items():
            error, covered = absolute_error(forecast, actual), inside if method == OURS else np.nan
            rows.append((origin, horizon, method, error, covered, actual.shape[1]))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _trial(
    panel: pd.DataFrame, options: Options, as_published: bool, horizon: int, origin: int
) -> _Trial | None:
    try:
        prepared = prepare(panel.iloc[:origin], options, as_published)
        model = fit_model(prepared, options, as_published).model
    except InputError:  # Too little data is left.
        return None
    forecast = model.forecast(horizon)

    # Every method sees the data as it came, breaks included.
    known, scaling = len(model.panel), model.scaling
    history = transformed(model.panel, scaling.logged)
    later = panel.loc[model.panel.index[0] :, model.panel.columns].iloc[: known + horizon]
    actual = transformed(later, scaling.logged)[known:]
    centres, scales = np.nanmean(history, axis=0), np.nanstd(history, axis=0)
    by_name = np.argsort(model.panel.columns.map(str))
    by_name = by_name[scales[by_name] > 1e-9 * np.abs(centres[by_name])]
    scored = by_name[np.unique(np.linspace(0, len(by_name) - 1, MOST_SERIES).round().astype(int))]
    if not np.isfinite(actual[:, scored]).any():
        return None
    arrays = (
        interpolated(history) - centres,
        actual - centres,
        forecast.centre * scaling.scales + scaling.centres - centres,
        forecast.margins(COVERAGE_LEVEL) * scaling.scales,
    )
    return _Trial(model, *(array[:, scored] / scales[scored] for array in arrays))


def _single_series(task: tuple[tuple[Season, ...], int, Floats]) -> dict[str, Floats]:
    return single_series_forecasts(*task)
