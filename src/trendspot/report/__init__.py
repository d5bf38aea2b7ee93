"""Reports and charts, made from results alone."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from trendspot.core.errors import InputError
from trendspot.core.files import PathLike, write_file
from trendspot.report.charts import Chart
from trendspot.report.opening import Opening
from trendspot.report.page import Page
from trendspot.report.rendering import render_page
from trendspot.report.specs import STYLE, spec_of
from trendspot.results import Result

if TYPE_CHECKING:
    import altair as alt

_SAVED_CHART_WIDTH = 640


def write_report(result: Result, path: PathLike, *, source: str = "") -> Path:
    """Write the result's report as one offline HTML file. `source` says where the data is from."""
    return write_file(path, render_page(compose(result), Opening.of(result, source)).encode())


def make_charts(result: Result) -> Mapping[str, "alt.LayerChart"]:
    """The report's charts by name, as Altair charts: `.save("x.png")` or `.save("x.svg")`.

    Small charts and the entries of a menu are named 'figure/heading'.
    """
    return {
        f"{picture.name}/{heading}" if heading else picture.name: _in_altair(
            chart, heading or picture.title
        )
        for picture in compose(result).pictures()
        for heading, chart in picture.panels().items()
    }


def compose(result: Result) -> Page:
    if not isinstance(result, Result):
        raise InputError(
            f"A report cannot be made from a {type(result).__name__}. "
            "Pass what a fit_* function or trendspot.load returned."
        )
    page: Page = import_module(f"trendspot.report.{result.method}").compose(result)
    return page


def _in_altair(chart: Chart, title: str) -> "alt.LayerChart":
    import altair as alt

    spec = spec_of(chart)
    with alt.utils.schemapi.debug_mode(False):  # Its checks would cost more than the drawing.
        whole = alt.LayerChart(spec.frame, height=spec.height, width=_SAVED_CHART_WIDTH)
        whole.title, whole.config = title, STYLE
        whole.layer = [
            alt.Chart(
                mark=layer["mark"],
                encoding=alt.FacetedEncoding(**layer["encoding"]),
                transform=layer["transform"],
            )
            for layer in spec.layers
        ]
    return whole
