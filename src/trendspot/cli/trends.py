"""`trendspot trends`: the few common trends behind many series."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from trendspot.cli import options
from trendspot.cli.reading import DateOrder, DecimalMark, Encoding, Sheet
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.trends import TrendsResult

_EXPLAINING = "Explaining"

Exclude = Annotated[list[str] | None, options.option("--exclude", "NAME", "Leave this series out.")]
Drivers = Annotated[
    list[Path] | None,
    options.option("--drivers", "FILE", "Series that may have moved the trends.", _EXPLAINING),
]
Events = Annotated[
    list[str] | None,
    options.option(
        "--event",
        "NAME=P[..P]",
        "A known event to test, as in Promo=2009-07..2009-08.",
        _EXPLAINING,
    ),
]
Outcomes = Annotated[
    Path | None,
    options.option("--outcomes", "FILE", "Sales, each named after its series.", _EXPLAINING),
]
Transform = Annotated[
    Literal["auto", "log", "none"],
    options.option(
        "--transform", None, "'auto' takes logs unless values are negative.", options.METHOD
    ),
]
Breaks = Annotated[
    Literal["auto", "keep", "remove"],
    options.option(
        "--breaks",
        None,
        "Steps common to all series; 'auto' removes Google's known ones.",
        options.METHOD,
    ),
]


def command(
    inputs: options.Inputs,
    out: options.Out,
    factors: options.Factors = "auto",
    horizon: options.Horizon = None,
    start: options.Start = None,
    end: options.End = None,
    exclude: Exclude = None,
    by: options.By = None,
    excel: options.Excel = False,
    drivers: Drivers = None,
    event: Events = None,
    outcomes: Outcomes = None,
    validate: options.Validate = False,
    transform: Transform = "auto",
    season: options.Season = "auto",
    breaks: Breaks = "auto",
    rotation: options.Rotation = "varimax",
    preset: options.Preset = "default",
    max_iterations: options.MaxIterations = None,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find the common trends behind many series, and forecast them."""
    from trendspot.data import find_column, read_series, read_table
    from trendspot.trends.options import Options

    settings: dict[str, Any] = {
        "factors": options.number_or_word(factors), "transform": transform,
        "season": options.number_or_word(season), "rotation": rotation, "breaks": breaks,
        "horizon": horizon, "validate": validate, "max_iterations": max_iterations,
        "preset": preset, "seed": seed,
    }  # fmt: skip
    Options(**settings)  # A bad option is refused before any file is read.
    reading: dict[str, Any] = {"date_order": date_order, "decimal": decimal, "encoding": encoding}
    settings |= _context(drivers, outcomes, reading) | {"events": options.pairs("--event", event)}
    delivery = Delivery(out, excel, jobs, scheduler)
    if by is None:
        panel = read_series(*inputs, sheet=sheet, **reading)
        excluded = [find_column(panel, name) for name in exclude or []]
        deliver(functools.partial(_analyse, start, end, excluded, settings), panel, delivery)
        return
    if len(inputs) > 1 or inputs[0].is_dir():
        raise InputError("--by splits one file by a column of its own. Give a single file.")
    table = read_table(inputs[0], sheet=sheet, **reading)
    excluded = [find_column(_series_names(table), name) for name in exclude or []]
    analyse = functools.partial(_analyse, start, end, excluded, settings)
    deliver_groups(analyse, split_by(table, by), by, delivery)


def updated(
    result: "TrendsResult",
    inputs: list[Path],
    drivers: list[Path] | None = None,
    outcomes: Path | None = None,
    **reading: Any,
) -> "TrendsResult":
    from trendspot.data import read_series

    context = _context(drivers, outcomes, reading | {"sheet": None})
    return result.update(read_series(*inputs, **reading), **context)


def demo() -> Demo:
    from trendspot.data.examples import CREDITS, example
    from trendspot.trends import fit_trends

    return Demo(fit_trends(example("retail")), CREDITS["retail"])


def _context(
    drivers: list[Path] | None, outcomes: Path | None, reading: dict[str, Any]
) -> dict[str, Any]:
    from trendspot.data import read_series

    return {
        "drivers": read_series(*drivers, **reading) if drivers else None,
        "outcomes": read_series(outcomes, **reading) if outcomes else None,
    }


def _series_names(table: "pd.DataFrame") -> "pd.DataFrame":
    """An empty frame with a column for whatever may name a series, in a wide or long table."""
    import pandas as pd

    texts = table.select_dtypes(exclude="number").stack().dropna().unique()
    return pd.DataFrame(columns=list(dict.fromkeys([*table.columns, *texts])))


def _analyse(
    start: str | None,
    end: str | None,
    exclude: list[Any],
    settings: dict[str, Any],
    data: "pd.DataFrame",
) -> "TrendsResult":
    from trendspot.data import as_panel
    from trendspot.trends import fit_trends

    panel = as_panel(data)
    panel = panel.drop(columns=exclude, errors="ignore")  # A group need not have every series.
    return fit_trends(panel[options.within(panel.index, start, end)], **settings)
