"""`trendspot lifecycle`: a product's next year, from its sales and leading indicators."""

import functools
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trendspot.cli import options
from trendspot.cli.flags import option
from trendspot.cli.lifecycle_naming import Naming
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.core.options import METHOD
from trendspot.data.reading.options import FileOptions
from trendspot.lifecycle.options import Choices

if TYPE_CHECKING:
    from trendspot.lifecycle import LifecycleResult

_MORE = (
    "Such as a Google Trends download or a trends.csv. Every column is tried, unless an option "
    "names some."
)
Sales = Annotated[Path, typer.Argument(metavar="FILE", help="Sales in each period since launch.")]
More = Annotated[list[Path] | None, typer.Argument(metavar="INDICATOR_FILE", help=_MORE)]
Period = Annotated[str | None, option("--period", "COL", "The column of dates.")]
Models = Annotated[
    list[str] | None, option("--model", "NAME", "Use only these, like bass.", METHOD)
]


def command(
    file: Sales,
    delivery: Delivery,
    naming: Naming,
    chosen: Choices,
    reading: FileOptions,
    more: More = None,
    period: Period = None,
    end: options.End = None,
    by: options.By = None,
    model: Models = None,
) -> None:
    """Forecast a product's demand from its sales so far and any leading indicators."""
    from trendspot.cli.lifecycle_columns import analyse, analyse_rows
    from trendspot.data import read_series, read_table

    extras = [read_series(path, **reading.for_other_files) for path in more or []]
    fit = functools.partial(analyse, naming, extras, end, vars(chosen) | {"models": model or None})
    if by is None:
        deliver(fit, read_series(file, period=period, **reading.for_main_file), delivery)
        return
    table = read_table(file, **reading.for_main_file)
    each = functools.partial(analyse_rows, fit, period, reading.date_order)
    deliver_groups(each, split_by(table, by), by, delivery)


def updated(result: "LifecycleResult", inputs: list[Path], **reading: Any) -> "LifecycleResult":
    from trendspot.cli.lifecycle_columns import new_data

    return result.update(*new_data(result, inputs, reading))


def demo() -> Demo:
    from trendspot.data.examples import CREDITS, example
    from trendspot.lifecycle import Expert, fit_lifecycle

    xbox = example("xbox")
    # Stop a month early, so that the experts' last forecasts are for a month still to come.
    result = fit_lifecycle(
        xbox["sales"].iloc[:-1],
        xbox.drop(columns="sales"),
        roles=[Expert("expert_1"), Expert("expert_2")],
        validate=True,
    )
    note = "The last published month, 2009-12, is held back so that the experts have a say."
    return Demo(replace(result, notes=(*result.notes, note)), CREDITS["xbox"])
