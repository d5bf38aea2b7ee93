"""One analysis per market, segment or product, each in its own folder, with an index page."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from trendspot import __version__
from trendspot.core import progress
from trendspot.core.errors import InputError
from trendspot.core.text import counted, file_name, listed
from trendspot.output.folder import REPORT_NAME, Rendered, publish, read_summary, render
from trendspot.output.index import write_index
from trendspot.output.tables import csv_bytes
from trendspot.parallel import WorkersError, as_finished
from trendspot.report.opening import Opening
from trendspot.report.page import Page, Section, Table
from trendspot.results import Result

Analysis = Callable[[Any], Result]


def write_groups(
    analyse: Analysis,
    groups: Mapping[Any, Any],
    folder: Path,
    by: str,
    excel: bool = False,
    slides: bool = False,
) -> dict[str, Any]:
    """Analyse each group's data and write it out as it ends; return the overall summary.

    A group already finished from the same data and options is skipped, so an interrupted run can
    simply be repeated. A group that fails is recorded and does not stop the others.
    """
    data = {str(name): group for name, group in groups.items()}
    places = {name: folder / entry for name, entry in _folder_names(data).items()}
    recipe = joblib.hash((__version__, analyse, excel, slides))
    prints = {name: f"{recipe}-{joblib.hash(group)}" for name, group in data.items()}
    rows = {
        name: _row(name, place, read_summary(place))
        for name, place in places.items()
        if _is_finished(place, prints[name])
    }
    if rows:
        progress.announce(f"Skipping {counted(len(rows), 'group')} finished by an earlier run")

    waiting = [name for name in data if name not in rows]
    tasks = [(f"{by}: {name}", data[name]) for name in waiting]
    work = functools.partial(_render_group, analyse, excel, slides)
    with closing(as_finished(work, tasks, "Analysing groups")) as outcomes:
        for number, outcome in outcomes:
            name = waiting[number]
            if isinstance(outcome, Exception):
                rows[name] = _failed_row(name, outcome)
            else:
                summary = outcome.summary | {"group": name, "fingerprint": prints[name]}
                publish(Rendered(outcome.files, summary), places[name])
                rows[name] = _row(name, places[name], summary)
    return _summarise(pd.DataFrame([rows[name] for name in data]), folder, by)


def _render_group(analyse: Analysis, excel: bool, slides: bool, task: tuple[str, Any]) -> Rendered:
    """Workers return bytes rather than write them: a cluster need not share the user's disk."""
    source, data = task
    return render(analyse(data), excel, slides, source)


def _folder_names(names: Iterable[str]) -> dict[str, str]:
    """Safe folder names. Those that would collide, even in case alone, get a mark of their own."""
    plain = {name: file_name(name) for name in names}
    uses = Counter(entry.casefold() for entry in plain.values())
    return {
        name: entry if uses[entry.casefold()] == 1 else f"{entry}-{joblib.hash(name)[:8]}"
        for name, entry in plain.items()
    }


def _is_finished(place: Path, fingerprint: str) -> bool:
    summary = read_summary(place)
    return summary.get("fingerprint") == fingerprint and all(
        (place / name).exists() for name in summary["files"]
    )


def _row(name: str, place: Path, summary: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "group": name,
        "status": "done" if summary["converged"] else "not converged",
        "warnings": len(summary["warnings"]),
        "finding": next(iter(summary["findings"]), ""),
        "folder": place.name,
    }


def _failed_row(name: str, error: Exception) -> dict[str, Any]:
    is_worded = isinstance(error, InputError | WorkersError)
    cause = str(error) if is_worded else f"{type(error).__name__}: {error}"
    return {"group": name, "status": "failed", "warnings": 0, "finding": cause, "folder": ""}


def _summarise(table: pd.DataFrame, folder: Path, by: str) -> dict[str, Any]:
    failed = table[table["status"] == "failed"]
    warnings = [f"{by} '{row.group}' failed: {row.finding}" for row in failed.itertuples()]
    if len(failed) == len(table):
        raise InputError(f"No group could be analysed. {warnings[0]}")
    unsettled = table.loc[table["status"] == "not converged", "group"]
    if len(unsettled):
        warnings.append(f"The fit has not converged for {listed(unsettled)}.")
    findings = [f"{len(table) - len(failed):,} of {counted(len(table), 'group')} analysed."]

    headings = {"group": by, "status": "Status", "warnings": "Warnings", "finding": "Main finding"}
    links = [f"{entry}/{REPORT_NAME}" if entry else None for entry in table["folder"]]
    shown = table[list(headings)].rename(columns=headings)
    listing = Section("Reports", [Table("", shown, links=links, most_rows=len(table))])
    summary = {
        "by": by,
        "converged": unsettled.empty,
        "warnings": warnings,
        "findings": findings,
        "groups": len(table),
        "failed": failed["group"].tolist(),
    }
    page = Page(findings[0], [listing])
    opening = Opening(f"Analyses by {by}")
    write_index(page, opening, summary, folder, {"groups.csv": csv_bytes(table)})
    return summary
