"""The options that the commands share, so that each has one name and one meaning."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from trendspot.cli.flags import option as option
from trendspot.core.errors import InputError
from trendspot.core.options import number_or_word as number_or_word
from trendspot.core.options import pairs as pairs

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.core.arrays import Flags

METHOD, _RUNNING = "Method", "Running"


Inputs = Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Files or folders.")]
Out = Annotated[Path, option("--out", "DIR", "Folder for the report and the tables.")]
Excel = Annotated[bool, option("--excel", None, "Also write the tables as one workbook.")]
Horizon = Annotated[
    int | None, option("--horizon", "H", "Periods to forecast; usually a year by default.")
]
Start = Annotated[str | None, option("--start", "P", "First period to use, such as 2019-01.")]
End = Annotated[str | None, option("--end", "P", "Last period to use.")]
By = Annotated[
    str | None, option("--by", "COL", "One analysis per value of this column, with an index.")
]
Validate = Annotated[
    bool, option("--validate", None, "Test on held-out periods, beside other methods.")
]

Preset = Annotated[
    Literal["default", "paper"],
    option("--preset", None, "'paper' is the method as published.", METHOD),
]
Season = Annotated[
    str,
    option("--season", "N", "Periods in a cycle, 'none', or 'auto' to follow the dates.", METHOD),
]
Factors = Annotated[
    str, option("--factors", "N", "Number of factors, or 'auto' to choose by BIC.", METHOD)
]
Rotation = Annotated[
    Literal["varimax", "quartimax", "equamax", "none"],
    option("--rotation", "NAME", "varimax, quartimax, equamax or none.", METHOD),
]
MaxIterations = Annotated[
    int | None, option("--max-iterations", "N", "Stop the optimiser after this many steps.", METHOD)
]

Seed = Annotated[int, option("--seed", "N", "Seed of any random draws.", _RUNNING)]
Jobs = Annotated[int | None, option("--jobs", "N", "Cores to use; by default, all.", _RUNNING)]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Run the fits on this Dask cluster.", _RUNNING)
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


def rows_within(
    table: "pd.DataFrame", period: str, start: str | None, end: str | None
) -> "pd.DataFrame":
    """The rows of a long table from --start to --end. Any with no period stay."""
    from trendspot.data import find_column, to_periods

    if start is None and end is None:
        return table
    dates = table[find_column(table, period)].dropna()
    return table.drop(dates.index[~within(to_periods(dates), start, end)])
