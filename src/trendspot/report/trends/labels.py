"""What the sections share. Trends are numbered throughout, so narrow columns can refer to them."""

import pandas as pd

from trendspot.trends import TrendsResult
from trendspot.trends.wording.figures import between

_AT_EACH_END = 6


def numbered(result: TrendsResult) -> dict[str, str]:
    return {name: f"{number}. {name}" for number, name in enumerate(result.trends, start=1)}


def headed(table: pd.DataFrame, headings: dict[str, str], result: TrendsResult) -> pd.DataFrame:
    """The chosen columns under readable headings, with any trends numbered."""
    table = table.reset_index()
    if "trend" in table:
        table["trend"] = table["trend"].map(numbered(result))
    return table[list(headings)].rename(columns=headings)


def with_range(rows: pd.DataFrame) -> pd.Series:
    """`lower` to `upper` as changes, on one line."""
    ends = rows[["lower", "upper"]].dropna()
    ranges = [between(*pair).replace(" ", "\N{NO-BREAK SPACE}") for pair in ends.to_numpy()]
    return pd.Series(ranges, ends.index, dtype=object).reindex(rows.index)


def extremes(rows: pd.DataFrame, is_clear: pd.Series) -> pd.DataFrame:
    """The rows at each end of `estimate`, for a chart: only clear ones, if there are enough."""
    rows = rows.assign(clear=is_clear).dropna(subset="estimate")
    rows = rows[rows["clear"] | (rows["clear"].sum() < _AT_EACH_END)]
    rows = rows.sort_values("estimate", ascending=False)
    return pd.concat([rows.iloc[:_AT_EACH_END], rows.iloc[_AT_EACH_END:].tail(_AT_EACH_END)])
