"""Joining new periods to a saved panel. Google scales each download afresh, to its own 100."""

import numpy as np
import pandas as pd

from trendspot.data import period_labels, period_unit, regular_index, to_frequency
from trendspot.data.scaling import overlap, same_searches, scale_factor
from trendspot.errors import InputError
from trendspot.text import counted, listed, quoted

_SAME_SCALE = 0.005
_ALIKE = 1.1  # Ratios within this are rounding or revision, not another scale.
_MOST_DISAGREEING = 0.5


def append(saved: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The longer panel on the saved scale, with notes and warnings.

    Saved values stand, except those of the last period, which may have been partial.
    """
    unit, last = period_unit(saved.index), saved.index[-1]
    is_converted = period_unit(new.index) != unit
    new = to_frequency(new, saved.index)
    notes, warnings = list(new.attrs.pop("notes")), []
    new = _same_columns(saved, new, notes).dropna(how="all")
    if not (new.index > last).any():
        raise InputError(
            f"The new data has no {unit} after {period_labels([last])[0]}, where the saved "
            "analysis ends. Give a later download."
        )
    skipped = len(regular_index(saved.index[-1:].append(new.index[new.index > last][:1]))) - 2
    if skipped > len(saved) // 2 or (is_converted and new.index[0] > last):
        raise InputError(
            f"The new data starts at {period_labels(new.index[:1])[0]}"
            f"{' and has another frequency' if is_converted else ''}, so it cannot be tied to the "
            f"saved analysis, which ends at {period_labels([last])[0]}. Give data that overlaps it."
        )
    if skipped:
        warnings.append(
            f"The new data skips {counted(skipped, unit)} after {period_labels([last])[0]}, left "
            "as a gap."
        )
    if new.index[0] > last:
        notes.append(
            "The new data does not overlap the saved data, so its scale was taken to be the same."
        )
    elif new.index[0] == last:
        _check_last_period(saved.iloc[-1], new.iloc[0])
    else:
        new = _on_saved_scale(saved, new, notes, warnings)
    index = regular_index(saved.index.append(new.index[new.index > last]))
    joined = new[new.index >= last].combine_first(saved).reindex(index=index, columns=saved.columns)
    return joined.rename_axis(index="period", columns="series"), notes, warnings


def _same_columns(saved: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if len(missing := saved.columns.difference(new.columns, sort=False)):
        raise InputError(
            f"The new data lacks {quoted(missing)} of the saved analysis. Add those series (an "
            "empty column will do), or start a new analysis."
        )
    if len(extra := new.columns.difference(saved.columns, sort=False)):
        notes.append(f"Not in the saved analysis, and so not used: {quoted(extra)}.")
    return new[saved.columns]


def _check_last_period(old: pd.Series, new: pd.Series) -> None:
    ratios = (new / old).where(old * new > 0)
    if len(apart := ratios.index[(ratios > _ALIKE) | (ratios < 1 / _ALIKE)]):
        raise InputError(
            f"The new data overlaps the saved data only in its last period, where {quoted(apart)} "
            "differ. That could be another scale or a period that was partial: give a longer "
            "overlap."
        )


def _on_saved_scale(
    saved: pd.DataFrame, new: pd.DataFrame, notes: list[str], warnings: list[str]
) -> pd.DataFrame:
    """The last saved period may have been partial, so it has no say in the scale."""
    factors, disagreeing = pd.Series(np.nan, saved.columns), []
    for name in saved.columns:
        old, fresh = overlap(saved[name].iloc[:-1], new[name])
        factor = 1.0 if old.any() and np.allclose(old, fresh, atol=0) else scale_factor(old, fresh)
        if factor is None:
            continue
        factors[name] = factor
        # The comparison allows for rounding, which it takes to be that of an index up to 100.
        unit = saved[name].abs().max() / 100
        if not same_searches(old / unit, factor * fresh / unit, 1.0):
            disagreeing.append(name)
    cause = f"New and saved values of {quoted(disagreeing)} differ by more than their scale."
    if len(disagreeing) > _MOST_DISAGREEING * len(factors):
        raise InputError(
            f"{cause} Check the region, category and search type, or start a new analysis."
        )
    if disagreeing:
        warnings.append(f"{cause} Check that they are the same searches.")
    if len(untied := factors.index[factors.isna() & new.notna().any()]):
        shared = factors.median() if factors.max() < _ALIKE * factors.min() else 1.0
        factors[untied] = shared
        warnings.append(
            f"The new values of {quoted(untied)} have no overlap to fix their scale, so they were "
            f"multiplied by {shared:.3g}. If they are from a download of their own, give a longer "
            "one."
        )
    rescaled = factors[(factors - 1).abs() > _SAME_SCALE]
    if len(rescaled):
        changes = (f"'{name}' by {factor:.3g}" for name, factor in rescaled.items())
        notes.append(f"New values were rescaled to match the saved ones: {listed(changes, 50)}.")
    return new * rescaled.reindex(saved.columns, fill_value=1.0)
