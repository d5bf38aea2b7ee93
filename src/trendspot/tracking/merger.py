"""Joining the survey of some new waves to the saved one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import listed
from trendspot.tracking.options import Options
from trendspot.tracking.reading.periods import lay_out
from trendspot.tracking.reading.published import summarise_published
from trendspot.tracking.survey import Survey, check_size
from trendspot.tracking.waves import merge_waves, place_waves, select_measures


def check_complete(old: Survey, new: Survey) -> None:
    """A wave given again replaces the saved one, so it must not be a part of it."""
    if old.published is not None and {"source", "day"} & set(old.published):
        return  # Each poll stands for itself.
    before, after = (
        pd.DataFrame(part.waves.counts, part.periods, part.measures) for part in (old, new)
    )
    after = after[new.waves.interviews > 0].reindex(columns=old.measures, fill_value=0)
    shrunk = after.lt(before.reindex(after.index)).any(axis=1)
    if shrunk.any():
        raise InputError(
            f"The new data has fewer answers for {listed(map(old.label, after.index[shrunk]))} "
            "than the saved analysis. A wave given again replaces the saved one, so give all of "
            "its interviews and questions, or none."
        )


def merge_surveys(old: Survey, new: Survey, options: Options) -> Survey:
    """Add waves, measures and segments."""
    periods, positions = lay_out(old.periods.append(new.periods))
    measures = old.measures.append(new.measures).unique()
    check_size(len(periods), len(measures))
    before, after = (
        place_waves(
            select_measures(part.waves, part.measures.get_indexer(measures)), rows, len(periods)
        )
        for part, rows in zip((old, new), np.split(positions, [len(old.periods)]), strict=True)
    )
    repeated = periods[(before.interviews > 0) & (after.interviews > 0)]
    replaced = [f"The new data replaced the saved {listed(map(old.label, repeated))}."]
    waves, published, sources = merge_waves(before, after), None, None
    if old.published is not None and new.published is not None:
        published = _merged_polls(old.published, new.published)
        waves, sources = summarise_published(published, periods, measures, options, Notes())
        replaced *= len(published) < len(old.published) + len(new.published)
    elif old.sources is not None:
        sources = pd.concat([old.sources[~old.sources["period"].isin(repeated)], new.sources])
    return replace(
        old,
        periods=periods,
        measures=measures,
        labels=old.labels | new.labels,
        waves=waves,
        covariates=new.covariates.reindex(periods).fillna(old.covariates.reindex(periods)),
        published=published,
        converged=old.converged and new.converged,
        warnings=tuple(dict.fromkeys(old.warnings + new.warnings)),
        notes=tuple(dict.fromkeys([*old.notes, *new.notes, *replaced * bool(len(repeated))])),
        questions=new.questions and old.asked_questions | new.questions,
        net_scores=tuple(dict.fromkeys(old.net_scores + new.net_scores)),
        names=old.names | new.names,
        sources=sources,
        segments=_merged_segments(old, new, options),
        segment=old.segment or new.segment,
    )


def _merged_polls(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in ("period", "measure", "source", "day") if name in old]
    is_repeated = pd.MultiIndex.from_frame(old[keys]).isin(pd.MultiIndex.from_frame(new[keys]))
    return pd.concat([old[~is_repeated], new], ignore_index=True)


def _merged_segments(
    old: Survey, new: Survey, options: Options
) -> dict[str, tuple[Survey, Survey | None]]:
    """Where a segment had no interviews, the others are everybody."""
    merged = {}
    for name in sorted({*old.segments, *new.segments}):
        (own, others), (new_own, new_others) = (
            part.segments.get(name) or (_nobody(part), replace(part, segments={}))
            for part in (old, new)
        )
        both = merge_surveys(others, new_others, options) if others and new_others else None
        merged[name] = merge_surveys(own, new_own, options), both
    return merged


def _nobody(survey: Survey) -> Survey:
    waves = place_waves(survey.waves, np.empty(0, int), len(survey.periods))
    return replace(
        survey,
        waves=replace(waves, degrees=0 * waves.degrees),
        published=None if survey.published is None else survey.published[:0],
        sources=None if survey.sources is None else survey.sources[:0],
        segments={},
    )
