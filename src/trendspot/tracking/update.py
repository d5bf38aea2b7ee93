"""Adding new waves to a saved analysis."""

from dataclasses import replace

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, listed, quoted
from trendspot.data import Table, as_frame, matching_column
from trendspot.data.words import fold
from trendspot.parallel import one_blas_thread
from trendspot.tracking.analysis import analyse
from trendspot.tracking.estimates import Estimates
from trendspot.tracking.inputs import read_rows
from trendspot.tracking.merger import check_complete, merge_surveys
from trendspot.tracking.options import RECODES, Options
from trendspot.tracking.questions.roles import column_of
from trendspot.tracking.reading.sample import labels_of
from trendspot.tracking.reading.toplines import with_waves_down
from trendspot.tracking.survey import Survey

_SUSPECT_GROWTH = 1.5
_ALONE = (
    "This segment was updated alone, so it borrows nothing from the others. Updating the whole "
    "analysis keeps that."
)


@one_blas_thread()
def updated(result: Estimates, data: Table) -> Estimates:
    options, old = result.options, result._survey
    frame = _own_rows(with_waves_down(as_frame(data), options, Notes()), old)
    new, _ = read_rows(frame, _as_asked(frame, options, old), like=old)
    check_complete(old, new)
    found = analyse(merge_surveys(old, new, options), options)
    segments = {
        name: _with_news(result._segments.get(name), one) if isinstance(one, Estimates) else one
        for name, one in found._segments.items()
    }
    alone = [_ALONE] * (old.segment is not None)
    return replace(
        _with_news(result, found),
        warnings=(*_larger_samples(result, found), *found.warnings),
        notes=(*found.notes, *alone),
        _segments=segments,
    )


def _own_rows(frame: pd.DataFrame, old: Survey) -> pd.DataFrame:
    """A segment's result takes that segment's rows, if the data shows which they are."""
    if old.segment is None or matching_column(frame, str(old.segment[0])) is None:
        return frame
    by, name = old.segment
    is_own = [fold(label) == fold(name) for label in labels_of(frame, by)]
    if not any(is_own):
        raise InputError(f"The new data has no rows for '{name}' in '{by}'. Check the file.")
    return frame[is_own].drop(columns=column_of(frame, by))


def _as_asked(frame: pd.DataFrame, options: Options, old: Survey) -> Options:
    """Questions may come and go: the new data is read for whichever it has."""

    def is_asked(name: object) -> bool:
        return name in frame.columns or matching_column(frame, str(name)) is not None

    if options.names is not None:
        return options
    if not any(map(is_asked, old.questions or old.measures)):
        raise InputError(
            f"The new data has none of the saved measures, {quoted(old.measures)}. Give its "
            "columns the same names."
        )
    recodes: dict = {
        option: {name: each for name, each in getattr(options, option).items() if is_asked(name)}
        for option in RECODES
    }
    for option in ("measures", "nps", "choices"):
        recodes[option] = list(filter(is_asked, getattr(options, option)))
    return replace(options, **recodes)


def _with_news(old: Estimates | str | None, new: Estimates) -> Estimates:
    return replace(new, _news=_news(old, new)) if isinstance(old, Estimates) else new


def _larger_samples(old: Estimates, new: Estimates) -> list[str]:
    """New data with no column of segments could hold everybody's rows."""
    before, after = (int(each.waves["interviews"].max()) for each in (old, new))
    if after <= _SUSPECT_GROWTH * before:
        return []
    return [
        f"The new data has {after:,} interviews in a wave, and the saved waves have at most "
        f"{before:,}. If this analysis is of one segment (--by), give only that segment's rows."
    ]


def _news(old: Estimates, new: Estimates) -> str:
    """What an update added, and how far it revised the last wave before it."""
    before, after = (each.waves.index[each.waves["interviews"] > 0] for each in (old, new))
    added, label = after.difference(before), new._survey.label
    sentence = f"Updated with {counted(len(added), 'new wave')}"
    sentence += f" ({listed(map(label, added), 3)})" if len(added) else ""
    if len(measures := new.accuracy.index.difference(old.accuracy.index, sort=False)):
        sentence += f" and {quoted(measures)}"
    both = old.estimates.merge(new.estimates, on=["period", "measure"], suffixes=("", "_new"))
    last = both[both["period"] == before[-1]]
    moved = last["measure"][~last["estimate_new"].between(last["lower"], last["upper"])]
    if moved.empty:
        return f"{sentence}. The estimates for {label(before[-1])} stayed within their intervals."
    return (
        f"{sentence}. For {label(before[-1])}, {quoted(moved)} moved beyond the earlier interval."
    )
