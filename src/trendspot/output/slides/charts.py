"""The report's charts as PowerPoint's own, each with its figures in a workbook behind it."""

import math
from typing import Any

import numpy as np
import pandas as pd
from pptx.chart.data import CategoryChartData
from pptx.enum.chart import (
    XL_CHART_TYPE,
    XL_LEGEND_POSITION,
    XL_MARKER_STYLE,
    XL_TICK_LABEL_POSITION,
    XL_TICK_MARK,
)
from pptx.enum.dml import MSO_LINE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Pt

from trendspot.output.slides.shapes import Box, plain, rgb
from trendspot.output.tables import workbook_bytes
from trendspot.report.charts import INK, MUTED, PALE, RULE, RangeChart, TimeChart

_TYPE_SIZE, _DATE_LABEL_WIDTH, _BAR_HEIGHT = 12, 90, 26  # Points.
_AXIS_HEIGHT, _LABEL_HEIGHT = 60, 1.3  # In points, and in type sizes.


class _Figures(CategoryChartData):
    """A frame's columns as series. python-pptx's own workbook would run a name as a formula.

    The last `spare` columns are in the workbook, but are not series.
    """

    def __init__(self, frame: pd.DataFrame, spare: int = 0) -> None:
        super().__init__()
        self._frame = frame.where(np.isfinite(frame)).rename(columns=plain)
        self.categories = frame.index.tolist()
        for name, column in list(self._frame.items())[: frame.shape[1] - spare]:
            self.add_series(name, [None if math.isnan(value) else value for value in column])

    @property
    def xlsx_blob(self) -> bytes:
        return workbook_bytes({"Sheet1": self._frame.rename_axis(" ")})


def add_chart(slide: Any, box: Box, chart: TimeChart | RangeChart, description: str) -> None:
    shape = (
        _over_time(slide, box, chart) if isinstance(chart, TimeChart) else _bars(slide, box, chart)
    )
    shape._element.nvGraphicFramePr.cNvPr.set("descr", plain(description))  # For screen readers.


def _over_time(slide: Any, box: Box, chart: TimeChart) -> Any:
    """A band is drawn as its two edges: a stacked area would hide its figures and fill gaps."""
    edges = {
        edge: (f"{chart.lines[line]}: {side}", chart.colours[line])
        for pair, line in chart.bands.items()
        for edge, side in zip(pair, ("low", "high"), strict=True)
    }
    backdrop = {line: (label, chart.colours[line]) for line, label in chart.faint.items()} | edges
    named = {**chart.dots, **chart.lines}
    drawn = backdrop | {column: (label, chart.colours[column]) for column, label in named.items()}
    frame = chart.frame[list(drawn)].astype(float).set_axis(_period_labels(chart))
    figures = _Figures(frame.set_axis([label for label, _ in drawn.values()], axis="columns"))
    shape = slide.shapes.add_chart(XL_CHART_TYPE.LINE_MARKERS, *box.lengths(), figures)
    native = shape.chart
    _dress(native, chart.y_format, chart.y_title, frame)

    for series, (column, (_, colour)) in zip(native.plots[0].series, drawn.items(), strict=True):
        series.smooth, line = False, series.format.line
        if column in chart.dots:
            line.fill.background()
        else:
            line.color.rgb, line.width = rgb(colour), Pt(0.75 if column in backdrop else 2.25)
        if column in edges or column in chart.dashed:
            line.dash_style = MSO_LINE.SQUARE_DOT if column in edges else MSO_LINE.DASH
        is_alone = frame[column].count() == 1
        is_marked = column in chart.dots or (column in chart.lines and chart.is_marked(column))
        _mark(series.marker, colour, 4 * (is_marked or is_alone))

    native.has_legend = chart.legend and len(named) > 1
    if native.has_legend:
        native.legend.position, native.legend.include_in_layout = XL_LEGEND_POSITION.TOP, False
        for number in reversed(range(len(backdrop))):
            entry = f'<c:idx val="{number}"/><c:delete val="1"/>'
            native.legend._element.insert(1, _element("legendEntry", entry))
    if chart.y_range:
        native.value_axis.minimum_scale, native.value_axis.maximum_scale = _round_ends(
            *chart.y_range
        )
    elif not chart.zero_line and (high := frame.max(axis=None)) < 2 * (low := frame.min(axis=None)):
        native.value_axis.minimum_scale, _ = _round_ends(low, high)  # Or it would start at zero.
    _title(native.category_axis, chart.x_title)
    _space_labels(native.category_axis, chart, int(box.width // _DATE_LABEL_WIDTH))
    return shape


def _period_labels(chart: TimeChart) -> pd.Index:
    periods = pd.Index(chart.frame["period"])
    if not chart.is_dated:
        return periods.map(lambda place: plain((chart.period_names or {}).get(place, place)))
    return pd.Index(periods.date) if periods.is_normalized else periods.strftime("%d %b %H:%M")


def _space_labels(axis: Any, chart: TimeChart, most: int) -> None:
    """Whole years or months on an axis of dates, and otherwise every so many periods."""
    element, periods = axis._element, chart.frame["period"]
    if element.tag != qn("c:dateAx"):
        _label_every(axis, math.ceil(len(periods) / most))
        return
    days = (periods.max() - periods.min()).days
    years = "yyyy" if periods.min().month == 1 else "mmm yyyy"  # Ticks count from the first date.
    units = (("years", 365, years), ("months", 30, "mmm yyyy"), ("days", 1, "d mmm"))
    unit, length, pattern = next((one for one in units if days > 3 * one[1]), units[-1])
    axis.tick_labels.number_format, axis.tick_labels.number_format_is_linked = pattern, False
    if (periods.dt.day == 1).all() and unit != "days":
        element.find(qn("c:baseTimeUnit")).set("val", "months")
    element.append(_element("majorUnit", val=math.ceil(days / length / most) or 1))
    element.append(_element("majorTimeUnit", val=unit))


def _label_every(axis: Any, step: int) -> None:
    axis._element.find(qn("c:lblOffset")).addnext(_element("tickLblSkip", val=step))


def _bars(slide: Any, box: Box, chart: RangeChart) -> Any:
    """Bars, with any ranges as error bars."""
    rows = chart.frame
    frame = rows[["estimate"]].set_axis([chart.x_title or "Estimate"], axis="columns")
    if chart.has_ranges:
        frame["Up to the top of its range"] = rows["upper"] - rows["estimate"]
        frame["Down to the bottom"] = rows["estimate"] - rows["lower"]
    figures = _Figures(frame.astype(float).rename(index=plain), frame.shape[1] - 1)
    box = box._replace(height=min(box.height, _AXIS_HEIGHT + 2 * _BAR_HEIGHT * len(rows)))
    shape = slide.shapes.add_chart(XL_CHART_TYPE.BAR_CLUSTERED, *box.lengths(), figures)
    native = shape.chart
    _dress(native, chart.x_format, chart.x_title, frame)
    native.has_legend, native.category_axis.reverse_order = False, True
    native.value_axis.tick_label_position = XL_TICK_LABEL_POSITION.HIGH
    _label_every(native.category_axis, 1)  # A bar without its name says nothing.
    room = (box.height - _AXIS_HEIGHT) / len(rows) / _LABEL_HEIGHT
    native.category_axis.tick_labels.font.size = Pt(int(np.clip(room, 7, _TYPE_SIZE)))
    plot = native.plots[0]
    plot.gap_width, plot.vary_by_categories = 70, False
    (series,) = plot.series
    series.invert_if_negative = False
    for point, colour in zip(series.points, chart.colours, strict=True):
        point.format.fill.solid()
        point.format.fill.fore_color.rgb = rgb(colour)
    for point in series._element.findall(qn("c:dPt")):  # Or PowerPoint leaves a fall white.
        point.insert(1, _element("invertIfNegative", val=0))
    if chart.has_ranges:
        series._element.find(qn("c:cat")).addprevious(_error_bars(frame))
        ends = _round_ends(min(rows["lower"].min(), 0), max(rows["upper"].max(), 0))
        native.value_axis.minimum_scale, native.value_axis.maximum_scale = ends
    return shape


def _error_bars(frame: pd.DataFrame) -> Any:
    def side(tag: str, letter: str, values: pd.Series) -> str:
        points = "".join(
            f'<c:pt idx="{number}"><c:v>{value}</c:v></c:pt>'
            for number, value in enumerate(values.tolist())
            if math.isfinite(value)
        )
        cells = f"<c:f>Sheet1!${letter}$2:${letter}${len(values) + 1}</c:f>"
        cache = f'<c:numCache><c:ptCount val="{len(values)}"/>{points}</c:numCache>'
        return f"<c:{tag}><c:numRef>{cells}{cache}</c:numRef></c:{tag}>"

    kind = '<c:errBarType val="both"/><c:errValType val="cust"/><c:noEndCap val="0"/>'
    line = f'<a:ln w="15875"><a:solidFill><a:srgbClr val="{rgb(INK)}"/></a:solidFill></a:ln>'
    sides = side("plus", "C", frame.iloc[:, 1]) + side("minus", "D", frame.iloc[:, 2])
    return _element("errBars", f"{kind}{sides}<c:spPr>{line}</c:spPr>")


def _dress(native: Any, d3_format: str, title: str | None, frame: pd.DataFrame) -> None:
    native.has_title, native.font.size, native.font.color.rgb = False, Pt(_TYPE_SIZE), rgb(MUTED)
    values, categories = native.value_axis, native.category_axis
    values.has_major_gridlines = True
    values.major_gridlines.format.line.color.rgb = rgb(RULE)
    values.format.line.fill.background()
    values.major_tick_mark = categories.major_tick_mark = XL_TICK_MARK.NONE
    values.tick_labels.number_format = _number_format(d3_format, frame.abs().max(axis=None))
    values.tick_labels.number_format_is_linked = False
    categories.format.line.color.rgb = rgb(PALE)
    categories.tick_label_position = XL_TICK_LABEL_POSITION.LOW
    _title(values, title)


def _number_format(d3_format: str, largest: float) -> str:
    if "%" not in d3_format:
        return "#,##0" if largest >= 1000 else "General"
    form = "0%" if largest >= 0.1 else "0.0%" if largest >= 0.01 else "0.00%"
    return f"+{form};-{form};0%" if "+" in d3_format else form


def _round_ends(low: float, high: float) -> tuple[float | None, float | None]:
    """Ends for an axis that holds these values; None leaves the choice to PowerPoint."""
    if not 0 < high - low < math.inf:
        return None, None
    step = 10.0 ** math.floor(math.log10(high - low))
    step /= 1 if high - low > 2.5 * step else 5 if high - low < 1.5 * step else 2
    return math.floor(low / step) * step, math.ceil(high / step) * step


def _title(axis: Any, text: str | None) -> None:
    if text:
        run = axis.axis_title.text_frame.paragraphs[0].add_run()
        run.text, run.font.size, run.font.bold = plain(text), Pt(_TYPE_SIZE), False


def _mark(marker: Any, colour: str, size: int) -> None:
    marker.style = XL_MARKER_STYLE.CIRCLE if size else XL_MARKER_STYLE.NONE
    if size:
        marker.size = size
        marker.format.fill.solid()
        marker.format.fill.fore_color.rgb = marker.format.line.color.rgb = rgb(colour)


def _element(tag: str, inside: str = "", val: object = None) -> Any:
    """What python-pptx has no property for. No user's text may go in here."""
    value = "" if val is None else f' val="{val}"'
    return parse_xml(f"<c:{tag} {nsdecls('c', 'a')}{value}>{inside}</c:{tag}>")
