"""A page as one HTML file that needs no network."""

import functools
from collections.abc import Mapping, Sequence
from importlib import resources
from numbers import Integral, Real
from typing import Any
from urllib.parse import quote

import jinja2
import numpy as np
import pandas as pd

from trendspot import __version__
from trendspot.data import period_labels
from trendspot.report.page import Figure, Page, Picker, Table
from trendspot.report.specs import chart_payload, picker_options, picker_payload


def render_page(
    page: Page,
    *,
    title: str,
    findings: Sequence[str] = (),
    alert: str = "",
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
    source: str = "",
) -> str:
    blocks = [block for section in page.sections for block in section.blocks]
    has_charts = any(isinstance(block, Figure | Picker) for block in blocks)
    template = _environment().get_template("page.html")
    return template.render(
        page=page, title=title, findings=findings, alert=alert, warnings=warnings, notes=notes,
        source=source, style=_asset("page.css"), script=_script() if has_charts else "",
    )  # fmt: skip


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
        "kind": lambda block: type(block).__name__,
        "is_mapping": lambda value: isinstance(value, Mapping),
        "chart_payload": chart_payload,
        "picker_payload": picker_payload,
        "picker_options": picker_options,
        "table_columns": _table_columns,
        "address": quote,
    }
    return environment


@functools.cache
def _script() -> str:
    import vl_convert

    return vl_convert.javascript_bundle(_asset("page.js")).replace("</script", r"<\/script")


def _asset(name: str) -> str:
    return (resources.files("trendspot.report") / "templates" / name).read_text(encoding="utf-8")


def _table_columns(table: Table) -> list[dict[str, Any]]:
    columns = []
    for heading, column in table.frame.head(table.most_rows).items():
        if isinstance(column.dtype, pd.PeriodDtype) and column.notna().all():
            column = pd.Series(period_labels(pd.PeriodIndex(column)))
        cells = [_cell(value, table.formats.get(heading)) for value in column.tolist()]
        numeric = column.dtype.kind in "iuf"
        columns.append({"heading": heading, "cells": cells, "numeric": numeric})
    return columns


def _cell(value: Any, format_spec: str | None) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if format_spec is None:
        is_whole = isinstance(value, Integral) or abs(float(value)) >= 100
        format_spec = ",.0f" if is_whole else ".3g"
    return format(value, format_spec)
