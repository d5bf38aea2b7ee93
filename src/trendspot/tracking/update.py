"""Adding new waves to a saved analysis."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, listed, quoted
from trendspot.data import Table, as_frame, matching_column, period_labels
from trendspot.parallel import one_blas_thread
from trendspot.tracking.analysis import analyse
from trendspot.tracking.estimates import Estimates, label
from trendspot.tracking.inputs import read_rows
from trendspot.tracking.options import RECODES, Options
from trendspot.tracking.reading.periods import lay_out
from trendspot.tracking.reading.published import summarise_published
from trendspot.tracking.survey import Survey, check_size
from trendspot.tracking.waves import merge_waves, place_waves, select_measures

_SUSPECT_GROWTH = 1.5


@one_blas_thread()
def updated(result: Estimates, data: Table) -> Estimates:
    frame, options, old = as_frame(data), result.options, result._survey
    new, _ = read_rows(frame, _as_asked(frame, options, old), like=old)
    found = analyse(_merged(old, new, options), options)
    warnings = (*_larger_samples(result, found), *found.warnings)
    return replace(found, _news=_news(result, found), warnings=warnings)


def _as_asked(frame: pd.DataFrame, options: Options, old: Survey) -> Options:
    """Questions may come and go: the new data is read for whichever it has."""

    def is_asked(name: object) -> bool:
        return name in frame.columns or matching_column(frame, str(name)) is not None

    if options.names is not None:
        return options
    if not any(map(is_asked, old.measures)):
        raise InputError(
            f"The new data has none of the saved measures, {quoted(old.measures)}. Give its "
            "columns the same names."
        )
    recodes: dict = {
        option: {name: each for name, each in getattr(options, option).items() if is_asked(name)}
        for option in RECODES
    }
    return replace(options, measures=list(filter(is_asked, options.measures or ())), **recodes)


def _merged(old: Survey, new: Survey, options: Options) -> Survey:
    """Add waves and measures. A wave given again replaces the saved one."""
    periods, positions = lay_out(old.periods.append(new.periods))
    measures = old.measures.append(new.measures).unique()
    check_size(len(periods), len(measures))
    before, after = (
        place_waves(
            select_measures(part.waves, part.measures.get_indexer(measures)), rows, len(periods)
        )
        for part, rows in zip((old, new), np.split(positions, [len(old.periods)]), strict=True)
    )
    repeated = (before.interviews > 0) & (after.interviews > 0)
    shrunk = repeated & (after.counts < before.counts).any(axis=1)
    if shrunk.any():
        raise InputError(
            f"The new data has fewer answers for {listed(period_labels(periods[shrunk]))} than the "
            "saved analysis. A wave given again replaces the saved one, so give all of its "
            "interviews and questions, or none."
        )
    replaced = f"The new data replaced the saved {listed(period_labels(periods[repeated]))}."
    waves, published = merge_waves(before, after), None
    if old.published is not None:
        published = pd.concat([old.published, new.published])
        published = published.drop_duplicates(["period", "measure"], keep="last", ignore_index=True)
        names, waves = summarise_published(published, periods, options, Notes())
        waves = select_measures(waves, pd.Index(names).get_indexer(measures))
    return Survey(
        periods=periods,
        measures=measures,
        labels=old.labels | new.labels,
        waves=waves,
        covariates=new.covariates.reindex(periods).fillna(old.covariates.reindex(periods)),
        published=published,
        converged=old.converged and new.converged,
        warnings=tuple(dict.fromkeys(old.warnings + new.warnings)),
        notes=tuple(dict.fromkeys(old.notes + new.notes + (replaced,) * bool(repeated.any()))),
    )


def _larger_samples(old: Estimates, new: Estimates) -> list[str]:
    """A segment's result does not know its segment, so it could be given everybody's rows."""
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
    added = after.difference(before)
    sentence = f"Updated with {counted(len(added), 'new wave')}"
    sentence += f" ({listed(period_labels(added), 3)})" if len(added) else ""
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
