"""`trendspot response`: what drives products' sales."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trendspot.cli import options
from trendspot.cli.flags import option
from trendspot.cli.response_questions import Questions, checked
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.core.declarations import recast
from trendspot.core.errors import InputError
from trendspot.data.reading.options import FileOptions
from trendspot.response.options import COLUMNS, Features, Options, as_names

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.response import ResponseResult

File = Annotated[Path, typer.Argument(metavar="FILE", help="One row per product and period.")]
Searches = Annotated[
    list[Path] | None, option("--searches", "PATH", "Search downloads, or their folder.", COLUMNS)
]


def command(
    file: File,
    delivery: Delivery,
    chosen: Options,
    questions: Questions,
    reading: FileOptions,
    searches: Searches = None,
    start: options.Start = None,
    end: options.End = None,
    by: options.By = None,
) -> None:
    """Measure which features and marketing drive sales, and forecast them."""
    from trendspot.data import read_series, read_table

    table = read_table(file, **reading.for_main_file)
    table = options.rows_within(table, chosen.period, start, end)
    features, dummies = (_with_searches(one, table) for one in (chosen.features, chosen.dummies))
    chosen = replace(chosen, features=features, dummies=dummies)
    downloads = read_series(*searches, **reading.for_other_files) if searches else None
    analyse = partial(_analyse, chosen, downloads, end, questions)
    if by is None:
        deliver(analyse, table, delivery)
    else:
        deliver_groups(analyse, split_by(table, by), by, delivery)


def _analyse(
    settings: Options,
    downloads: "pd.DataFrame | None",
    end: str | None,
    questions: Questions,
    table: "pd.DataFrame",
) -> "ResponseResult":
    from trendspot.response import ResponseResult
    from trendspot.response.analysis import analyse
    from trendspot.response.estimates import with_questions
    from trendspot.response.inputs import read_inputs

    inputs, settings, notes = read_inputs(table, downloads, settings)
    if downloads is not None and end is not None:  # Forecasts would take later searches as known.
        searches = inputs.searches
        inputs = replace(inputs, searches=searches[options.within(searches.index, None, end)])
    scenario, budget = checked(questions, table, inputs, settings)
    found = with_questions(analyse(inputs, settings, notes), scenario, budget)
    return recast(found, ResponseResult)


def _with_searches(pairs: Features, table: "pd.DataFrame") -> dict[str, str | None]:
    """'mpg=fuel economy' as {'mpg': 'fuel economy'}. A column's own name may hold '=' too."""
    features: dict[str, str | None] = {}
    for pair in as_names(pairs):
        whole = [name for name in map(str, table.columns) if f"{pair}=".startswith(f"{name}=")]
        name = max(whole, key=len) if whole else pair.partition("=")[0]
        if name.strip() in features:
            raise InputError(f"The feature '{name}' is given twice. Give it one search.")
        features[name if whole else name.strip()] = pair[len(name) + 1 :].strip() or None
    return features


def updated(result: "ResponseResult", inputs: list[Path], **reading: Any) -> "ResponseResult":
    """Files with the product and sales columns are new rows; the others are search downloads."""
    from trendspot.data import find_column, read_series, read_table
    from trendspot.data.reading.tables import options_by_path
    from trendspot.response.update import stack_rows

    tables, downloads = [], []
    for path, suited in options_by_path(inputs, reading).items():
        try:
            table = read_table(path, **suited)
            for name in (*result.options.product, result.options.sales):
                find_column(table, name)
            tables.append(table)
        except InputError:
            if result.inputs.searches.empty:
                raise
            downloads.append(path)
    reading = reading | {"sheet": None} if tables else reading
    return result.update(
        stack_rows(tables, result.inputs, result.options) if tables else None,
        read_series(*downloads, **reading) if downloads else None,
    )


def demo() -> Demo:
    from trendspot.response import fit_response, simulate_response
    from trendspot.response.decisions.budget import Budget

    market = simulate_response(24, gamma_scale=10)
    result = fit_response(market.frame, **market.columns, chains=2)
    portfolio = tuple(f"Car {number:02}" for number in range(1, 7))
    return Demo(
        replace(result, budget=Budget(column="ad_spend", products=portfolio)),
        "Simulated data: 24 invented cars, shaped like the US market in Du, Hu and Damangir "
        "(2015), with links from searches to feature weights ten times as strong as theirs.",
    )
