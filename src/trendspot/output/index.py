"""Pages that link to several analyses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from trendspot.core.text import counted
from trendspot.output.folder import REPORT_NAME, SUMMARY_NAME, Rendered, check_folder, publish
from trendspot.report import compose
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

    @property
    def link(self) -> Link:
        return Link(f"Open the report of trendspot {self.folder}", f"{self.folder}/{REPORT_NAME}")


def check_index(folder: Path) -> None:
    check_folder(folder, [INDEX_NAME, REPORT_NAME, SUMMARY_NAME])


def write_index(
    page: Page, opening: Opening, summary: dict[str, Any], folder: Path, tables: dict[str, bytes]
) -> None:
    """The page is written as report.html too, which is where users look after any command."""
    html = render_page(page, replace(opening, caveats=summary["warnings"])).encode()
    publish(Rendered({INDEX_NAME: html, REPORT_NAME: html, **tables}, summary), folder)


def write_demo_index(entries: Sequence[Entry], folder: Path) -> None:
    """The page opens as the first entry's report does, and then introduces the others."""
    first, *others = entries
    sections = [Section(first.result.title, [first.link])]
    for entry in others:
        findings = Points(entry.result.findings()[:_FINDINGS_SHOWN])
        sections.append(Section(entry.result.title, [entry.source, findings, entry.link]))
    unsettled = [entry.folder for entry in entries if not entry.result.converged]
    summary = {
        "converged": not unsettled,
        "warnings": [f"The {name} demo has not converged." for name in unsettled],
    }
    subtitle = f"{first.result.title}, and {counted(len(others), 'more report')}"
    page = Page(subtitle, sections, picture=compose(first.result).picture)
    own = Opening.of(first.result)
    opening = Opening("trendspot demo", first.source, headline=own.headline, findings=own.findings)
    write_index(page, opening, summary, folder, {})
