"""Amounts of demand as a planner reads them."""


def amount(value: float) -> str:
    """Three significant figures: '1,310,000', '12.7', '0.054'."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"
