"""Pages that link to several analyses."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trendspot.output.folder import REPORT_NAME, SUMMARY_NAME, Rendered, check_folder, publish
from trendspot.report.opening import Opening
from trendspot.report.page import Link, Page, Points, Section
from trendspot.report.rendering import render_page
from trendspot.results import Result

INDEX_NAME = "index.html"
_FINDINGS_SHOWN = 3


@dataclass(frozen=True)
class Entry:
    folder: str
    result: Result
    source: str


def check_index(folder: Path) -> None:
    check_folder(folder, [INDEX_NAME, REPORT_NAME, SUMMARY_NAME])


def write_index(
    page: Page, title: str, summary: dict[str, Any], folder: Path, tables: dict[str, bytes]
) -> None:
    """The page is written as report.html too, which is where users look after any command."""
    html = render_page(page, Opening(title, caveats=summary["warnings"])).encode()
    publish(Rendered({INDEX_NAME: html, REPORT_NAME: html, **tables}, summary), folder)


def write_demo_index(entries: Sequence[Entry], folder: Path) -> None:
    sections = [
        Section(
            entry.result.title,
            [
                entry.source,
                Points(entry.result.findings()[:_FINDINGS_SHOWN]),
                Link(
                    f"Open the report of trendspot {entry.folder}", f"{entry.folder}/{REPORT_NAME}"
                ),
            ],
        )
        for entry in entries
    ]
    unsettled = [entry.folder for entry in entries if not entry.result.converged]
    summary = {
        "converged": not unsettled,
        "warnings": [f"The {name} demo has not converged." for name in unsettled],
    }
    page = Page("Four ways to see where a market is heading", sections)
    write_index(page, "trendspot demo", summary, folder, {})
