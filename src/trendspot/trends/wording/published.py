"""The published model's trends."""

import numpy as np
import pandas as pd

from trendspot.core.text import counted, listed
from trendspot.trends.estimates import Estimates
from trendspot.trends.published.description import recent_span
from trendspot.trends.wording.figures import change, stretch
from trendspot.trends.wording.sizes import sized_verdicts

_NOTABLE_MOVE = 0.1  # Standard deviations.
_STILL = "showed no clear change"


def on_published_trends(result: Estimates) -> list[str]:
    verdicts = sized_verdicts(result)
    main, count = verdicts.iloc[0], len(verdicts)
    recent = stretch(recent_span(result.panel.index), result.panel.index)
    history = (
        f"It {_moved(main, 'recent', main['change'])} over the last {recent}, and "
        f"{_moved(main, 'whole', main['change_since'])} since {main['since']}."
    )
    overview = (
        f"In all, {counted(count, 'common trend')} {'explains' if count == 1 else 'explain'} "
        f"{result.variance_explained:.0%} of the movement in {result.panel.shape[1]:,} series"
    )
    if "shared" in verdicts and (doubtful := (~verdicts["shared"]).sum()):
        overview += (
            f", but {'all of that' if doubtful == count else f'{doubtful} of them'} could be chance"
        )
    doubt = "" if main.get("shared", True) else "; but the trend itself could be chance"
    lead = f"The main trend, '{main.name}', is {main['verdict']}{doubt}."
    return [lead, history, f"{overview}.{_others(verdicts.iloc[1:], recent)}"]


def _moved(row: pd.Series, span: str, share: float) -> str:
    move = row[f"{span}_change"]
    if abs(move) <= max(row[f"{span}_margin"], _NOTABLE_MOVE):
        return _STILL
    size = f" {change(share).lstrip('+-')}" if np.isfinite(share) else ""
    return ("rose" if move > 0 else "fell") + size


def _others(verdicts: pd.DataFrame, recent: str) -> str:
    moves = {name: _moved(row, "recent", row["change"]) for name, row in verdicts.iterrows()}
    clauses = listed((f"'{name}' {move}" for name, move in moves.items() if move != _STILL), 4)
    if not moves:
        return ""
    return f" Over the last {recent}, {clauses or 'none of the others clearly changed'}."
