"""`trendspot track`: real change and sampling noise in a repeated survey."""

import functools
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trendspot.cli import options
from trendspot.cli.flags import option
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.core.errors import InputError
from trendspot.core.options import METHOD
from trendspot.data.reading.options import FileOptions
from trendspot.tracking.options import Options

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.tracking import TrackerResult


_REPLICATIONS = 20

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="One row per respondent, or published means.")
]
MonteCarlo = Annotated[
    list[int] | None,
    option(
        "--monte-carlo",
        "N",
        "Also take the file as a population, and score each method on samples of N a wave.",
        METHOD,
    ),
]
Replications = Annotated[
    int | None,
    option("--replications", "N", "Samples for --monte-carlo; 20 by default.", METHOD),
]


def command(
    file: File,
    chosen: Options,
    delivery: Delivery,
    reading: FileOptions,
    start: options.Start = None,
    end: options.End = None,
    by: options.By = None,
    monte_carlo: MonteCarlo = None,
    replications: Replications = None,
) -> None:
    """Tell real change from sampling noise in a repeated survey."""
    from trendspot.data import find_column, read_table
    from trendspot.tracking.reading.periods import natural_length

    if replications is not None and not monte_carlo:
        raise InputError(
            "--replications applies only with --monte-carlo. Add it or leave both out."
        )
    replications = _REPLICATIONS if replications is None else replications
    table = read_table(file, **reading.for_main_file)
    period = find_column(table, str(chosen.period))
    table, settings = options.rows_within(table, str(period), start, end), dict(vars(chosen))
    if by is not None and not (chosen.every or chosen.is_published):
        # Segments must group interview dates alike, or their reports could not be compared.
        settings["every"] = natural_length(table[period].dropna())
    analyse = functools.partial(_analyse, settings, monte_carlo or [], replications)
    if by is None:
        deliver(analyse, table, delivery)
        return
    by = str(find_column(table, by))
    if by == period:
        raise InputError(f"'{by}' cannot be both --period and --by. Split by another column.")
    if labels := table.attrs.get("value_labels", {}).get(by):
        table[by] = table[by].map(lambda code: labels.get(code, code))
    deliver_groups(analyse, split_by(table, by), by, delivery)


def updated(result: "TrackerResult", inputs: list[Path], **reading: Any) -> "TrackerResult":
    from trendspot.data import read_table

    return result.update(_stacked([read_table(path, **reading) for path in inputs]))


def demo() -> Demo:
    from trendspot.tracking import fit_tracker, simulate_survey

    survey = simulate_survey(respondents=300, measures=6, shares=3, non_response=0.05, seed=1)
    names = ["Satisfaction", "Value for money", "Service", "Aware", "Considers", "Bought"]
    frame = survey.respondents.set_axis(["month", *names], axis="columns")
    source = "Simulated data: a made-up brand tracker. No real person was interviewed."
    return Demo(fit_tracker(frame, period="month"), source)


def _analyse(
    settings: dict[str, Any], sizes: list[int], replications: int, table: "pd.DataFrame"
) -> "TrackerResult":
    from trendspot.tracking import compare_methods, fit_tracker

    result = fit_tracker(table, **settings)
    if not sizes:
        return result
    comparison = compare_methods(table, sizes=sizes, replications=replications, **settings)
    return replace(result, comparison=comparison)


def _stacked(tables: "list[pd.DataFrame]") -> "pd.DataFrame":
    """Several files' rows and labels as one table."""
    import pandas as pd

    from trendspot.tracking.reading.answers import respelled

    parts: list[pd.DataFrame] = []
    attrs: dict[str, Any] = {"notes": [], "labels": {}, "value_labels": {}}
    for table in tables:
        known = [name for part in parts for name in part]
        names = dict(zip(table, respelled(table, known), strict=True))
        parts.append(table.rename(columns=names))
        attrs["notes"] += table.attrs["notes"]
        for kind in ("labels", "value_labels"):
            attrs[kind] |= {names.get(k, k): v for k, v in table.attrs.get(kind, {}).items()}
    stacked = pd.concat(parts, ignore_index=True)
    stacked.attrs = attrs
    return stacked
