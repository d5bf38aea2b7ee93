"""Sales on the trends beside sales on their own search series (the paper's Table 3)."""

import contextlib
from collections.abc import Hashable

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.text import counted, quoted
from trendspot.data import find_column, period_unit, usual_horizon
from trendspot.trends.model import Model, Refit
from trendspot.trends.scales import transformed

_FEWEST_PERIODS = 18


def match_outcomes(outcomes: pd.DataFrame, panel: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The outcomes under their series' names, on the panel's periods, with warnings."""
    names: dict[Hashable, Hashable] = {}
    for name in outcomes.columns:
        # A long file with several kinds of value gives 'Toyota / Units'; the first kind is used.
        for spelling in (str(name), str(name).rpartition(" / ")[0]):
            with contextlib.suppress(InputError):
                names.setdefault(find_column(panel, spelling), name)
                break
    if not names:
        raise InputError(
            f"No outcome matches a series by name. The outcomes are {quoted(outcomes.columns)}, "
            f"and the series {quoted(panel.columns)}. Name each outcome after its search series."
        )
    series = pd.Index(list(names), name="series", tupleize_cols=False)
    matched = outcomes[list(names.values())].set_axis(series, axis=1).reindex(panel.index)
    matched = matched.where(panel[matched.columns].notna())
    is_usable = (matched.count() >= _FEWEST_PERIODS) & (matched.nunique() > 1)
    enough = counted(_FEWEST_PERIODS, period_unit(panel.index))
    if not is_usable.any():
        raise InputError(
            f"No outcome varies over {enough} of the panel's dates. Supply outcomes for the same "
            "dates."
        )
    left_out = {
        "matching no series, or one already matched": outcomes.columns.difference(
            list(names.values()), sort=False
        ),
        f"not varying over {enough} of the panel": matched.columns[~is_usable],
    }
    warnings = [
        f"Outcomes left out, {why}: {quoted(some)}." for why, some in left_out.items() if len(some)
    ]
    return matched.loc[:, is_usable], warnings


def compare_outcomes(model: Model, outcomes: pd.DataFrame, refit: Refit) -> pd.DataFrame:
    """R-squared in sample, and mean absolute error on the last periods, for both regressions.

    Outcomes are in logs where they are all positive. Out of sample, the model and the regressions
    are fitted without the held-out periods, and each of those uses only the searches known by then.
    """
    known = np.flatnonzero(outcomes.notna().any(axis=1))
    held_out = min(usual_horizon(outcomes.index), len(known) // 4)
    is_training = np.arange(len(outcomes)) < known[-held_out]
    as_known = _factors_as_known(model, int(is_training.sum()), refit)
    searches = pd.DataFrame(model.values, columns=model.panel.columns)
    raw = transformed(model.panel, model.scaling.logged)
    unadjusted = pd.DataFrame(raw, columns=model.panel.columns)

    rows = {}
    for name, column in outcomes.items():
        is_logged = bool(column.min() > 0)
        sales = (
            (np.log(column) if is_logged else column)
            .where(searches[name].notna().to_numpy())
            .to_numpy()
        )
        rows[name] = {
            "periods": int(np.isfinite(sales).sum()),
            "logged": is_logged,
            "r_squared_own_search": _r_squared(sales, searches[[name]].to_numpy()),
            "r_squared_trends": _r_squared(sales, model.signals + model.seasonals),
            "holdout_error_own_search": _holdout_error(
                sales, unadjusted[[name]].to_numpy(), is_training
            ),
            "holdout_error_trends": _holdout_error(sales, as_known, is_training),
        }
    return pd.DataFrame(list(rows.values()), outcomes.columns)


def _factors_as_known(model: Model, origin: int, refit: Refit) -> Floats:
    """NaN if there is too little before the origin to fit."""
    factors = np.full_like(model.levels, np.nan)
    if (earlier := refit(model.panel.iloc[:origin])) is not None:
        onward = earlier.read(model.panel.loc[earlier.panel.index[0] :, earlier.panel.columns])
        factors[-len(onward) :] = onward
    return factors


def _errors(sales: Floats, regressors: Floats, is_training: Flags) -> Floats:
    design = np.column_stack([regressors, np.ones_like(sales)])
    usable = is_training & np.isfinite(sales + design.sum(axis=1))
    if usable.sum() < design.shape[1] + 3:
        return np.full_like(sales, np.nan)
    return sales - design @ np.linalg.lstsq(design[usable], sales[usable])[0]


def _r_squared(sales: Floats, regressors: Floats) -> float:
    errors = pd.Series(_errors(sales, regressors, np.ones(len(sales), bool)))
    return float(1 - errors.var() / pd.Series(sales).var())


def _holdout_error(sales: Floats, regressors: Floats, is_training: Flags) -> float:
    return float(pd.Series(_errors(sales, regressors, is_training)[~is_training]).abs().mean())
