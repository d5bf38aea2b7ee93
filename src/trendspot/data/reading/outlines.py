"""Tables that give a name or a period only on its first row, as pivot tables do."""

import pandas as pd

from trendspot.core.notes import Notes, shown_all
from trendspot.data import words

_MOST_LEVELS = 4
_LEAST_BLANK = 0.4  # Fewer blanks are slips, or rows that have no name.


def filled_down(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Blank labels repeat the one above, if it takes just that to tell the rows apart."""
    labels = [
        name
        for name in table.columns[: _MOST_LEVELS + 1]
        if words.names_time(name) or not pd.api.types.is_numeric_dtype(table[name])
    ]
    is_blank = table[labels].isna()
    outer = [n for n in labels if is_blank[n].mean() >= _LEAST_BLANK and not is_blank[n].iloc[0]]
    inner = [name for name in labels if name not in outer]
    if not outer or not inner or not table.duplicated(inner).any():
        return table
    filled = table.copy()
    filled[outer] = table[outer].ffill()
    if filled.duplicated(labels).any():
        return table
    notes.changes.append(f"Blank cells in {shown_all(outer)} were taken to repeat the one above.")
    return filled
