"""Joining new data to saved inputs: each column goes to the saved series of its name."""

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes, shown, shown_all
from trendspot.data import Table, as_panel, dated_like, join_periods, named_like, period_unit
from trendspot.data.calendar.aggregation import adjective
from trendspot.nowcast.inputs import Inputs, with_frequency


def joined(saved: Inputs, data: Table, is_target: bool, notes: Notes) -> Inputs:
    """`is_target` settles a name that is both a target's and an indicator's."""
    new, targets, names = as_panel(data), saved.targets, saved.indicator_names
    if is_target and targets.shape[1] == 1 and list(new) == ["value"]:
        new.columns = targets.columns  # A series with no name.
    own = [name for name in new if name in targets and (is_target or str(name) not in names)]
    rest = new.drop(columns=own).rename(columns=str)
    labelled = {name: with_frequency(name, new.index) for name in rest}
    rest = rest.rename(columns={old: name for old, name in labelled.items() if name in names})
    rest = named_like(rest, names, saved.place)
    notes.add(rest.attrs["notes"])
    if len(unknown := rest.columns.difference(names, sort=False)) == new.shape[1]:
        raise InputError(
            f"The saved analysis has no series named {shown_all(unknown, 3)}. Its targets are "
            f"{shown_all(targets.columns, 3)} and its indicators {shown_all(names, 3)}. Use those "
            "names, or start a new analysis."
        )
    if len(unknown):
        notes.changes.append(f"Not in the saved analysis, and so not used: {shown_all(unknown)}.")
    frames = (
        _extended(frame, rest, frame.columns[~(frame < 0).any()], notes)
        for frame in saved.indicators
    )
    return Inputs(_extended(targets, new[own], pd.Index([]), notes), tuple(frames), saved.place)


def holds_targets(saved: Inputs, new: pd.DataFrame) -> bool:
    """Sales and searches may both be named after a product. Then their sizes tell them apart."""
    for frame in saved.indicators:
        names = [name for name in new if name in frame and name in saved.targets]
        if names:
            sizes = [np.log(one[names].abs().mean() + 1e-9) for one in (new, saved.targets, frame)]
            return bool((sizes[0] - sizes[1]).abs().sum() < (sizes[0] - sizes[2]).abs().sum())
    return any(name in saved.targets for name in new)


def _extended(
    saved: pd.DataFrame, given: pd.DataFrame, indexes: pd.Index, notes: Notes
) -> pd.DataFrame:
    new = given[saved.columns.intersection(given.columns, sort=False)]
    if new.empty:
        return saved
    new.attrs = {}
    new = dated_like(new, saved.index)
    if period_unit(new.index) != period_unit(saved.index) and not new.columns.isin(indexes).all():
        raise InputError(  # Totals must not be averaged, as searches can be.
            f"The new values of {shown(new.columns[0])} are {adjective(new.index)}, but the saved "
            f"ones are {adjective(saved.index)}. Give {adjective(saved.index)} values."
        )
    both = join_periods(saved, new, indexes)
    if 2 * len(both.disagreeing) > new.shape[1]:
        raise InputError(
            f"New and saved values of {shown_all(both.disagreeing)} differ by more than their "
            "scale. Check the region, category and search type, or start a new analysis."
        )
    notes.add(both.notes.sentences())
    return pd.DataFrame(both.frame.to_numpy(), both.frame.index, both.frame.columns)
