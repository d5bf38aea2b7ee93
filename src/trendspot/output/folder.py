"""One analysis as a folder: report, tables, summary and saved result."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trendspot import __version__, storage
from trendspot.core import progress
from trendspot.core.errors import InputError
from trendspot.core.files import SAVED_NAME, PathLike, check_writable, reserved, write_files
from trendspot.core.text import quoted
from trendspot.data import period_labels
from trendspot.output.tables import csv_bytes, workbook_bytes
from trendspot.report import compose
from trendspot.report.opening import Opening
from trendspot.report.rendering import render_page
from trendspot.results import Result

REPORT_NAME, SUMMARY_NAME, WORKBOOK_NAME = "report.html", "summary.json", "tables.xlsx"
SLIDES_NAME = "slides.pptx"
_SECONDS_TO_WAIT = 5  # Enough for another writer to finish a swap.


@dataclass(frozen=True)
class Rendered:
    """A folder's contents, complete in memory before anything on disk is touched."""

    files: dict[str, bytes]
    summary: dict[str, Any]


def write_output(
    result: Result, folder: PathLike, *, excel: bool = False, slides: bool = False, source: str = ""
) -> Path:
    """Write all that the command line writes, and return the path of the report.

    `excel` adds the tables as one workbook, and `slides` a short PowerPoint deck.
    """
    publish(render(result, excel, slides, source), Path(folder))
    return Path(folder) / REPORT_NAME


def render(result: Result, excel: bool = False, slides: bool = False, source: str = "") -> Rendered:
    page, opening = compose(result), Opening.of(result, source)
    files = {REPORT_NAME: render_page(page, opening).encode(), SAVED_NAME: storage.write(result)}
    tables = result.tables()
    files |= {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    if excel:
        files[WORKBOOK_NAME] = workbook_bytes(tables)
    if slides:
        from trendspot.output.slides.deck import deck_bytes  # python-pptx is slow to import.

        files[SLIDES_NAME] = deck_bytes(page, opening)
    summary = {
        "method": result.method,
        "converged": result.converged,
        "warnings": result.warnings,
        "notes": result.notes,
        "findings": result.findings(),
    }
    return Rendered(files, _plain(summary | result.facts()))


def publish(rendered: Rendered, folder: Path) -> None:
    """Write the files, replacing only those that summary.json shows an earlier run wrote."""
    files = rendered.files
    with reserved(folder, _SECONDS_TO_WAIT):
        check_folder(folder, [*files, SUMMARY_NAME])
        own = _own_files(folder)
        left_over = sorted(
            name for name in own - {*files, SUMMARY_NAME} if (folder / name).exists()
        )
        record = {"trendspot": __version__, "files": list(files), "earlier_files": left_over}
        text = json.dumps(rendered.summary | record, indent=2, allow_nan=False)
        summary = {SUMMARY_NAME: f"{text}\n".encode()}
        # Should the swap be cut short, a first summary must already claim the files, and a later
        # one must not yet vouch for them.
        write_files(folder, files | summary if own else summary | files)
    if left_over:
        progress.announce(
            f"Left from an earlier run, and not part of this one: {quoted(left_over)}"
        )


def check_folder(folder: Path, names: list[str]) -> None:
    """Refuse to write these names where they would replace a file of the user's."""
    check_writable(folder)
    own = _own_files(folder)
    if foreign := [name for name in names if (folder / name).exists() and name not in own]:
        raise InputError(
            f"'{folder}' already holds {quoted(foreign)}, which no earlier run recorded writing. "
            "Choose another output folder, or move what is in the way."
        )


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary that an earlier run left in the folder; empty if there is none."""
    try:
        summary = json.loads((folder / SUMMARY_NAME).read_bytes())
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) and "trendspot" in summary else {}


def _own_files(folder: Path) -> set[str]:
    summary = read_summary(folder)
    if not summary:
        return set()
    return {SUMMARY_NAME, *summary.get("files", ()), *summary.get("earlier_files", ())}


def _plain(value: Any) -> Any:
    """The value in strict JSON's terms, which have no NaN."""
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [_plain(item) for item in value]
    if isinstance(value, pd.Period):
        return period_labels(pd.PeriodIndex([value]))[0]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, bool | int | str) else str(value)
