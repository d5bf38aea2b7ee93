"""The options that the commands share, so that each has one name and one meaning."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from trendspot.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.arrays import Flags

_RUNNING = "Running"


def option(flag: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


Inputs = Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Files or folders.")]
Out = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="Folder for the report and the tables.")
]
Excel = Annotated[bool, typer.Option("--excel", help="Also write the tables as one workbook.")]
Preset = Annotated[
    Literal["default", "paper"],
    typer.Option("--preset", help="'paper' is the method exactly as published."),
]
Horizon = Annotated[
    int | None,
    typer.Option("--horizon", metavar="H", help="Periods to forecast; by default, about a year."),
]
Factors = Annotated[
    str, typer.Option("--factors", metavar="N", help="Number of factors, or 'auto' for BIC's.")
]
Rotation = Annotated[
    Literal["varimax", "quartimax", "equamax", "none"],
    typer.Option("--rotation", help="How the factors are turned to be readable."),
]
MaxIterations = Annotated[
    int | None,
    typer.Option("--max-iterations", metavar="N", help="Stop the optimiser after this many steps."),
]
Start = Annotated[
    str | None, typer.Option("--start", metavar="P", help="First period to use, such as 2019-01.")
]
End = Annotated[str | None, typer.Option("--end", metavar="P", help="Last period to use.")]
By = Annotated[
    str | None,
    typer.Option(
        "--by", metavar="COL", help="One analysis per value of this column, with an index."
    ),
]
Seed = Annotated[
    int, typer.Option("--seed", min=0, help="Seed of any random draws.", rich_help_panel=_RUNNING)
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", metavar="N", help="Cores to use; by default, all.", rich_help_panel=_RUNNING
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run the fits on the Dask cluster at this address.",
        rich_help_panel=_RUNNING,
    ),
]


def number_or_word(text: str) -> Any:
    """'3' or '52.18' as a number; any other text as it is, for the method to accept or refuse."""
    if text.isdecimal():
        return int(text)
    return float(text) if text.replace(".", "", 1).isdecimal() else text


def pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    """Repeated NAME=VALUE options. A name may itself hold '='; a value alone is its own name."""
    found = {}
    for text in texts or []:
        name, _, value = text.rpartition("=")
        if (name or value) in found:
            raise InputError(f"{flag} names '{name or value}' twice. Give each name once.")
        found[name or value] = value
    return found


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
