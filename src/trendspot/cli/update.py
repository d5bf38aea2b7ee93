"""`trendspot update`: new periods into a saved analysis."""

import functools
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from trendspot.cli import options
from trendspot.cli.flags import option
from trendspot.cli.running import Delivery, deliver
from trendspot.cli.trends import Drivers, Outcomes
from trendspot.cli.update_groups import saved_groups, update_each
from trendspot.core.errors import InputError
from trendspot.core.files import reserved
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
    title: Annotated[str | None, option("--title", "TEXT", "A new title for the report.")] = None,
) -> None:
    """Add new periods to a saved analysis, and say what changed."""
    from trendspot.loading import load
    from trendspot.output.folder import read_summary

    with reserved(delivery.out):  # The saved result may be in that folder.
        by = read_summary(saved).get("by")
        results: dict[str, Any] = saved_groups(saved) if by else {"": load(saved)}
        if title is not None:
            results = {
                name: replace(one, options=replace(one.options, title=title))
                for name, one in results.items()
            }
        result = next(iter(results.values()))
        name = COMMAND_OF_METHOD[result.method]
        context = {"drivers": drivers, "outcomes": outcomes} if drivers or outcomes else {}
        if context and name != "trends":
            raise InputError(
                f"--drivers and --outcomes apply to trends, and '{saved}' is from `trendspot "
                f"{name}`. Leave them out."
            )
        module = import_module(f"trendspot.cli.{name}")
        update = functools.partial(module.updated, **context)
        if not by:
            deliver(lambda files: update(result, files, **reading.for_main_file), inputs, delivery)
        elif hasattr(module, "update_together"):  # Its groups borrow from each other.
            module.update_together(results, inputs, reading, by, delivery)
        else:
            update_each(update, results, inputs, reading, by, delivery)
