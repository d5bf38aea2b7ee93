"""`trendspot track`: real change and sampling noise in a repeated survey."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trendspot.cli import options
from trendspot.cli.flags import option
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups
from trendspot.cli.terminal import say
from trendspot.cli.update_groups import updated_group
from trendspot.core.errors import InputError
from trendspot.core.options import METHOD
from trendspot.data.reading.options import FileOptions
from trendspot.tracking.options import Options

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.tracking import TrackerResult


_REPLICATIONS = 20
_TOTAL = "Total"

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...", help="Files, folders or zips: a row per respondent, or published means."
    ),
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
    inputs: Files,
    chosen: Options,
    delivery: Delivery,
    reading: FileOptions,
    start: options.Start = None,
    end: options.End = None,
    monte_carlo: MonteCarlo = None,
    replications: Replications = None,
) -> None:
    """Tell real change from sampling noise in a repeated survey."""
    from trendspot.tracking import read_waves

    if replications is not None and not monte_carlo:
        raise InputError(
            "--replications applies only with --monte-carlo. Add it or leave both out."
        )
    replications = _REPLICATIONS if replications is None else replications
    table = read_waves(*inputs, period=chosen.period, **reading.for_main_file)
    table = _within(table, chosen, start, end) if start or end else table
    analyse = functools.partial(_analyse, vars(chosen), monte_carlo or [], replications)
    if chosen.by is None:
        deliver(analyse, table, delivery)
    else:
        _deliver_segments(lambda: analyse(table), str(chosen.by), delivery)


def updated(result: "TrackerResult", inputs: list[Path], **reading: Any) -> "TrackerResult":
    return result.update(_new_waves(result, inputs, reading))


def update_together(
    results: "dict[str, TrackerResult]",
    inputs: list[Path],
    reading: FileOptions,
    by: str,
    delivery: Delivery,
) -> None:
    """The total holds its segments. Without one, each segment is updated from its own rows."""
    from trendspot.tracking import TrackerResult
    from trendspot.tracking.questions.roles import column_of
    from trendspot.tracking.reading.sample import labels_of

    total = next((result for result in results.values() if result.options.by is not None), None)
    if total is not None:
        _deliver_segments(lambda: updated(total, inputs, **reading.for_main_file), by, delivery)
        return
    table = _new_waves(next(iter(results.values())), inputs, reading.for_main_file)
    labels, rows = labels_of(table, by), table.drop(columns=column_of(table, by))
    names = sorted({*results, *labels.categories})
    groups = {name: (results.get(name), rows[labels == name]) for name in names}
    deliver_groups(functools.partial(updated_group, TrackerResult.update), groups, by, delivery)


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
    from trendspot.tracking.reading.sample import labels_of

    result = fit_tracker(table, **settings)
    if not sizes:
        return result

    def tested(fitted: "TrackerResult", rows: "pd.DataFrame") -> "TrackerResult":
        comparison = compare_methods(rows, sizes=sizes, replications=replications, **settings)
        return replace(fitted, comparison=comparison)

    segments = {
        name: tested(segment, table[labels_of(table, settings["by"]) == name])
        for name, segment in result.segments.items()
    }
    return replace(tested(result, table), _segments=result._segments | segments)


def _within(
    table: "pd.DataFrame", chosen: Options, start: str | None, end: str | None
) -> "pd.DataFrame":
    """The rows from --start to --end, which may be the names of waves."""
    from trendspot.core.notes import Notes
    from trendspot.tracking.inputs import usable_rows
    from trendspot.tracking.reading.periods import as_labelled
    from trendspot.tracking.survey import find_period

    notes = Notes()
    rows = usable_rows(table, chosen, notes)
    periods, names, _ = as_labelled(rows, chosen, None, Notes())
    if names:
        start, end = (wave and str(find_period(wave, periods, names)) for wave in (start, end))
    rows = rows[options.within(periods, start, end)]
    rows.attrs["notes"] = [*table.attrs["notes"], *notes.sentences()]
    return rows


def _new_waves(
    result: "TrackerResult", inputs: list[Path], reading: dict[str, Any]
) -> "pd.DataFrame":
    from trendspot.tracking.reading.files import NAMED_BY_FILE, read_files, stacked

    is_one_wave = NAMED_BY_FILE in result.notes
    return stacked(read_files(inputs, reading), result.options.period, is_one_wave)


def _deliver_segments(analyse: "Callable[[], TrackerResult]", by: str, delivery: Delivery) -> None:
    """Fit the total and its segments together, then write a folder for each."""
    from trendspot.output.index import check_index
    from trendspot.parallel import workers

    check_index(delivery.out)
    with workers(delivery.jobs, delivery.scheduler):
        total = analyse()
    name = _TOTAL
    while name in total._segments:
        name += " (all)"
    say(total.summary())
    deliver_groups(_fitted, {name: total} | total._segments, by, delivery)


def _fitted(segment: "TrackerResult | str") -> "TrackerResult":
    if isinstance(segment, str):
        raise InputError(segment)
    return segment
