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
    turned = changes[changes["verdict_before"] != changes["verdict_now"]]
    turns = (
        f"'{name}' has gone from {row.verdict_before} to {row.verdict_now}"
        for name, row in turned.iterrows()
    )
    news = f": the trend {'; '.join(turns)}" if len(turned) else "; no verdict changed"
    sentences = [f"Updated with {added} of new data{news}.", *_stage_news(result.radar_changes)]
    largest = changes.loc[changes["surprise"].abs().idxmax()]
    if abs(largest.surprise) >= _NOTABLE_MOVE and largest.caused_by:
        sentences.append(
            f"The trend '{largest.name}' came in {'above' if largest.surprise > 0 else 'below'} "
            f"its forecast, mostly because of {largest.caused_by}."
        )
    return sentences


def _stage_news(changes: pd.DataFrame | None) -> list[str]:
    if changes is None or changes.empty:
        return []
    clauses = [
        f"{listed(names, 4)} {'has' if len(names) == 1 else 'have'} {news}"
        for stage, news in _NEWS.items()
        if len(names := changes.index[changes["stage_now"] == stage])
    ]
    return [f"Since the last analysis, {'; '.join(clauses)}."]
