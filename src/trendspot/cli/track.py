"""`trendspot track`: real change and sampling noise in a repeated survey."""

import csv
import functools
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from trendspot.cli import options
from trendspot.cli.options import option
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.core.errors import InputError
from trendspot.data.reading.options import FileOptions

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.tracking import TrackerResult

_ANSWERS, _PUBLISHED = "Cleaning answers", "Published means"
_REPLICATIONS = 20

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="One row per respondent, or published means.")
]
Period = Annotated[str, option("--period", "COL", "The column of waves or interview dates.")]
Measures = Annotated[
    list[str] | None, option("--measure", "COL", "A column to track; by default, all that can be.")
]
Weight = Annotated[str | None, option("--weight", "COL", "The column of survey weights.")]
Every = Annotated[
    Literal["day", "week", "month", "quarter", "year"] | None,
    option("--every", None, "Group interview dates into waves of this length."),
]
Compare = Annotated[
    tuple[str, str] | None, option("--compare", "P P", "Two waves whose change you want tested.")
]
Missing = Annotated[
    list[str] | None, option("--missing", "COL=A,B", "Answers that mean 'don't know'.", _ANSWERS)
]
Limits = Annotated[
    list[str] | None, option("--limit", "COL=LOW:HIGH", "Pull wild answers in.", _ANSWERS)
]
TopBox = Annotated[
    list[str] | None, option("--top-box", "COL=A,B", "Track the share of these answers.", _ANSWERS)
]
Count = Annotated[
    str | None, option("--count", "COL", "Sample sizes; {} is each measure's name.", _PUBLISHED)
]
StandardError = Annotated[
    str | None, option("--standard-error", "COL", "Standard errors, as in '{}_se'.", _PUBLISHED)
]
Names = Annotated[
    str | None, option("--names", "COL", "The column that names each row's measure.", _PUBLISHED)
]
Percent = Annotated[
    bool, option("--percent", None, "The means are percentages of respondents.", _PUBLISHED)
]
Covariates = Annotated[
    list[str] | None,
    option("--covariate", "COL", "What may move the means, by wave.", options.METHOD),
]
Variant = Annotated[
    str | None,
    option(
        "--variant",
        "NAME",
        "With --preset paper: secondary-1 or -2, primary-1, -2 or -3.",
        options.METHOD,
    ),
]
MonteCarlo = Annotated[
    list[int] | None,
    option(
        "--monte-carlo",
        "N",
        "Also take the file as a population, and score each method on samples of N a wave.",
        options.METHOD,
    ),
]
Replications = Annotated[
    int | None,
    option("--replications", "N", "Samples for --monte-carlo; 20 by default.", options.METHOD),
]


def command(
    file: File,
    period: Period,
    delivery: Delivery,
    reading: FileOptions,
    measure: Measures = None,
    weight: Weight = None,
    start: options.Start = None,
    end: options.End = None,
    by: options.By = None,
    every: Every = None,
    compare: Compare = None,
    missing: Missing = None,
    limit: Limits = None,
    top_box: TopBox = None,
    count: Count = None,
    standard_error: StandardError = None,
    names: Names = None,
    percent: Percent = False,
    covariate: Covariates = None,
    season: options.Season = "none",
    factors: options.Factors = "auto",
    rotation: options.Rotation = "varimax",
    preset: options.Preset = "default",
    variant: Variant = None,
    monte_carlo: MonteCarlo = None,
    replications: Replications = None,
    max_iterations: options.MaxIterations = None,
    seed: options.Seed = 0,
) -> None:
    """Tell real change from sampling noise in a repeated survey."""
    from trendspot.data import find_column, read_table
    from trendspot.tracking.options import Options

    settings: dict[str, Any] = {
        "period": period, "measures": tuple(measure or ()), "weight": weight, "every": every,
        "missing": _lists("--missing", missing), "top_box": _lists("--top-box", top_box),
        "limits": _limits(limit), "count": count, "standard_error": standard_error,
        "names": names, "percent": percent, "covariates": tuple(covariate or ()),
        "season": options.number_or_word("--season", season), "compare": compare or (),
        "factors": options.number_or_word("--factors", factors),
        "rotation": rotation, "preset": preset,
        "variant": variant, "max_iterations": max_iterations, "seed": seed,
    }  # fmt: skip
    Options(**settings)  # A bad option is refused before any file is read.
    if replications is not None and not monte_carlo:
        raise InputError(
            "--replications applies only with --monte-carlo. Add it or leave both out."
        )
    replications = _REPLICATIONS if replications is None else replications
    table = read_table(file, **reading.for_main_file)
    table = options.rows_within(table, period, start, end)
    if by is not None:
        settings["every"] = every or _common_waves(table, settings)
    analyse = functools.partial(_analyse, settings, monte_carlo or [], replications)
    if by is None:
        deliver(analyse, table, delivery)
        return
    by = str(find_column(table, by))
    if by == find_column(table, period):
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
    """Several files' rows and labels as one table. 'Ad Recall' continues 'ad_recall'."""
    import pandas as pd

    from trendspot.data.words import fold

    parts, spellings = [], dict[str, Any]()
    attrs: dict[str, Any] = {"notes": [], "labels": {}, "value_labels": {}}
    for table in tables:
        unmatched = {key: name for key, name in spellings.items() if name not in table}
        names = {name: unmatched.pop(fold(name), name) for name in table}
        spellings |= {fold(name): name for name in names.values()}
        parts.append(table.rename(columns=names))
        attrs["notes"] += table.attrs["notes"]
        for kind in ("labels", "value_labels"):
            attrs[kind] |= {names.get(k, k): v for k, v in table.attrs.get(kind, {}).items()}
    stacked = pd.concat(parts, ignore_index=True)
    stacked.attrs = attrs
    return stacked


def _common_waves(table: "pd.DataFrame", settings: dict[str, Any]) -> str | None:
    """Segments must group interview dates alike, or their reports could not be compared."""
    from trendspot.data import find_column
    from trendspot.tracking.timing import natural_length

    if settings["count"] or settings["standard_error"]:
        return None
    return natural_length(table[find_column(table, settings["period"])].dropna())


def _lists(flag: str, texts: list[str] | None) -> dict[str, tuple[str, ...]]:
    """COL=A,B options. An answer that holds a comma goes in double quotes, as in a CSV file."""
    if any("=" not in text.strip("=") for text in texts or []):
        raise InputError(f"{flag} takes a column, '=' and its values, as in {flag} q1=8,9.")
    return {
        name: tuple(next(csv.reader([values], skipinitialspace=True)))
        for name, values in options.pairs(flag, texts).items()
    }


def _limits(texts: list[str] | None) -> dict[str, tuple[float, ...]]:
    pairs = options.pairs("--limit", texts)
    try:
        return {name: tuple(map(float, ends.split(":"))) for name, ends in pairs.items()}
    except ValueError:
        raise InputError("--limit takes a column and two numbers, as in spend=0:500.") from None
