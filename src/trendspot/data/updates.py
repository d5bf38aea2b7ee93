"""The one way to join new periods to saved ones.

An index, such as a Trends download, comes on a scale of its own each time. It is put on the saved
scale, and saved values stand, but for the last, which may have been partial. Other series are in
real units, so their new values are revisions.
"""

from collections.abc import Collection, Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, listed, quoted
from trendspot.data.calendar.frequency import period_labels, period_unit, regular_index
from trendspot.data.frames import Table, as_panel, to_frequency
from trendspot.data.saved_names import named_like
from trendspot.data.searches.scales import overlap, same_searches, scale_factor

_SAME_SCALE = 0.005
_ALIKE = 1.1  # Ratios within this are rounding or revision, not another scale.


@dataclass(frozen=True, eq=False)
class Joined:
    frame: pd.DataFrame
    notes: Notes
    disagreeing: list[Hashable]  # Indexes that took another course where old and new overlap.


def dated_like(data: Table, saved: pd.Index) -> pd.DataFrame:
    """New data as a panel. One row shows no frequency, so it takes that of the saved periods."""
    panel = as_panel(data)
    unit, given = period_unit(saved), period_unit(panel.index)
    if len(panel) > 1 or unit in (given, "period") or given not in ("day", "month"):
        return panel
    period = panel.index.asfreq(saved.freq, "start")
    if given == "month" and period[0].start_time != panel.index[0].start_time:
        return panel
    note = f"The one new row was taken as the whole {unit} {period_labels(period)[0]}."
    panel.attrs["notes"].append(note)
    return panel.set_axis(period)


def join_periods(
    saved: pd.DataFrame, data: Table, indexes: Collection[Hashable], place: str | None = None
) -> Joined:
    """The saved columns over both spans.

    `indexes` names those whose scale is arbitrary, and `place` is where the saved ones are from.
    """
    notes, given = Notes(), named_like(dated_like(data, saved.index), saved.columns, place)
    new = to_frequency(given, saved.index)
    notes.add(new.attrs.pop("notes"))
    if len(extra := new.columns.difference(saved.columns, sort=False)):
        notes.changes.append(f"Not in the saved analysis, and so not used: {quoted(extra)}.")
    new = new[saved.columns.intersection(new.columns, sort=False)].dropna(how="all")
    if new.empty:
        return Joined(saved, notes, [])
    _check_start(saved.index, new.index, period_unit(given.index), notes)

    is_index = new.columns.isin(list(indexes))
    _note_revisions(saved, new.loc[:, ~is_index], notes)
    scaled, disagreeing = _on_saved_scale(saved, new.loc[:, is_index], notes)
    index = regular_index(saved.index.union(new.index))
    standing = saved.copy()
    for name, column in scaled.items():
        if (last := saved[name].last_valid_index()) is not None and pd.notna(column.get(last)):
            standing.loc[last, name] = column[last]
    frame = new.loc[:, ~is_index].reindex(index).combine_first(standing).combine_first(scaled)
    frame = frame.loc[saved.index[0] if is_index.all() else index[0] :, saved.columns]
    return Joined(frame.rename_axis(index="period", columns=saved.columns.name), notes, disagreeing)


def _check_start(saved: pd.Index, new: pd.Index, given_unit: str, notes: Notes) -> None:
    if new[0] <= saved[-1]:
        return
    unit, (last, first) = period_unit(saved), period_labels(saved[-1:].append(new[:1]))
    skipped = len(regular_index(saved[-1:].append(new[:1]))) - 2
    if skipped > len(saved) // 2 or given_unit != unit:
        raise InputError(
            f"The new data starts at {first}"
            f"{'' if given_unit == unit else ' and has another frequency'}, so it cannot be tied "
            f"to the saved analysis, which ends at {last}. Give data that overlaps it."
        )
    if skipped:
        notes.doubts.append(
            f"The new data skips {counted(skipped, unit)} after {last}, left as a gap."
        )


def _note_revisions(saved: pd.DataFrame, new: pd.DataFrame, notes: Notes) -> None:
    old, fresh = saved.align(new, join="inner")
    is_revised = old.notna() & fresh.notna() & ~np.isclose(old, fresh, atol=0)
    if is_revised.any(axis=None):
        periods = listed(period_labels(old.index[is_revised.any(axis=1)]), 4)
        notes.changes.append(f"{quoted(old.columns[is_revised.any()])}: revised for {periods}.")


def _on_saved_scale(
    saved: pd.DataFrame, new: pd.DataFrame, notes: Notes
) -> tuple[pd.DataFrame, list[Hashable]]:
    new = new.dropna(how="all")
    if new.empty:
        return new, []
    if new.index[0] > saved.index[-1]:
        taken = (
            "The new data does not overlap the saved data, so its scale was taken to be the same."
        )
        if new.stack().dropna().isin([0.5, *range(101)]).all():
            notes.doubts.append(f"{taken} A fresh Trends download is not: give one that overlaps.")
        else:
            notes.changes.append(taken)
        return new, []
    if new.index[0] == saved.index[-1]:
        _check_last_period(saved[new.columns].iloc[-1], new.iloc[0])
        return new, []
    factors, disagreeing = _scale_factors(saved, new, notes)
    rescaled = factors[(factors - 1).abs() > _SAME_SCALE]
    if len(rescaled):
        changes = (f"'{name}' by {factor:.3g}" for name, factor in rescaled.items())
        notes.changes.append(
            f"New values were rescaled to match the saved ones: {listed(changes, 50)}."
        )
    return new * rescaled.reindex(new.columns, fill_value=1.0), disagreeing


def _check_last_period(old: pd.Series, new: pd.Series) -> None:
    ratios = (new / old).where(old * new > 0)
    if len(apart := ratios.index[(ratios > _ALIKE) | (ratios < 1 / _ALIKE)]):
        raise InputError(
            f"The new data overlaps the saved data only in its last period, where {quoted(apart)} "
            "differ. That could be another scale or a period that was partial: give a longer "
            "overlap."
        )


def _scale_factors(
    saved: pd.DataFrame, new: pd.DataFrame, notes: Notes
) -> tuple[pd.Series, list[Hashable]]:
    """The last saved period may have been partial, so it has no say in the scale."""
    factors, disagreeing = pd.Series(np.nan, new.columns), []
    for name in new.columns:
        old, fresh = overlap(saved[name].iloc[:-1], new[name])
        factor = 1.0 if old.any() and np.allclose(old, fresh, atol=0) else scale_factor(old, fresh)
        if factor is None:
            continue
        factors[name] = factor
        # The comparison allows for rounding, which it takes to be that of an index up to 100.
        unit = saved[name].abs().max() / 100
        if not same_searches(old / unit, factor * fresh / unit, 1.0):
            disagreeing.append(name)
    if disagreeing:
        notes.doubts.append(
            f"New and saved values of {quoted(disagreeing)} differ by more than their scale. Check "
            "that they are the same searches."
        )
    if len(untied := factors.index[factors.isna() & new.notna().any()]):
        shared = factors.median() if factors.max() < _ALIKE * factors.min() else 1.0
        factors[untied] = shared
        notes.doubts.append(
            f"The new values of {quoted(untied)} have no overlap to fix their scale, so they were "
            f"multiplied by {shared:.3g}. If they are from a download of their own, give a longer "
            "one."
        )
    return factors, disagreeing
