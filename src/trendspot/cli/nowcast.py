"""`trendspot nowcast`: figures that are not yet published, estimated from searches."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trendspot.cli import options
from trendspot.cli.flags import option
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.core.errors import InputError
from trendspot.core.notes import naming, shown
from trendspot.data.reading.options import FileOptions
from trendspot.nowcast.options import Options

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.data import Table
    from trendspot.nowcast import NowcastResult

TargetFile = Annotated[
    Path, typer.Argument(metavar="TARGET", help="The figures that come late, such as sales.")
]
IndicatorFiles = Annotated[
    list[Path],
    typer.Argument(metavar="INDICATOR...", help="Files or folders of searches, at any frequency."),
]
Columns = Annotated[
    list[str] | None,
    option("--target", "NAME", "A series of TARGET to estimate; by default, all of them."),
]
Exclude = Annotated[list[str] | None, option("--exclude", "NAME", "Leave this indicator out.")]


def command(
    target: TargetFile,
    indicators: IndicatorFiles,
    delivery: Delivery,
    chosen: Options,
    reading: FileOptions,
    columns: Columns = None,
    exclude: Exclude = None,
    start: options.Start = None,
    end: options.End = None,
    by: options.By = None,
) -> None:
    """Estimate sales or other figures that are not yet published, from searches."""
    from trendspot.data import read_series, read_table
    from trendspot.data.mixed_frequencies import read_by_frequency

    analyse = functools.partial(_analyse, columns or [], exclude or [], start, end, vars(chosen))
    if by is None:
        figures = read_series(target, **reading.for_main_file)
        searches = read_by_frequency(indicators, **reading.for_other_files)
        deliver(analyse, (figures, searches), delivery)
        return
    if target.is_dir():
        raise InputError("--by splits one file by a column of its own. Give a single TARGET file.")
    targets = split_by(read_table(target, **reading.for_main_file), by)
    shared, split = _indicators_by(indicators, by, reading.for_other_files)
    groups = {
        name: (figures, [*shared, *(parts[name] for parts in split if name in parts)])
        for name, figures in targets.items()
    }
    deliver_groups(analyse, groups, by, delivery)


def updated(result: "NowcastResult", inputs: list[Path], **reading: Any) -> "NowcastResult":
    from trendspot.data.mixed_frequencies import read_by_frequency
    from trendspot.data.reading.tables import options_by_path
    from trendspot.nowcast.inputs import Inputs
    from trendspot.nowcast.joining import holds_targets

    saved = Inputs(result.targets, result.indicators)
    figures: list[Table] = []
    searches: list[Table] = []
    for path, suited in options_by_path(inputs, reading).items():
        for frame in read_by_frequency([path], **suited):
            (figures if holds_targets(saved, frame) else searches).append(frame)
    return result.update(figures, searches)


def demo() -> Demo:
    from trendspot.nowcast import fit_nowcast, simulate_nowcast

    simulated = simulate_nowcast()
    return Demo(
        fit_nowcast(simulated.target, simulated.indicators),
        "Simulated data: monthly sales, and 20 weekly searches of which 4 follow demand.",
    )


def _indicators_by(
    paths: list[Path], by: str, reading: dict[str, Any]
) -> tuple[list["pd.DataFrame"], list[dict[str, "pd.DataFrame"]]]:
    """A file with the column `by` is split as the target is. The others serve every group."""
    from trendspot.data import matching_column, read_table
    from trendspot.data.mixed_frequencies import read_by_frequency

    tables = {path: read_table(path, **reading) for path in paths if path.is_file()}
    split = {path: split_by(one, by) for path, one in tables.items() if matching_column(one, by)}
    others = [path for path in paths if path not in split]
    return read_by_frequency(others, **reading) if others else [], list(split.values())


def _analyse(
    columns: list[str],
    exclude: list[str],
    start: str | None,
    end: str | None,
    settings: dict[str, Any],
    data: tuple["pd.DataFrame", list["pd.DataFrame"]],
) -> "NowcastResult":
    from trendspot.data import as_panel, find_column, matching_column
    from trendspot.nowcast import fit_nowcast

    figures, frames = as_panel(data[0]), [as_panel(frame) for frame in data[1]]
    wanted = list(dict.fromkeys(find_column(figures, name) for name in columns)) or list(figures)
    for name in exclude:
        if not any(matching_column(frame, name) for frame in frames):
            raise InputError(
                f"--exclude names {shown(name)}, which is no indicator. Check its spelling."
            )
    with naming("The target"):
        figures = options.panel_within(figures, start, end, figures.columns.difference(wanted))
    searches = []
    for frame in frames:
        unwanted = [found for name in exclude if (found := matching_column(frame, name))]
        with naming("The indicators"):
            searches.append(options.panel_within(frame, start, end, unwanted))
    return fit_nowcast(figures[wanted], [one for one in searches if not one.empty], **settings)
