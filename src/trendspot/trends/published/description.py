"""The published model's tables."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.data import usual_horizon
from trendspot.forecasting.ranges import half_width
from trendspot.trends.description import BAND_LEVEL, MEMBER_LOADING, verdict
from trendspot.trends.model import Description, Path, Shocks
from trendspot.trends.published.components import smooth_components
from trendspot.trends.published.fitted import FittedModel
from trendspot.trends.published.loading_intervals import loading_errors
from trendspot.trends.published.shocks import series_shocks, trend_shocks, trend_spikes
from trendspot.trends.published.view import Published


def describe_published(view: Published) -> Description:
    model, basis, loadings = view.fitted, view.basis, view.effects
    paths = smooth_components(model, basis)
    shares = _variance_shares(model, paths["level"].means + paths["season"].means, loadings)
    return Description(
        loadings,
        loading_errors(model, loadings, view.options.rotation, view.options.seed),
        shares,
        model.common,
        paths,
        _verdicts(paths, shares.mean(axis=0), recent_span(model.panel.index)),
        Shocks(trend_shocks(model, basis), trend_spikes(model, basis), series_shocks(model)),
        np.abs(loadings) >= MEMBER_LOADING,
    )


def recent_span(index: pd.Index) -> int:
    """The periods that count as recent: as many as a forecast usually covers."""
    return min(usual_horizon(index), len(index) - 1)


def _verdicts(paths: dict[str, Path], shares: Floats, recent: int) -> pd.DataFrame:
    """Where each trend is heading in the last period. A band that holds zero settles nothing."""
    table = pd.DataFrame({"variance_share": shares})
    level = paths["level"]
    for label, then in (("whole", 0), ("recent", -1 - recent)):
        change = level.means[-1] - level.means[then]
        # As if the two errors were independent; they are positively related, so this is cautious.
        margin = half_width(BAND_LEVEL) * np.hypot(level.deviations[-1], level.deviations[then])
        table[f"{label}_change"], table[f"{label}_margin"] = change, margin
    signs = []
    for part in ("slope", "curvature"):
        estimate = paths[part].means[-1]
        margin = half_width(BAND_LEVEL) * paths[part].deviations[-1]
        table[part] = estimate
        table[f"{part}_lower"], table[f"{part}_upper"] = estimate - margin, estimate + margin
        signs.append(np.sign(estimate) * (np.abs(estimate) > margin))
    table.insert(0, "verdict", list(map(verdict, *signs)))
    return table


def _variance_shares(model: FittedModel, factors: Floats, loadings: Floats) -> Floats:
    """[series, trend]: each trend's part of each series' R-squared. The parts add up exactly.

    With fit = sum of parts and residual = y - fit, y^2 - residual^2 = fit (y + residual).
    """
    data = model.data
    residuals = np.nan_to_num(model.residuals - np.nanmean(model.residuals, axis=0))
    products = (data.filled + residuals).T @ factors
    return loadings * products / (data.filled**2).sum(axis=0)[:, np.newaxis]
