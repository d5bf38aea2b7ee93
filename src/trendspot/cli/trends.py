"""`trendspot trends`: the few common trends behind many series."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from trendspot.cli import options
from trendspot.cli.flags import option
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.core.errors import InputError
from trendspot.core.options import pairs
from trendspot.data.reading.options import FileOptions
from trendspot.trends.options import Options

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.trends import TrendsResult

_EXPLAINING = "Explaining"

Exclude = Annotated[list[str] | None, option("--exclude", "NAME", "Leave this series out.")]
Drivers = Annotated[
    list[Path] | None,
    option("--drivers", "FILE", "Series that may have moved the trends.", _EXPLAINING),
]
Events = Annotated[
    list[str] | None,
    option(
        "--event",
        "NAME=P[..P]",
        "A known event to test, as in Promo=2009-07..2009-08.",
        _EXPLAINING,
    ),
]
Outcomes = Annotated[
    Path | None,
    option("--outcomes", "FILE", "Sales, each named after its series.", _EXPLAINING),
]


def command(
    inputs: options.Inputs,
    delivery: Delivery,
    chosen: Options,
    reading: FileOptions,
    start: options.Start = None,
    end: options.End = None,
    exclude: Exclude = None,
    by: options.By = None,
    drivers: Drivers = None,
    event: Events = None,
    outcomes: Outcomes = None,
) -> None:
    """Find the common trends behind many series, and forecast them."""
    from trendspot.data import find_column, read_series, read_table

    settings = vars(chosen) | _context(drivers, outcomes, reading.for_other_files)
    settings["events"] = pairs("--event", event)
    if by is None:
        panel = read_series(*inputs, **reading.for_main_file)
        excluded = [find_column(panel, name) for name in exclude or []]
        deliver(functools.partial(_analyse, start, end, excluded, settings), panel, delivery)
        return
    if len(inputs) > 1 or inputs[0].is_dir():
        raise InputError("--by splits one file by a column of its own. Give a single file.")
    table = read_table(inputs[0], **reading.for_main_file)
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

    result = fit_trends(example("retail").loc[:"2009-09"], title="US retail jobs in the recession")
    return Demo(result, f"{CREDITS['retail']} The analysis sees nothing after September 2009.")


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

    return fit_trends(options.panel_within(as_panel(data), start, end, exclude), **settings)
