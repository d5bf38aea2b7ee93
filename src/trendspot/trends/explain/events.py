"""Dated events: reading their dates, and testing whether a trend or a series moved with one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.significance import holm
from trendspot.data import parse_period, period_labels
from trendspot.trends.model import Model

_LAGS = 2


def event_indicators(events: Mapping[str, Any], index: pd.Index) -> pd.DataFrame:
    """A column for each event, which is 1 while it lasts."""
    columns = {name: event_indicator(when, index) for name, when in events.items()}
    return pd.DataFrame(columns, index=index)


def event_indicator(when: Any, index: pd.Index) -> Floats:
    """`when` is one period, 'first..last', or 'first..' for an event that lasts."""
    first, dots, last = when.partition("..") if isinstance(when, str) else (when, "", "")
    during = index >= parse_period(first, index)
    if last or not dots:
        during &= index <= parse_period(last or first, index, end=True)
    if not during[_LAGS + 1 :].any() or during.all():
        raise InputError(
            f"The event '{when}' must have some periods before it, and fall within the data "
            f"({' to '.join(period_labels(index[[0, -1]]))}). Check its dates."
        )
    return np.asarray(during, float)


def event_effects(model: Model, names: pd.Index, during: Floats) -> pd.DataFrame:
    """The event's effect on each trend, and on each series beyond what the trends explain.

    Effects are in standard deviations. The adjusted p-values are Holm's, over all the rows.
    """
    trends, changes = np.diff(model.signals, axis=0), np.diff(during)
    rows = [
        ("trend", name, *_effect(path, changes)) for name, path in zip(names, trends.T, strict=True)
    ]
    residuals = model.residuals
    if model.has_own_drift:
        residuals, during = np.diff(residuals, axis=0), changes
    rows += [
        ("series", str(name), *_effect(own, during))
        for name, own in zip(model.panel.columns, residuals.T, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["kind", "name", "effect", "standard_error", "p_value"])
    table = table.dropna().sort_values("p_value", kind="stable", ignore_index=True)
    return table.assign(adjusted_p_value=holm(table["p_value"].to_numpy()))


def _effect(values: Floats, regressor: Floats) -> tuple[float, float, float]:
    """Regression on the event with autoregressive errors, by Cochrane and Orcutt's iteration."""
    table = np.column_stack([values, regressor, np.ones_like(values)])
    windows = np.lib.stride_tricks.sliding_window_view(table, _LAGS + 1, axis=0)
    windows = windows[np.isfinite(windows).all(axis=(1, 2))]  # [period, column, lag]
    freedom = len(windows) - 2 - _LAGS
    if freedom < 2 or not np.ptp(windows[:, 1, -1]):
        return np.nan, np.nan, np.nan
    persistence = np.zeros(_LAGS)
    for _ in range(5):
        whitened = windows @ np.append(-persistence, 1)
        inverse = np.linalg.pinv(whitened[:, 1:])
        contrast = np.append(1, -inverse @ whitened[:, 0])
        errors = contrast @ windows
        persistence = np.linalg.lstsq(errors[:, :-1], errors[:, -1])[0]
    variance = ((whitened @ contrast) ** 2).sum() / freedom
    effect, error = -contrast[1], np.sqrt(variance * inverse[0] @ inverse[0]) + 1e-300
    return float(effect), float(error), float(2 * stdtr(freedom, -abs(effect) / error))
