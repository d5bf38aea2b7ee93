"""Reports and charts, made from results alone."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from altair.utils.schemapi import debug_mode

from trendspot.core.errors import InputError
from trendspot.core.files import PathLike, write_file
from trendspot.report.charts import STYLE
from trendspot.report.page import Chart, Figure, Page, Picker
from trendspot.report.rendering import render_page
from trendspot.report.specs import picker_options
from trendspot.results import NOT_CONVERGED, Result

_SAVED_CHART_WIDTH = 640


def write_report(result: Result, path: PathLike, *, source: str = "") -> Path:
    """Write the result's report as one offline HTML file. `source` says where the data is from."""
    return write_file(path, report_html(result, source).encode())


def report_html(result: Result, source: str = "") -> str:
    return render_page(
        _compose(result),
        title=result.title,
        findings=result.findings(),
        alert="" if result.converged else NOT_CONVERGED,
        warnings=result.warnings,
        notes=[note for note in result.notes if note != source],
        source=source,
    )


def make_charts(result: Result) -> Mapping[str, Chart]:
    """The report's charts by name, as Altair charts: `.save("x.png")` or `.save("x.svg")`.

    Small charts and the entries of a menu are named 'figure/heading'.
    """
    charts: dict[str, Chart] = {}
    with debug_mode(False):  # Altair's checks would cost more than the drawing.
        for section in _compose(result).sections:
            for block in section.blocks:
                if isinstance(block, Figure | Picker):
                    charts |= _standalone_charts(block)
    return charts


def _standalone_charts(block: Figure | Picker) -> dict[str, Chart]:
    if isinstance(block, Picker):
        parts = {heading: block.draw(rows) for heading, rows in picker_options(block).items()}
    elif isinstance(block.charts, Mapping):
        parts = dict(block.charts)
    else:
        return {block.name: _finished(block.charts, block.title)}
    return {f"{block.name}/{name}": _finished(chart, name) for name, chart in parts.items()}


def _finished(chart: Chart, title: str) -> Chart:
    chart = chart.copy(deep=False)
    chart.title, chart.width, chart.config = title, _SAVED_CHART_WIDTH, STYLE
    return chart


def _compose(result: Result) -> Page:
    if not isinstance(result, Result):
        raise InputError(
            f"A report cannot be made from a {type(result).__name__}. "
            "Pass what a fit_* function or trendspot.load returned."
        )
    with debug_mode(False):
        page: Page = import_module(f"trendspot.report.{result.method}").compose(result)
    return page
