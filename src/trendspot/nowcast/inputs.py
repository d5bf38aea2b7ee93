"""A user's targets and indicators, checked against each other and made ready for the model."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.core.notes import Notes, naming, shown, shown_all
from trendspot.core.text import counted, listed
from trendspot.data import (
    Table,
    as_panel,
    country_code,
    period_labels,
    period_unit,
    periods_per_year,
)
from trendspot.data.calendar.aggregation import adjective, convert, spanning, trimmed
from trendspot.data.calendar.holidays import has_holidays
from trendspot.nowcast.twins import twins_of

FEWEST_PERIODS = 12
LONGEST_HISTORY = 750  # The cost is cubic, and older periods have next to no weight.


@saved("nowcast.Inputs")
@dataclass(frozen=True, eq=False)
class Inputs:
    targets: pd.DataFrame
    indicators: tuple[pd.DataFrame, ...]  # One for each frequency.
    place: str | None = None  # Where the indicators are from, if they show it.

    @property
    def indicator_names(self) -> pd.Index:
        return pd.Index([name for frame in self.indicators for name in frame], name="indicator")


def several_tables(data: Table | list[Table] | None) -> list[Table]:
    """One table, or a list of them, as a list."""
    if isinstance(data, list | tuple) and all(getattr(one, "shape", ()) for one in data):
        return list(data)
    return [] if data is None else [data]


def read_inputs(target: Table, indicators: Table | list[Table], notes: Notes) -> Inputs:
    """Indicators of one frequency are joined, and weeks are matched to a weekly target's."""
    if not (given := several_tables(indicators)):
        raise InputError(
            "There are no indicators. Give searches or other early series, or forecast the target "
            "alone with `trendspot trends`."
        )
    targets = _panel(target, "The target", notes)
    kinds, places = defaultdict(list), set()
    for number, data in enumerate(given, 1):
        label = "The indicators" if len(given) == 1 else f"Indicators {number} of {len(given)}"
        frame = _panel(data, label, notes).rename(columns=str)
        places |= {getattr(data, "attrs", {}).get("place")} - {None}
        own, wanted = periods_per_year(frame.index), periods_per_year(targets.index)
        if own == wanted or None in (own, wanted):
            frame = convert(frame, targets.index, notes)
        kinds[frame.index.dtype].append(frame)
    frames = [
        pd.concat([frame.reindex(spanning(kind)) for frame in kind], axis=1)
        for kind in kinds.values()
    ]
    place = places.pop() if len(places) == 1 else None
    return Inputs(targets.rename_axis(columns="series"), _told_apart(frames), place)


def country_of(inputs: Inputs) -> str | None:
    """The country that the downloads are for, if its holidays are known."""
    code = country_code(inputs.place) if inputs.place else None
    return code if code and has_holidays(code) else None


def with_frequency(name: object, index: pd.Index) -> str:
    """The name of a search that is given at more than one frequency."""
    return f"{name}, {adjective(index)}"


def usable(inputs: Inputs, notes: Notes) -> Inputs:
    """Without the series that cannot be used, which are named. Too little left is an error."""
    targets = _usable_targets(inputs.targets, notes)
    _check_frequencies(targets.index, inputs.indicators)
    frames = _usable_indicators(targets, inputs.indicators, notes)
    return Inputs(_overlapping(targets, frames, notes), frames, inputs.place)


def _panel(data: Table, label: str, notes: Notes) -> pd.DataFrame:
    with naming(label):
        panel = as_panel(data)
        notes.add(panel.attrs["notes"])
        names = [str(name) if isinstance(name, tuple) else name for name in panel.columns]
        bare = pd.DataFrame(panel.to_numpy(), panel.index, names)
        if bare.isna().all(axis=None):
            raise InputError("There are no values. Give a table with some numbers.")
    return trimmed(bare).rename_axis("period")


def _told_apart(frames: list[pd.DataFrame]) -> tuple[pd.DataFrame, ...]:
    """A search may be given both by the week and by the month, but not twice by either."""
    uses = Counter(name for frame in frames for name in set(frame))
    frames = [
        frame.set_axis(
            [with_frequency(one, frame.index) if uses[one] > 1 else one for one in frame], axis=1
        )
        for frame in frames
    ]
    names = pd.Index([name for frame in frames for name in frame])
    if names.has_duplicates:
        raise InputError(
            f"More than one indicator is named {shown_all(names[names.duplicated()].unique())}. "
            "Rename them, or join repeated downloads with merge_downloads."
        )
    return tuple(frames)


def _usable_targets(targets: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    unit = period_unit(targets.index)
    if len(targets) > LONGEST_HISTORY:
        notes.changes.append(f"Only the target's latest {LONGEST_HISTORY} {unit}s were used.")
        targets = targets.iloc[-LONGEST_HISTORY:]
    is_early_zero = (targets == 0) & (targets.fillna(0) == 0).cummin() & ~(targets < 0).any()
    is_early_zero &= targets.nunique() > 1
    if is_early_zero.any(axis=None):
        names = shown_all(targets.columns[is_early_zero.any()])
        notes.changes.append(f"The zeros that {names} starts with were taken as before its launch.")
        targets = targets.mask(is_early_zero)
    faults = {}
    for name, column in targets.items():
        if column.count() < FEWEST_PERIODS:
            faults[name] = (
                f"The history of {shown(name)} is too short: it has "
                f"{counted(column.count(), unit)}. Give at least {FEWEST_PERIODS}."
            )
        elif column.nunique() == 1:
            faults[name] = f"{shown(name)} never changes. Check that it is the right column."
    return _without(targets, faults, notes)


def _without(targets: pd.DataFrame, faults: dict[object, str], notes: Notes) -> pd.DataFrame:
    if len(faults) == targets.shape[1]:
        raise InputError(next(iter(faults.values())))
    if faults:
        notes.doubts.append(f"Left out: {shown_all(faults)}. {next(iter(faults.values()))}")
    return trimmed(targets.drop(columns=list(faults)))


def _check_frequencies(index: pd.Index, frames: tuple[pd.DataFrame, ...]) -> None:
    finest = max((frame.index for frame in frames), key=lambda own: periods_per_year(own) or 0)
    if (periods_per_year(finest) or 0) < (periods_per_year(index) or 0):
        raise InputError(
            f"The target is {adjective(index)}, which is finer than all its indicators: "
            f"{adjective(finest)} values cannot tell one {period_unit(index)} from the next. Give "
            f"{adjective(index)} indicators, or add the target up to {period_unit(finest)}s."
        )


def _usable_indicators(
    targets: pd.DataFrame, frames: tuple[pd.DataFrame, ...], notes: Notes
) -> tuple[pd.DataFrame, ...]:
    twins = {name: twin for frame in frames for name, twin in twins_of(targets, frame).items()}
    flat = [name for frame in frames for name in frame.columns[~(frame.max() > frame.min())]]
    faults = []
    if twins:
        pairs = listed((f"{shown(name)} is {shown(twin)}" for name, twin in twins.items()), 4)
        faults.append(
            f"An indicator that is the target under another name would only flatter the searches, "
            f"so it cannot be used: {pairs}."
        )
    if flat:
        faults.append(f"An indicator that never changes cannot be used: {shown_all(flat)}.")
    kept = [frame.drop(columns=[*twins, *flat], errors="ignore") for frame in frames]
    if all(frame.empty for frame in kept):
        raise InputError(f"{' '.join(faults)} Give other indicators, such as searches.")
    notes.doubts += faults
    kept = [trimmed(frame) for frame in kept if not frame.empty]
    _check_frequencies(targets.index, tuple(kept))
    return tuple(kept)


def _overlapping(
    targets: pd.DataFrame, frames: tuple[pd.DataFrame, ...], notes: Notes
) -> pd.DataFrame:
    spans = [span_of(frame.index, targets.index) for frame in frames]
    is_covered = np.any([(targets.index >= a) & (targets.index <= b) for a, b in spans], axis=0)
    first, last = period_labels([min(a for a, _ in spans), max(b for _, b in spans)])
    unit, faults = period_unit(targets.index), {}
    for name, column in targets.items():
        if (shared := column[is_covered].count()) < FEWEST_PERIODS:
            start, end = period_labels(column.dropna().index[[0, -1]])
            how = f"overlap for only {counted(shared, unit)}" if shared else "do not overlap"
            faults[name] = (
                f"The target and the indicators {how}: {shown(name)} runs from {start} to {end}, "
                f"and they from {first} to {last}. Give data that shares at least "
                f"{FEWEST_PERIODS} {unit}s."
            )
    return _without(targets, faults, notes)


def span_of(index: pd.Index, like: pd.Index) -> tuple[pd.Period | int, pd.Period | int]:
    """The first and the last period of `like`'s kind that `index` touches."""
    if not isinstance(index, pd.PeriodIndex):
        return index[0], index[-1]
    return index[0].start_time.to_period(like.freq), index[-1].end_time.to_period(like.freq)
