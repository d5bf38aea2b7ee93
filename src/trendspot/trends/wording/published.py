"""The published model's trends."""

import pandas as pd

from trendspot.core.text import counted
from trendspot.data import period_labels, period_unit
from trendspot.trends.estimates import Estimates
from trendspot.trends.published.description import recent_span

_MAIN_SHARE = 0.03
_NOTABLE_MOVE = 0.1  # Standard deviations.


def on_published_trends(result: Estimates) -> list[str]:
    count, (first, last) = result.trends.shape[1], period_labels(result.panel.index[[0, -1]])
    overview = (
        f"{counted(count, 'common trend')} {'explains' if count == 1 else 'explain'} "
        f"{result.variance_explained:.0%} of the movement in {result.panel.shape[1]:,} series, "
        f"from {first} to {last}"
    )
    if "shared" in result.verdicts and (doubtful := (~result.verdicts["shared"]).sum()):
        overview += (
            f", but {'all of that' if doubtful == count else f'{doubtful} of them'} could be chance"
        )
    return [f"{overview}.", *_directions(result)]


def _directions(result: Estimates) -> list[str]:
    """A sentence for each main trend, and one for the minor ones."""
    verdicts = result.verdicts
    recent = counted(recent_span(result.panel.index), period_unit(result.panel.index))
    is_main = verdicts["variance_share"] >= _MAIN_SHARE
    is_main.iloc[0] = True
    sentences = [
        f"The trend '{name}' ({row.variance_share:.0%} of the movement) {_history(row, recent)}. "
        f"At the moment it is {row.verdict}."
        for name, row in verdicts[is_main].iterrows()
    ]
    if len(minor := verdicts[~is_main]):
        moving = minor[minor["slope_lower"] * minor["slope_upper"] > 0]
        clauses = "".join(f" '{name}' is {verdict}." for name, verdict in moving["verdict"].items())
        sentences.append(
            f"{counted(len(minor), 'minor trend')} {'adds' if len(minor) == 1 else 'add'} "
            f"{minor['variance_share'].sum():.0%}.{clauses}"
        )
    return sentences


def _history(row: pd.Series, recent: str) -> str:
    def moved(span: str) -> str:
        change = row[f"{span}_change"]
        is_clear = abs(change) > max(row[f"{span}_margin"], _NOTABLE_MOVE)
        return ("rose" if change > 0 else "fell") if is_clear else "showed no clear change"

    if moved("whole") == moved("recent"):
        return f"{moved('whole')} over the whole span and over the last {recent}"
    return f"{moved('whole')} over the whole span, and {moved('recent')} over the last {recent}"
