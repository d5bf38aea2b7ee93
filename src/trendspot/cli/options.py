"""The options that the commands share, so that each has one name and one meaning."""

from pathlib import Path
from typing import Annotated, Literal

import typer

_RUNNING = "Running"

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


def number_or_word(text: str) -> int | str:
    """'3' as 3; anything else as it is, for the method to accept ('auto') or refuse."""
    return int(text) if text.isdecimal() else text
