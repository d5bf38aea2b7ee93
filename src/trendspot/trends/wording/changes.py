"""What an update changed."""

import pandas as pd

from trendspot.core.text import counted, listed
from trendspot.data import period_unit
from trendspot.trends.estimates import Estimates
from trendspot.trends.limits import UNJUDGED
from trendspot.trends.radar.stages import FADING, PEAKED, RISING, SPIKE, TAKING_OFF

_NOTABLE_MOVE = 0.1  # Standard deviations.
_NEWS = {
    TAKING_OFF: "newly taken off", PEAKED: "peaked", RISING: "turned up", FADING: "turned down",
    SPIKE: "had a one-off spike",
}  # fmt: skip


def on_changes(result: Estimates) -> list[str]:
    if result.changes is None:
        return []
    added = counted(int(result.changes["periods_added"].iloc[0]), period_unit(result.panel.index))
    changes = trend_changes(result)
    judged = changes[changes["verdict_before"] != UNJUDGED]
    turned = judged[judged["verdict_before"].map(_way) != judged["verdict_now"].map(_way)]
    turns = (
        f"'{name}' has started {_way(now)}"
        if _way(now)
        else f"'{name}' is no longer clearly {_way(before)}"
        for name, before, now in turned[["verdict_before", "verdict_now"]].itertuples()
    )
    news = f": the trend {listed(turns, 3)}" if len(turned) else "; no trend changed direction"
    if judged.empty:
        news = ""
    sentences = [f"Updated with {added} of new data{news}.", *_stage_news(result.radar_changes)]
    notable = changes[(changes["surprise"].abs() >= _NOTABLE_MOVE) & (changes["caused_by"] != "")]
    if len(notable):
        largest = notable.loc[notable["surprise"].abs().idxmax()]
        sentences.append(
            f"The trend '{largest.name}' came in {'above' if largest.surprise > 0 else 'below'} "
            f"its forecast, mostly because of {largest.caused_by}."
        )
    return [" ".join(sentences[:2]), *sentences[2:]]


def trend_changes(result: Estimates) -> pd.DataFrame:
    """The rows worth telling: a course that the default model does not call shared is no trend."""
    assert result.changes is not None
    changes = result.changes
    return changes[result.verdicts["shared"]] if result._view.has_own_drift else changes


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
