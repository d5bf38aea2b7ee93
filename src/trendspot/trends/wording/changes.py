"""What an update changed."""

import pandas as pd

from trendspot.core.text import counted, listed
from trendspot.data import period_unit
from trendspot.trends.estimates import Estimates
from trendspot.trends.radar.stages import FADING, PEAKED, RISING, SPIKE, TAKING_OFF

_NOTABLE_MOVE = 0.1  # Standard deviations.
_NEWS = {
    TAKING_OFF: "newly taken off", PEAKED: "peaked", RISING: "turned up", FADING: "turned down",
    SPIKE: "had a one-off spike",
}  # fmt: skip


def on_changes(result: Estimates) -> list[str]:
    if result.changes is None:
        return []
    changes = result.changes
    added = counted(int(changes["periods_added"].iloc[0]), period_unit(result.panel.index))
    turned = changes[changes["verdict_before"].map(_way) != changes["verdict_now"].map(_way)]
    turns = (
        f"'{name}' has started {_way(now)}"
        if _way(now)
        else f"'{name}' is no longer clearly {_way(before)}"
        for name, before, now in turned[["verdict_before", "verdict_now"]].itertuples()
    )
    news = f": the trend {listed(turns, 3)}" if len(turned) else "; no trend changed direction"
    sentences = [f"Updated with {added} of new data{news}.", *_stage_news(result.radar_changes)]
    largest = changes.loc[changes["surprise"].abs().idxmax()]
    if abs(largest.surprise) >= _NOTABLE_MOVE and largest.caused_by:
        sentences.append(
            f"The trend '{largest.name}' came in {'above' if largest.surprise > 0 else 'below'} "
            f"its forecast, mostly because of {largest.caused_by}."
        )
    return [" ".join(sentences[:2]), *sentences[2:]]


def _way(verdict: str) -> str:
    return next((way for way in ("rising", "falling") if verdict.startswith(way)), "")


def _stage_news(changes: pd.DataFrame | None) -> list[str]:
    if changes is None or changes.empty:
        return []
    clauses = [
        f"{listed(names, 4)} {'has' if len(names) == 1 else 'have'} {news}"
        for stage, news in _NEWS.items()
        if len(names := changes.index[changes["stage_now"] == stage])
    ]
    return [f"Since the last analysis, {'; '.join(clauses)}."]
