"""Charts as the compact Vega-Lite specifications that a page carries."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from trendspot.report.charts import STYLE
from trendspot.report.page import Chart, Picker

SIGNIFICANT_DIGITS = 5

Columns = dict[str, list[Any]]


def chart_payload(chart: Chart) -> dict[str, Any]:
    """The chart's specification, with each frame that it draws set aside, column by column."""
    frames: dict[int, pd.DataFrame] = {}
    with alt.utils.schemapi.debug_mode(False):
        spec = _with_named_data(chart, frames).to_dict(validate=False)
    spec.pop("$schema", None)
    spec |= {"width": "container", "autosize": {"type": "fit-x", "contains": "padding"}}
    data = {f"data{number}": _columns(frame) for number, frame in enumerate(frames.values())}
    return {"spec": spec | {"config": STYLE}, "data": data}


def picker_payload(picker: Picker) -> dict[str, Any]:
    """The first option's chart, and for each option the columns in which it differs from that."""
    options = picker_options(picker)
    payload = chart_payload(picker.draw(next(iter(options.values()))))
    (first,) = payload["data"].values()
    whole = _columns(picker.frame.drop(columns=picker.by))
    differences = []
    for rows in options.values():
        positions = rows.index.tolist()
        own = {name: [values[row] for row in positions] for name, values in whole.items()}
        differences.append({name: values for name, values in own.items() if values != first[name]})
    return payload | {"options": differences}


def picker_options(picker: Picker) -> dict[str, pd.DataFrame]:
    """The rows of each menu entry, indexed by their positions in the picker's frame."""
    frame = picker.frame.reset_index(drop=True)
    groups = frame.drop(columns=picker.by).groupby(frame[picker.by], sort=False, observed=True)
    return {str(name): rows for name, rows in groups}


def _with_named_data(chart: Chart, frames: dict[int, pd.DataFrame]) -> Chart:
    chart = chart.copy(deep=False)
    if isinstance(chart.data, pd.DataFrame):
        frames.setdefault(id(chart.data), chart.data)
        chart.data = alt.NamedData(name=f"data{list(frames).index(id(chart.data))}")
    if isinstance(chart, alt.LayerChart):
        chart.layer = [_with_named_data(layer, frames) for layer in chart.layer]
    return chart


def _columns(frame: pd.DataFrame) -> Columns:
    return {str(name): _plain_values(column) for name, column in frame.items()}


def _plain_values(column: pd.Series) -> list[Any]:
    if pd.api.types.is_datetime64_any_dtype(column):
        # Browsers take a time with no zone as local, so every reader sees the same dates.
        return list(np.datetime_as_string(column.to_numpy(), unit="m").tolist())
    if pd.api.types.is_float_dtype(column):
        return [
            float(f"{value:.{SIGNIFICANT_DIGITS}g}") if finite else None
            for value, finite in zip(column.tolist(), np.isfinite(column).tolist(), strict=True)
        ]
    return list(column.astype(object).where(column.notna(), None).tolist())
