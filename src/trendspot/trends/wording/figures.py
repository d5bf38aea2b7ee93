"""Changes and chances as a reader would say them."""

import pandas as pd

from trendspot.core.text import counted, signed
from trendspot.data import period_unit, periods_per_year

MANY_TIMES, _COUNTLESS_TIMES = 4.0, 100


def change(share: float) -> str:
    """'+12%', or '×14' once a percentage would be hard to read."""
    if share >= _COUNTLESS_TIMES:
        return f"over ×{_COUNTLESS_TIMES}"
    return f"×{share + 1:,.0f}" if share >= MANY_TIMES else signed(share)


def between(lower: float, upper: float) -> str:
    """'-5% to -3%', with a decimal where the ends would otherwise look the same."""
    if change(lower) == change(upper) and upper < MANY_TIMES:
        return f"{signed(lower, 1)} to {signed(upper, 1)}"
    return f"{change(lower)} to {change(upper)}"


def chance(probability: float) -> str:
    """To the nearest 5%, and never as a certainty."""
    if probability > 0.95:
        return "over 95%"
    return "under 5%" if probability < 0.05 else f"{round(20 * probability) / 20:.0%}"


def stretch(periods: int, index: pd.Index) -> str:
    """'year', or '28 days'."""
    is_year = periods == round(periods_per_year(index) or 0)
    return "year" if is_year else counted(periods, period_unit(index))
