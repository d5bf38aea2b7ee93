"""Amounts of demand as a planner reads them."""

import pandas as pd

from trendspot.core.text import counted


def amount(value: float) -> str:
    """Three significant figures: '1,310,000', '12.7', '0.054'."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def ends(figure: pd.Series) -> str:
    return f"{amount(figure['lower'])} to {amount(figure['upper'])}"


def with_range(figure: pd.Series) -> str:
    return f"{amount(figure['estimate'])} (90% range {ends(figure)})"


def compared(new: pd.DataFrame, unit: str) -> str:
    """New periods' `actual` sales beside their `forecast`, `lower` and `upper`."""
    if new.empty:
        return f"No new {unit} of sales was added."
    inside = int(new["actual"].between(new["lower"], new["upper"]).sum())
    periods, held = counted(len(new), f"new {unit}"), f"{inside:,} of them fell inside"
    if len(new) == 1:
        periods, held = f"new {unit}", "it fell inside" if inside else "it fell outside"
    return (
        f"The {periods} brought {amount(new['actual'].sum())} against a forecast of "
        f"{amount(new['forecast'].sum())}; {held} the 90% range."
    )
