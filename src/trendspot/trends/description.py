"""Names, verdicts and variance explained: what a reader needs to make sense of the trends."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.data import usual_horizon
from trendspot.forecasting.ranges import half_width
from trendspot.trends.components import BAND_LEVEL, Path
from trendspot.trends.fitted import FittedModel

_STRONG_SHARE = 0.6  # Of the trend's largest loading.
_GENERAL_SHARE, _FEWEST_FOR_GENERAL = 2 / 3, 6
_NAME_CHARACTERS = 48


def name_trends(loadings: Floats, series: pd.Index) -> pd.Index:
    labels = np.array(series.map(str))
    names: list[str] = []
    for number, column in enumerate(loadings.T, start=1):
        name = _name(column, labels, may_be_general=number == 1)
        names.append(f"{name} ({number})" if name in [*names, "period", "series"] else name)
    return pd.Index(names, name="trend")


def _name(loadings: Floats, labels: np.ndarray, may_be_general: bool) -> str:
    """The trend's strongest series; those that move against it come after 'vs'."""
    ranked = np.lexsort((labels, -np.abs(loadings).round(6)))
    strong = ranked[np.abs(loadings[ranked]) >= _STRONG_SHARE * np.abs(loadings).max()]
    along = list(labels[strong[loadings[strong] > 0]]) or [labels[loadings.argmax()]]
    against = list(labels[strong[loadings[strong] < 0]])
    if may_be_general and len(along) > max(_GENERAL_SHARE * len(labels), _FEWEST_FOR_GENERAL):
        return f"Most series, led by {along[0]}"
    comma = "; " if any("," in label for label in labels) else ", "
    forms = [
        " vs ".join(filter(None, (comma.join(along[:ups]), comma.join(against[:downs]))))
        for ups, downs in ((2, 2) if against else (3, 0), (2, 1), (1, 1))
    ]
    return next((form for form in forms if len(form) <= _NAME_CHARACTERS), forms[-1])


def recent_span(index: pd.Index) -> int:
    """The periods that count as recent: as many as a forecast usually covers."""
    return min(usual_horizon(index), len(index) - 1)


def verdict_table(
    paths: dict[str, Path], shares: Floats, names: pd.Index, recent: int
) -> pd.DataFrame:
    """Where each trend is heading in the last period. A band that holds zero settles nothing."""
    table = pd.DataFrame({"variance_share": shares}, index=names)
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


def verdict(slope_sign: float, curvature_sign: float) -> str:
    """Signs are zero where the band holds zero."""
    if not slope_sign:
        turn = {1: ", but turning up", -1: ", but turning down", 0: ""}[int(curvature_sign)]
        return f"not clearly rising or falling{turn}"
    pace = {1: ", and speeding up", -1: ", but slowing", 0: ""}[int(slope_sign * curvature_sign)]
    return ("rising" if slope_sign > 0 else "falling") + pace


def variance_shares(model: FittedModel, factors: Floats, loadings: Floats) -> Floats:
    """[series, trend]: each trend's part of each series' R-squared. The parts add up exactly.

    With fit = sum of parts and residual = y - fit, y^2 - residual^2 = fit (y + residual).
    """
    data = model.data
    residuals = np.nan_to_num(model.residuals - np.nanmean(model.residuals, axis=0))
    products = (data.filled + residuals).T @ factors
    return loadings * products / (data.filled**2).sum(axis=0)[:, np.newaxis]
