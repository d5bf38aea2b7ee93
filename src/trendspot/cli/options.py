"""Which data a command uses: its inputs, its span and its groups."""

from collections.abc import Collection, Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trendspot.cli.flags import option
from trendspot.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.core.arrays import Flags

Inputs = Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Files or folders.")]
Start = Annotated[str | None, option("--start", "P", "First period to use, such as 2019-01.")]
End = Annotated[str | None, option("--end", "P", "Last period to use.")]
By = Annotated[
    str | None, option("--by", "COL", "One analysis per value of this column, with an index.")
]


def within(periods: "pd.Index", start: str | None, end: str | None) -> "Flags":
    """Which of the periods lie from --start to --end."""
    import numpy as np

    from trendspot.data import parse_period, period_labels

    is_inside = np.ones(len(periods), bool)
    if start is not None:
        is_inside &= periods >= parse_period(start, periods)
    if end is not None:
        is_inside &= periods <= parse_period(end, periods, end=True)
    if not is_inside.any():
        first, last = period_labels(periods.sort_values()[[0, -1]])
        raise InputError(
            f"--start and --end leave no data, which runs from {first} to {last}. Widen them."
        )
    return is_inside


def panel_within(
    panel: "pd.DataFrame", start: str | None, end: str | None, without: Collection[Hashable] = ()
) -> "pd.DataFrame":
    """The panel from --start to --end, with only the warnings that bear on that part."""
    from trendspot.data.doubts import part_of

    return part_of(panel, within(panel.index, start, end), without)


def rows_within(
    table: "pd.DataFrame", period: str, start: str | None, end: str | None
) -> "pd.DataFrame":
    """The rows of a long table from --start to --end. Any with no period stay."""
    from trendspot.data import find_column, to_periods

    if start is None and end is None:
        return table
    dates = table[find_column(table, period)].dropna()
    return table.drop(dates.index[~within(to_periods(dates), start, end)])
