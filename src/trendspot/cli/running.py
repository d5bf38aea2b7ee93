"""The last steps of every analysis command: fit, write the folder, say what was found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from trendspot.cli.terminal import say
from trendspot.core import progress
from trendspot.core.declarations import Declared, Option
from trendspot.core.files import reserved
from trendspot.core.options import RUNNING
from trendspot.core.text import counted

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.results import Result

_MOST_WARNINGS_SHOWN, _MOST_NOTES_SHOWN = 10, 3


@dataclass(frozen=True)
class Delivery(Declared):
    """Where the output goes, and on which workers the fits run."""

    out: Annotated[Path, Option("Folder for the report and the tables.", "DIR")]
    excel: Annotated[bool, Option("Also write the tables as one workbook.")] = False
    slides: Annotated[bool, Option("Also write a short PowerPoint deck.")] = False
    jobs: Annotated[int | None, Option("Cores to use; by default, all.", "N", RUNNING)] = None
    scheduler: Annotated[
        str | None, Option("Run the fits on this Dask cluster.", "ADDRESS", RUNNING)
    ] = None


@dataclass(frozen=True)
class Demo:
    """A method's result on bundled data, with a sentence on where that data is from."""

    result: "Result"
    source: str


def deliver(analyse: Callable[[Any], "Result"], data: Any, delivery: Delivery) -> None:
    """Run `analyse(data)` and write its output folder."""
    from trendspot.output.folder import (
        REPORT_NAME,
        SLIDES_NAME,
        SUMMARY_NAME,
        check_folder,
        write_output,
    )
    from trendspot.parallel import workers

    with reserved(delivery.out):
        check_folder(delivery.out, [REPORT_NAME, SUMMARY_NAME, *[SLIDES_NAME] * delivery.slides])
        with workers(delivery.jobs, delivery.scheduler):
            result = analyse(data)
        progress.announce("Writing the report")
        report = write_output(result, delivery.out, excel=delivery.excel, slides=delivery.slides)
    notes = [f"Note: {note}" for note in result.notes[:_MOST_NOTES_SHOWN]]
    if (more := len(result.notes) - len(notes)) > 0:
        notes.append(f"The report has {counted(more, 'more note')}.")
    deck = [f"Slides: {delivery.out / SLIDES_NAME}"] if delivery.slides else []
    say("\n".join([result.summary(), *notes, *deck, f"Report: {report}"]))


def deliver_groups(
    analyse: Callable[[Any], "Result"], groups: Mapping[Any, Any], by: str, delivery: Delivery
) -> None:
    """Run `analyse` on each group's data, and write a folder for each and an index page.

    `analyse` must be a module-level function or a `functools.partial` of one: it is sent to
    workers, and hashed to tell whether a group is already finished.
    """
    from trendspot.output.groups import write_groups
    from trendspot.output.index import INDEX_NAME, check_index
    from trendspot.parallel import workers

    with reserved(delivery.out):
        check_index(delivery.out)
        with workers(delivery.jobs, delivery.scheduler):
            summary = write_groups(
                analyse, groups, delivery.out, by, delivery.excel, delivery.slides
            )
    warnings = summary["warnings"]
    lines = summary["findings"] + [f"Warning: {text}" for text in warnings[:_MOST_WARNINGS_SHOWN]]
    if len(warnings) > _MOST_WARNINGS_SHOWN:
        lines.append(f"The index lists all {len(warnings):,} warnings.")
    say("\n".join([*lines, f"Index: {delivery.out / INDEX_NAME}"]))


def split_by(table: "pd.DataFrame", by: str) -> dict[str, "pd.DataFrame"]:
    """The table's rows for each value of the column `by`, less that column."""
    from trendspot.data import find_column

    column = find_column(table, by)
    if blank := int(table[column].isna().sum()):
        progress.announce(f"Rows with no '{by}' ({counted(blank, 'row')}) form the group '(blank)'")
    labels = table[column].map(_group_label, na_action="ignore").astype(object).fillna("(blank)")
    groups = table.drop(columns=[column]).groupby(labels.to_numpy(), sort=True)
    return {name: rows.reset_index(drop=True) for name, rows in groups}


def _group_label(value: object) -> str:
    """Codes that were read as floats are named as they were typed: '2', not '2.0'."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
