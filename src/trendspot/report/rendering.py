"""A page as one HTML file that needs no network."""

import functools
from collections import Counter
from importlib import resources
from urllib.parse import quote

import jinja2

from trendspot import __version__
from trendspot.report.cells import columns_of, spark_path
from trendspot.report.opening import Opening
from trendspot.report.page import Page
from trendspot.report.payloads import payloads
from trendspot.report.script import chart_script
from trendspot.report.specs import STYLE

_ROWS_AT_FIRST = 15


def render_page(page: Page, opening: Opening) -> str:
    template = _environment().get_template("page.html")
    return template.render(
        page=page,
        opening=opening,
        statuses=Counter(check.status for check in page.checks),
        style=_asset("page.css"),
        scripts=[_asset("page.js"), chart_script(), _asset("charts.js")]
        if page.pictures()
        else [_asset("page.js")],
    )


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("trendspot.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {
        "version": __version__,
        "chart_style": STYLE,
        "rows_at_first": _ROWS_AT_FIRST,
        "kind": lambda block: type(block).__name__,
        "payloads": payloads,
        "columns_of": columns_of,
        "spark_path": spark_path,
        "address": quote,
    }
    return environment


def _asset(name: str) -> str:
    return (resources.files("trendspot.report") / "templates" / name).read_text(encoding="utf-8")
