"""`trendspot update`: new periods into a saved analysis."""

from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from trendspot.cli import options
from trendspot.cli.running import Delivery, deliver
from trendspot.cli.trends import Drivers, Outcomes
from trendspot.core.errors import InputError
from trendspot.core.methods import COMMAND_OF_METHOD
from trendspot.data.reading.options import FileOptions


def command(
    saved: Annotated[
        Path,
        typer.Argument(metavar="DIR", help="An earlier output folder, or its model.trendspot."),
    ],
    inputs: options.Inputs,
    delivery: Delivery,
    reading: FileOptions,
    drivers: Drivers = None,
    outcomes: Outcomes = None,
) -> None:
    """Add new periods to a saved analysis, and say what changed."""
    from trendspot.loading import load
    from trendspot.output.folder import read_summary

    if by := read_summary(saved).get("by"):
        raise InputError(
            f"'{saved}' holds one analysis per {by}. Update a group's own folder with that group's "
            f"rows, or repeat the --by command on all the data."
        )
    result = load(saved)
    name = COMMAND_OF_METHOD[result.method]
    given = reading.for_main_file
    if drivers or outcomes:
        if name != "trends":
            raise InputError(
                f"--drivers and --outcomes apply to trends, and '{saved}' is from `trendspot "
                f"{name}`. Leave them out."
            )
        given |= {"drivers": drivers, "outcomes": outcomes}
    updated = import_module(f"trendspot.cli.{name}").updated
    deliver(lambda files: updated(result, files, **given), inputs, delivery)
