"""`trendspot lifecycle`: a product's next year, from its sales and leading indicators."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trendspot.cli import options
from trendspot.cli.flags import option
from trendspot.cli.lifecycle_naming import Naming
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.core.errors import InputError
from trendspot.core.options import METHOD
from trendspot.data.reading.options import FileOptions
from trendspot.lifecycle.options import EARLIER, Choices

if TYPE_CHECKING:
    from trendspot.cli.lifecycle_columns import Forecasts

_MORE = (
    "Such as a Google Trends download or a trends.csv. Every column is tried, unless an option "
    "names some."
)
Sales = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE", help="Sales since launch, of one product or many; none before it."
    ),
]
Earlier = Annotated[
    list[Path] | None, option("--earlier", "FILE", "Other products' sales, to learn from.", EARLIER)
]
Attributes = Annotated[
    Path | None,
    option("--attributes", "FILE", "A row for each product, to tell which are alike.", EARLIER),
]
More = Annotated[list[Path] | None, typer.Argument(metavar="INDICATOR_FILE", help=_MORE)]
Period = Annotated[str | None, option("--period", "COL", "The column of dates.")]
Models = Annotated[
    list[str] | None, option("--model", "NAME", "Use only these, like bass.", METHOD)
]


def command(
    delivery: Delivery,
    naming: Naming,
    chosen: Choices,
    reading: FileOptions,
    file: Sales = None,
    more: More = None,
    earlier: Earlier = None,
    attributes: Attributes = None,
    period: Period = None,
    end: options.End = None,
    by: options.By = None,
    model: Models = None,
) -> None:
    """Forecast demand from a product's sales, earlier products and any leading indicators."""
    from trendspot.cli.lifecycle_columns import Job
    from trendspot.cli.lifecycle_files import has_no_rows, read_products, read_sales
    from trendspot.data import read_series, read_table

    if file is None and (by is not None or not earlier):
        raise InputError(
            "Give a FILE of sales or, for a product that has none yet, --earlier FILE."
        )
    other = reading.for_other_files
    job = Job(
        naming,
        extras=[read_series(path, **other) for path in more or []],
        end=end,
        earlier=read_products(earlier, other, naming.demand) if earlier else None,
        attributes=read_table(attributes, **other) if attributes else None,
        settings=vars(chosen) | {"models": model or None},
    )
    if file is None or (earlier and has_no_rows(file, reading.for_main_file)):
        deliver(job.before_launch, None, delivery)
    elif by is None:
        deliver(job.run, read_sales(file, period, naming.demand, reading.for_main_file), delivery)
    else:
        groups = split_by(read_table(file, **reading.for_main_file), by)
        deliver_groups(*job.for_groups(groups, period, reading.date_order), by, delivery)


def updated(result: "Forecasts", inputs: list[Path], **reading: Any) -> "Forecasts":
    from trendspot.cli.lifecycle_files import new_data, read_products
    from trendspot.lifecycle import PortfolioResult

    if isinstance(result, PortfolioResult):
        return result.update(read_products(inputs, reading, None, result.demand.index))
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
