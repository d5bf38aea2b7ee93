"""Trends are numbered throughout the report, so that narrow columns can refer to them."""

import pandas as pd

from trendspot.trends import TrendsResult


def numbered(result: TrendsResult) -> dict[str, str]:
    return {name: f"{number}. {name}" for number, name in enumerate(result.trends, start=1)}


def headed(table: pd.DataFrame, headings: dict[str, str], result: TrendsResult) -> pd.DataFrame:
    """The chosen columns under readable headings, with any trends numbered."""
    table = table.reset_index()
    if "trend" in table:
        table["trend"] = table["trend"].map(numbered(result))
    return table[list(headings)].rename(columns=headings)
