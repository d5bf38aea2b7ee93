"""The charts that reports share, and their one look.

Users' names appear only as values in a chart's data, never as field names.
"""

import json
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import pandas as pd

from trendspot.report.page import Chart

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PURPLE, SKY, AMBER = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#E69F00",
)  # fmt: skip
INK, GREY = "#1f2933", "#7b8794"
PALETTE = [BLUE, ORANGE, GREEN, PURPLE, SKY, AMBER, INK, GREY]
DASHED = [5, 3]
LABEL_CHARACTERS = 22  # Leaves room for the chart itself on a phone.
STYLE = {
    "font": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "range": {"category": PALETTE},
    "axis": {
        "labelColor": "#52606d", "titleColor": "#52606d", "titleFontWeight": "normal",
        "labelFontSize": 11, "gridColor": "#eceff2", "domainColor": "#cbd2d9",
        "tickColor": "#cbd2d9", "labelLimit": 0, "labelSeparation": 8,
    },
    "legend": {
        "orient": "top", "title": None, "labelFontSize": 11, "labelLimit": 0, "columns": 4,
        "symbolType": "circle", "symbolSize": 20, "symbolStrokeWidth": 5, "symbolOpacity": 1,
    },
}  # fmt: skip
_LINES_OF_LABEL = r"split(datum.label, '\n')"


def times(periods: Any) -> Any:
    """Periods as the values of a chart's `period` column: first days, or plain numbers."""
    index = pd.Index(periods)
    return (index.start_time if isinstance(index, pd.PeriodIndex) else index).to_numpy()


def time_axis(frame: pd.DataFrame) -> alt.X:
    """The x axis for a frame whose `period` column came from `times`."""
    return alt.X(**_time_encoding(frame))


def time_chart(
    frame: pd.DataFrame,
    lines: Mapping[str, str],
    *,
    bands: Mapping[tuple[str, str], str] | None = None,
    dots: Mapping[str, str] | None = None,
    dashed: Sequence[str] = (),
    y_title: str | None = None,
    y_format: str = ",~r",
    y_range: tuple[float, float] | None = None,
    zero_line: bool = False,
    legend: bool = True,
    height: int = 260,
) -> Chart:
    """Lines, dots and bands over the frame's `period` column.

    `lines` and `dots` map a column to its label. `bands` maps a (lower, upper) pair of columns to
    the line whose colour it takes. Missing values leave gaps.
    """
    dots = dots or {}
    colours = dict(zip(lines, PALETTE, strict=False)) | dict.fromkeys(dots, GREY)
    labels = {**lines, **dots}
    # Plain Vega-Lite: Altair's builders copy the chart at every step, which is slow at this size.
    x = _time_encoding(frame)
    y = {
        "type": "quantitative",
        "title": y_title,
        "scale": {"zero": False} if y_range is None else {"domain": list(y_range)},
        "axis": {"format": y_format, "tickCount": 5},
    }
    colour = {
        "field": "_label",
        "type": "nominal",
        "scale": {"domain": list(labels.values()), "range": [colours[name] for name in labels]},
        "legend": {"symbolDash": [1, 0]} if legend and len(labels) > 1 else None,
    }

    def band(lower: str, upper: str, line: str) -> Chart:
        mark = {"type": "area", "color": colours[line], "opacity": 0.18}
        return _layer(mark, {"x": x, "y": y | {"field": lower}, "y2": {"field": upper}})

    def series(column: str, mark: dict[str, Any]) -> Chart:
        tooltip = [
            {"field": "period", "type": x["type"], "title": "Period"},
            {"field": column, "type": "quantitative", "title": labels[column], "format": ",.4~r"},
        ]
        encoding = {"x": x, "y": y | {"field": column}, "color": colour, "tooltip": tooltip}
        label = {"calculate": json.dumps(labels[column]), "as": "_label"}  # A quoted literal.
        return _layer(mark, encoding, label)

    layers = [band(lower, upper, line) for (lower, upper), line in (bands or {}).items()]
    if zero_line:
        once = {"aggregate": [{"op": "count", "as": "rows"}]}
        layers.append(_layer({"type": "rule", "color": GREY}, {"y": {"datum": 0}}, once))
    layers += [series(column, {"type": "circle", "size": 16, "opacity": 0.8}) for column in dots]
    for column in lines:
        dash = DASHED if column in dashed else [1, 0]
        layers.append(series(column, {"type": "line", "strokeWidth": 1.8, "strokeDash": dash}))
    chart = alt.LayerChart(frame, height=height)
    chart.layer = layers
    return chart


def heat_map(values: pd.DataFrame, limit: float | None = None) -> Chart:
    """A labelled matrix in the given order, blue for positive and orange for negative."""
    limit = limit or float(values.abs().max().max()) or 1.0
    rows, columns = wrapped(values.index), wrapped(values.columns, 10)
    cells = pd.DataFrame(
        {
            "row": [row for row in rows for _ in columns],
            "column": columns * len(rows),
            "value": values.to_numpy().ravel(),
        }
    )
    top = alt.Axis(orient="top", labelAngle=0, labelExpr=_LINES_OF_LABEL, ticks=False, domain=False)
    base = alt.Chart(cells).encode(
        x=alt.X("column:N", sort=None, title=None, axis=top),
        y=name_axis("row"),
        tooltip=["row:N", "column:N", alt.Tooltip("value:Q", format=".2f")],
    )
    shades = alt.Scale(
        domain=[-limit, 0, limit], range=["#e8925a", "#ffffff", "#5aa5d1"], clamp=True,
        interpolate="rgb",
    )  # fmt: skip
    tiles = base.mark_rect(stroke="white").encode(
        color=alt.Color("value:Q", scale=shades, legend=None)
    )
    size = alt.ExprRef(expr=f"clamp(width / {len(columns)} / 3, 6, 11)")
    numbers = base.mark_text(color=INK, fontSize=size).encode(
        text=alt.Text("value:Q", format=".2f")
    )
    return alt.layer(tiles, numbers).properties(height=rows_height(rows))


def range_chart(frame: pd.DataFrame, x_title: str, x_format: str = ",~r") -> Chart:
    """A dot with its interval for each row of `estimate, lower, upper`, named by the index."""
    names = wrapped(frame.index)
    rows = frame[["estimate", "lower", "upper"]].reset_index(drop=True).assign(name=names)
    figures = [alt.Tooltip(f"{name}:Q", format=",.3~r") for name in ("estimate", "lower", "upper")]
    base = alt.Chart(rows).encode(y=name_axis("name"), tooltip=["name:N", *figures])
    axis = alt.Axis(format=x_format, tickCount=4)
    ranges = base.mark_rule(color=BLUE, strokeWidth=2).encode(
        x=alt.X("lower:Q", title=wrapped([x_title], 34)[0].split("\n"), axis=axis), x2="upper:Q"
    )
    centres = base.mark_circle(color=BLUE, size=55, opacity=1).encode(x="estimate:Q")
    zero = alt.Chart(rows.head(1)).mark_rule(color=GREY).encode(x=alt.datum(0))
    return alt.layer(zero, ranges, centres).properties(height=rows_height(names) + 4 * len(names))


def name_axis(field: str) -> alt.Y:
    """A y axis, in the data's order, for names that came from `wrapped`."""
    lift = {"expr": f"-5.5 * (length({_LINES_OF_LABEL}) - 1)"}  # Centres a label of several lines.
    axis = alt.Axis(
        labelExpr=_LINES_OF_LABEL, labelOffset=lift, labelLineHeight=11, labelPadding=6,
        ticks=False, domain=False,
    )  # fmt: skip
    return alt.Y(f"{field}:N", sort=None, title=None, axis=axis)


def wrapped(names: Any, characters: int = LABEL_CHARACTERS) -> list[str]:
    """Names broken into lines, so that a long one is shown whole."""
    return [textwrap.fill(str(name), characters) for name in names]


def rows_height(labels: Sequence[str]) -> int:
    return len(labels) * (18 + 11 * max(label.count("\n") for label in labels))


def _time_encoding(frame: pd.DataFrame) -> dict[str, Any]:
    axis = {"grid": False, "tickCount": {"expr": "max(3, floor(width / 80))"}}
    if pd.api.types.is_datetime64_any_dtype(frame["period"]):
        return {"field": "period", "type": "temporal", "title": None, "axis": axis}
    return {
        "field": "period",
        "type": "quantitative",
        "title": "Period",
        "scale": {"zero": False, "nice": False},
        "axis": axis | {"tickMinStep": 1, "format": "d"},
    }


def _layer(mark: Any, encoding: dict[str, Any], *transforms: dict[str, Any]) -> Chart:
    """One layer, drawn from its parent's data."""
    return alt.Chart(
        mark=mark, encoding=alt.FacetedEncoding(**encoding), transform=list(transforms)
    )
