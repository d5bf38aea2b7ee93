"""Names, verdicts and components: what a reader needs to make sense of the trends."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.tables import long_table
from trendspot.core.text import listed
from trendspot.forecasting.ranges import half_width
from trendspot.trends.model import Path

BAND_LEVEL = 0.9
MEMBER_LOADING = 0.3

_STRONG_SHARE = 0.6  # Of the trend's largest loading.
_GENERAL_SHARE, _GENERAL_LOADING, _FEWEST_FOR_GENERAL = 0.6, 0.4, 6
_NAME_CHARACTERS = 48


def name_trends(loadings: Floats, series: pd.Index) -> pd.Index:
    labels = np.array(series.map(str))
    names: list[str] = []
    for number, column in enumerate(loadings.T, start=1):
        name = _name(column, labels, may_be_general=number == 1)
        names.append(f"{name} ({number})" if name in [*names, "period", "series"] else name)
    return pd.Index(names, name="trend")


def renamed(names: pd.Index, wanted: Mapping[str | int, str] | None) -> pd.Index:
    """With the user's own names, each keyed by a trend's number or automatic name."""
    new = list(names)
    places = {str(number): number - 1 for number in range(1, len(new) + 1)}
    places |= {name: place for place, name in enumerate(names)}
    for trend, name in (wanted or {}).items():
        if str(trend) not in places:
            found = listed((f"{number} ('{one}')" for number, one in enumerate(names, 1)), 10)
            raise InputError(f"There is no trend '{trend}' to name. The trends are {found}.")
        new[places[str(trend)]] = name
    if len({*new, "period", "series"}) < len(new) + 2:
        raise InputError("Give each trend a name of its own, other than 'period' and 'series'.")
    return pd.Index(new, name="trend")


def _name(loadings: Floats, labels: np.ndarray, may_be_general: bool) -> str:
    """The trend's strongest series; those that move against it come after 'vs'."""
    ranked = np.lexsort((labels, -np.abs(loadings).round(6)))
    strong = ranked[np.abs(loadings[ranked]) >= _STRONG_SHARE * np.abs(loadings).max()]
    along = list(labels[strong[loadings[strong] > 0]]) or [labels[loadings.argmax()]]
    against = list(labels[strong[loadings[strong] < 0]])
    following = (loadings >= _GENERAL_LOADING * loadings.max()).sum()
    if may_be_general and following > max(_GENERAL_SHARE * len(labels), _FEWEST_FOR_GENERAL):
        return f"Most series, led by {along[0]}"
    comma = "; " if any("," in label for label in labels) else ", "
    forms = [
        " vs ".join(filter(None, (comma.join(along[:ups]), comma.join(against[:downs]))))
        for ups, downs in ((2, 2) if against else (3, 0), (2, 1), (1, 1))
    ]
    return next((form for form in forms if len(form) <= _NAME_CHARACTERS), forms[-1])


def verdict(slope_sign: float, curvature_sign: float) -> str:
    """Signs are zero where the band holds zero."""
    if not slope_sign:
        turn = {1: ", but turning up", -1: ", but turning down", 0: ""}[int(curvature_sign)]
        return f"not clearly rising or falling{turn}"
    pace = {1: ", and speeding up", -1: ", but slowing", 0: ""}[int(slope_sign * curvature_sign)]
    return ("rising" if slope_sign > 0 else "falling") + pace


def component_table(paths: dict[str, Path], index: pd.Index, names: pd.Index) -> pd.DataFrame:
    tables = []
    for component, path in paths.items():
        margin = half_width(BAND_LEVEL) * path.deviations
        bounds = {"lower": path.means - margin, "upper": path.means + margin}
        table = long_table(index, names, estimate=path.means, **bounds)
        table.insert(2, "component", component)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
