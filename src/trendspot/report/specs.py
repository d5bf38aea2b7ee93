"""Charts as Vega-Lite specifications, in plain dictionaries: Altair is slow to import."""

import json
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from trendspot.report.charts import (
    BLUE,
    GREY,
    INK,
    MUTED,
    ORANGE,
    PALE,
    PALETTE,
    RULE,
    Chart,
    HeatMap,
    Plane,
    RangeChart,
    TimeChart,
)

Json = dict[str, Any]

STYLE = {
    "font": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "range": {"category": PALETTE},
    "axis": {
        "labelColor": MUTED, "titleColor": MUTED, "titleFontWeight": "normal", "labelFontSize": 12,
        "titleFontSize": 12, "gridColor": RULE, "domainColor": PALE, "tickColor": PALE,
        "labelLimit": 0, "labelSeparation": 10,
    },
    "legend": {
        "orient": "top", "title": None, "labelFontSize": 12, "labelLimit": 0, "columns": 4,
        "offset": 8, "symbolType": "circle", "symbolSize": 20, "symbolStrokeWidth": 5,
        "symbolOpacity": 1,
    },
}  # fmt: skip

_LABEL_CHARACTERS = 22  # Leaves room for the chart itself on a phone.
_LINES_OF_LABEL = r"split(datum.label, '\n')"
_ZERO_UNSIGNED = "datum.value ? datum.label : replace(datum.label, '+', '')"
_ONCE = {"aggregate": [{"op": "count", "as": "rows"}]}
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Spec:
    """Layers that all draw from the one frame."""

    frame: pd.DataFrame
    layers: list[Json]
    height: int


def spec_of(chart: Chart) -> Spec:
    match chart:
        case TimeChart():
            return _over_time(chart)
        case RangeChart():
            return _ranges(chart)
        case HeatMap():
            return _heat_map(chart)
        case Plane():
            return _plane(chart)


def _over_time(chart: TimeChart) -> Spec:
    colours, labels = chart.colours, {**chart.lines, **chart.dots}
    frame = chart.frame[["period", *labels, *chart.faint, *sum(chart.bands, ())]]
    x = _time_encoding(chart)
    scale = {"zero": False} if chart.y_range is None else {"domain": list(chart.y_range)}
    y = _amount("", chart.y_title, scale=scale, axis=_amount_axis(chart.y_format, 5))
    legend = {"symbolDash": [1, 0], "labelExpr": _wrapping(labels.values())}
    colour = {
        "field": "_label",
        "type": "nominal",
        "scale": {"domain": list(labels.values()), "range": [colours[name] for name in labels]},
        "legend": legend if chart.legend and len(labels) > 1 else None,
    }
    clip = {"clip": chart.y_range is not None}

    def series(column: str, label: str, mark: Json) -> Json:
        tooltip = [
            {"field": "period", "type": x["type"], "title": "Period"},
            _amount(column, label, format=_exact(chart.y_format)),
        ]
        encoding = {"x": x, "y": y | {"field": column}, "tooltip": tooltip}
        if column in chart.faint:
            return _layer(mark | clip, encoding)
        literal = {"calculate": json.dumps(label), "as": "_label"}
        return _layer(mark | clip, encoding | {"color": colour}, literal)

    layers = [
        series(column, label, {"type": "line", "color": colours[column], "strokeWidth": 1})
        for column, label in chart.faint.items()
    ]
    for (lower, upper), line in chart.bands.items():
        # The range of a single period is a bar: as an area it would be a sliver, or nothing.
        kind = "rule" if (frame[upper] > frame[lower]).sum() == 1 else "area"
        mark = {"type": kind, "color": colours[line], "opacity": 0.18, "strokeWidth": 12} | clip
        layers.append(_layer(mark, {"x": x, "y": y | {"field": lower}, "y2": {"field": upper}}))
    if chart.zero_line:
        layers.append(_layer({"type": "rule", "color": GREY}, {"y": {"datum": 0}}, _ONCE))
    if len(chart.rules):
        frame = frame.assign(_ruled=frame["period"].isin(chart.rules))
        mark = {"type": "rule", "color": INK, "strokeDash": [1, 3]}
        layers.append(_layer(mark, {"x": x}, {"filter": "datum._ruled"}))
    for column, label in chart.dots.items():
        layers.append(series(column, label, {"type": "circle", "size": 18, "opacity": 0.8}))
    for column, label in chart.lines.items():
        dash = [5, 3] if column in chart.dashed else [1, 0]
        mark = {"type": "line", "strokeWidth": 2.6 if chart.faint else 2, "strokeDash": dash}
        layers.append(series(column, label, mark | {"point": chart.is_marked(column)}))
    return Spec(frame, layers, chart.height)


def _time_encoding(chart: TimeChart) -> Json:
    axis: Json = {"grid": False, "tickCount": {"expr": "max(3, floor(width / 90))"}}
    if chart.is_dated:
        periods = chart.frame["period"].to_numpy()
        span = (periods.max() - periods.min()) / _DAY
        is_daily = (periods == periods.astype("datetime64[D]")).all()
        year = "%Y" if span > 3 * 365 else "%b %Y"
        pattern = (
            "hours(datum.value) ? '%H:%M' : date(datum.value) > 1 ? '%-d %b' : "
            f"month(datum.value) ? '%b %Y' : '{year}'"
        )
        pattern = "'%-d %b'" if is_daily and span < 100 else pattern
        axis |= {"labelExpr": f"timeFormat(datum.value, {pattern})"}
        axis |= {"tickMinStep": 86_400_000} if is_daily else {}
        return {"field": "period", "type": "temporal", "title": chart.x_title, "axis": axis}
    axis |= {"tickMinStep": 1, "format": "d"}
    if names := chart.period_names:
        places = json.dumps([int(place) for place in names])
        label = f"{json.dumps(list(names.values()))}[indexof({places}, datum.value)] || ''"
        axis |= {"labelExpr": label, "labelOverlap": True}
    title = chart.x_title or (None if names else "Period")
    return _amount("period", title, scale={"zero": False, "nice": False}, axis=axis)


def _ranges(chart: RangeChart) -> Spec:
    names = _wrapped(chart.frame.index)
    figures = ["estimate", "lower", "upper"] if chart.has_ranges else ["estimate"]
    frame = chart.frame[figures].reset_index(drop=True).assign(name=names, colour=chart.colours)
    title = _wrapped([chart.x_title], 30)[0].split("\n") if chart.x_title else None
    x = _amount("estimate", title, axis=_amount_axis(chart.x_format, 4))
    tips = [_amount(name, name, format=_exact(chart.x_format)) for name in figures]
    row = {
        "y": _name_axis("name"),
        "color": {"field": "colour", "type": "nominal", "scale": None},
        "tooltip": [{"field": "name", "type": "nominal"}, *tips],
    }
    layers = [_layer({"type": "rule", "color": GREY}, {"x": {"datum": 0}}, _ONCE)]
    if chart.has_ranges:
        ends = {"x": x | {"field": "lower"}, "x2": {"field": "upper"}}
        layers.append(_layer({"type": "rule", "strokeWidth": 2.5}, row | ends))
        layers.append(_layer({"type": "circle", "size": 80, "opacity": 1}, row | {"x": x}))
    else:
        layers.append(_layer({"type": "bar", "size": 16}, row | {"x": x}))
    return Spec(frame, layers, _rows_height(names) + 8 * len(names))


def _heat_map(chart: HeatMap) -> Spec:
    values = chart.values
    limit = chart.limit or float(values.abs().max().max()) or 1.0
    rows, columns = _wrapped(values.index), _wrapped(values.columns, 10)
    cells = pd.DataFrame(
        {
            "row": [row for row in rows for _ in columns],
            "column": columns * len(rows),
            "value": values.to_numpy().ravel(),
        }
    )
    top = {"orient": "top", "labelAngle": 0, "labelExpr": _LINES_OF_LABEL, "ticks": False}
    x = _name_axis("column") | {"axis": top | {"domain": False}}
    place = {"x": x, "y": _name_axis("row")}
    shades = {
        "domain": [-limit, 0, limit], "range": ["#e8925a", "#ffffff", "#5aa5d1"], "clamp": True,
        "interpolate": "rgb",
    }  # fmt: skip
    shade = {"color": _amount("value", None, scale=shades, legend=None)}
    size = {"expr": f"clamp(width / {len(columns)} / 3, 6, 11)"}
    number = {"text": _amount("value", None, format=".2f")}
    layers = [
        _layer({"type": "rect", "stroke": "white"}, place | shade),
        _layer({"type": "text", "color": INK, "fontSize": size}, place | number),
    ]
    return Spec(cells, layers, _rows_height(rows))


def _plane(chart: Plane) -> Spec:
    scale = {"domain": [-chart.reach, chart.reach], "nice": False}
    axis = {"values": [0], "labels": False, "ticks": False, "domain": False, "gridColor": GREY}
    name = {"field": "name", "type": "nominal"}
    place = {"tooltip": name} | {
        side: _amount(side, title, scale=scale, axis=axis)
        for side, title in zip("xy", chart.titles, strict=True)
    }
    dot = {"type": "circle", "color": BLUE, "opacity": 1}
    if "number" in chart.points:
        origin = {"x2": {"datum": 0}, "y2": {"datum": 0}}
        number = {"text": {"field": "number", "type": "nominal"}}
        layers = [
            _layer({"type": "rule", "color": BLUE, "opacity": 0.5}, place | origin),
            _layer(dot | {"size": 240, "stroke": "white"}, place),
            _layer({"type": "text", "color": "white", "fontSize": 10}, place | number),
        ]
        return Spec(chart.points, layers, 280)
    ends = {"filter": {"field": "step", "oneOf": [0, len(chart.points) - 1]}}
    label = {"type": "text", "color": INK, "dy": -12, "fontWeight": "bold"}
    layers = [
        _layer({"type": "line", "color": BLUE}, place | {"order": _amount("step", None)}),
        _layer(dot | {"size": 18}, place),
        _layer(dot | {"color": ORANGE, "size": 70}, place, ends),
        _layer(label, place | {"text": name}, ends),
    ]
    return Spec(chart.points.assign(step=range(len(chart.points))), layers, 280)


def _layer(mark: Json, encoding: Json, *transforms: Json) -> Json:
    return {"mark": mark, "encoding": encoding, "transform": list(transforms)}


def _amount(field: str, title: str | list[str] | None, **more: Any) -> Json:
    return {"field": field, "type": "quantitative", "title": title, **more}


def _amount_axis(d3_format: str, ticks: int) -> Json:
    return {"format": d3_format, "tickCount": ticks, "labelExpr": _ZERO_UNSIGNED}


def _exact(axis_format: str) -> str:
    """The format of a tooltip, which has more digits than its axis."""
    return f"{'+' * ('+' in axis_format)}.1%" if "%" in axis_format else ",.4~r"


def _name_axis(field: str) -> Json:
    """An axis, in the data's order, for names that came from `_wrapped`."""
    lift = {"expr": f"-6 * (length({_LINES_OF_LABEL}) - 1)"}  # Centres a label of several lines.
    axis = {
        "labelExpr": _LINES_OF_LABEL, "labelOffset": lift, "labelLineHeight": 12,
        "labelPadding": 6, "ticks": False, "domain": False,
    }  # fmt: skip
    return {"field": field, "type": "nominal", "sort": None, "title": None, "axis": axis}


def _wrapped(names: Iterable[Any], characters: int = _LABEL_CHARACTERS) -> list[str]:
    """Names broken into lines, so that a long one is shown whole."""
    return [textwrap.fill(str(name), characters) for name in names]


def _wrapping(labels: Iterable[str]) -> str:
    """An expression that gives each of these labels as its lines."""
    labels = list(labels)
    lines = [label.split("\n") for label in _wrapped(labels)]
    return f"{json.dumps(lines)}[indexof({json.dumps(labels)}, datum.label)]"


def _rows_height(labels: Sequence[str]) -> int:
    return len(labels) * (19 + 12 * max(label.count("\n") for label in labels))
