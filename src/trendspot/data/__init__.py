"""Reading files, handling periods and preparing search data.

A file passes through `tables` (bytes, grid, layout, columns), `shapes` (one column per series)
and `joining` (several files as one frame).
"""

from trendspot.data.columns import find_column, to_numbers
from trendspot.data.periods import (
    as_frame,
    as_panel,
    future_periods,
    parse_period,
    period_labels,
    period_unit,
    periods_per_year,
    regular_index,
    to_frequency,
    to_periods,
)
from trendspot.data.query import compose_query, trends_address
from trendspot.data.searches import divide_by_category, merge_downloads
from trendspot.data.series import read_series
from trendspot.data.tables import read_table

__all__ = [
    "as_frame",
    "as_panel",
    "compose_query",
    "divide_by_category",
    "find_column",
    "future_periods",
    "merge_downloads",
    "parse_period",
    "period_labels",
    "period_unit",
    "periods_per_year",
    "read_series",
    "read_table",
    "regular_index",
    "to_frequency",
    "to_numbers",
    "to_periods",
    "trends_address",
]
