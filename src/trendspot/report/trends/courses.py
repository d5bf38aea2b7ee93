"""Each trend drawn with its series, in their percent."""

import numpy as np
import pandas as pd

from trendspot.core.text import listed
from trendspot.data import period_labels, periods_per_year
from trendspot.report.charts import TimeChart, over_time
from trendspot.report.page import Block, Figure, Formats, Section, Table
from trendspot.report.trends.labels import numbered, with_range
from trendspot.trends import TrendsResult
from trendspot.trends.limits import judged_span
from trendspot.trends.percent import series_rates
from trendspot.trends.published.description import recent_span
from trendspot.trends.shared.model import SharedModel
from trendspot.trends.wording.figures import chance, change, stretch
from trendspot.trends.wording.sizes import members_of, radar_leads, sized_verdicts, trend_rates

_TRENDS_AT_FIRST, _SERIES_DRAWN, _SERIES_NAMED = 4, 8, 6
_HEIGHTS = {1: 340, 2: 165}  # By the number of charts.
_FURTHEST_SERIES = 0.75  # Beyond the trend's own range, as a share of it.


def main_trends(result: TrendsResult) -> Figure | None:
    if not (names := _featured(result)):
        return None
    title = "The main trends, with their series" if len(names) > 1 else "The trend, with its series"
    return _figure(result, "main_trends", title, names)


def overview(result: TrendsResult) -> Section:
    verdicts, labels = sized_verdicts(result), numbered(result)
    last = f"Last {_recent(result)}"
    is_moving = verdicts["verdict"].str.startswith(("rising", "falling"))
    goes_on = verdicts["probability"].where(is_moving) if "probability" in verdicts else None
    table = pd.DataFrame(
        {
            "Trend": list(labels.values()),
            "Now": verdicts["verdict"].str.capitalize(),
            last: verdicts["change"],
            "90% range": with_range(verdicts),
            "Chance it goes on": goes_on,
            "Share of movement": verdicts["variance_share"],
            "Could be chance": None if _is_shared(result).all() else ~_is_shared(result),
            "Its series": [_members(result, name) for name in labels],
        },
        verdicts.index,
    )
    formats: Formats = {last: change, "Chance it goes on": chance, "Share of movement": "z.0%"}
    note = "A trend's change is what it did to the typical series that follows it, season aside."
    blocks: list[Block] = [Table("", table.dropna(axis="columns", how="all"), note, formats)]
    featured = _featured(result)
    if others := [name for name in labels if name not in featured]:
        title = "The other trends" if len(others) < len(labels) else "Each trend, with its series"
        blocks.append(_figure(result, "other_trends", title, others))
    return Section("Where each trend is heading", blocks)


def _is_shared(result: TrendsResult) -> pd.Series:
    return result.verdicts.get("shared", pd.Series(True, result.verdicts.index))


def _featured(result: TrendsResult) -> list[str]:
    names = result.verdicts.index
    shared = names[_is_shared(result)] if result._view.has_own_drift else names
    return [] if radar_leads(result) else list(shared if len(shared) else names)[:_TRENDS_AT_FIRST]


def _recent(result: TrendsResult) -> str:
    index = result.panel.index
    span = judged_span(index) if result._view.has_own_drift else None
    return stretch(span or recent_span(index), index)


def _members(result: TrendsResult, trend: str) -> str:
    loadings = members_of(result, trend)
    along, against = loadings.index[loadings > 0], loadings.index[loadings < 0]
    opposed = f"against it, {listed(against, _SERIES_NAMED // 2)}" * bool(len(against))
    return "; ".join(filter(None, (listed(along, _SERIES_NAMED), opposed)))


def _figure(result: TrendsResult, name: str, title: str, trends: list[str]) -> Figure:
    verdicts, labels, rates = sized_verdicts(result), numbered(result), trend_rates(result)
    panels = {}
    for trend in trends:
        row = verdicts.loc[trend]
        size = f" ({change(row['change'])} in the last {_recent(result)})"
        heading = f"{labels[trend]}{size * bool(np.isfinite(row['change']))}"
        panels[heading] = _chart(result, row, rates[trend], _HEIGHTS.get(len(trends), 150))
    reading = (
        "Blue is the trend and orange its projection, with 90% ranges. Grey lines are the series "
        "that follow it most closely, lined up with it and without their season"
    )
    reading += " or the other trends" * (len(labels) > 1)
    has_contrary = any(chart.contrary for chart in panels.values())
    return Figure(name, title, panels, reading + "; pink ones move against it" * has_contrary + ".")


def _chart(result: TrendsResult, row: pd.Series, rate: float, height: int) -> TimeChart:
    """As a change since the trend's start or, where percent means nothing, in its own units."""
    index, trend = result.panel.index, str(row.name)
    start = list(period_labels(index)).index(row["since"])
    parts = result.components
    level = parts[(parts["trend"] == trend) & (parts["component"] == "level")].set_index("period")
    past = level[["estimate", "lower", "upper"]].iloc[start:]
    ahead = result.trend_forecasts[result.trend_forecasts["trend"] == trend].set_index("period")
    future = ahead[["forecast", "lower", "upper"]].set_axis(past.columns, axis="columns")
    now = past.tail(1)
    if result._view.has_own_drift:  # Its projection runs on from the estimate, not from the band.
        now = now.assign(lower=now["estimate"], upper=now["estimate"])
    future = pd.concat([now, future]).set_axis(["ahead", "least", "most"], axis="columns")

    loadings = members_of(result, trend).head(_SERIES_DRAWN)
    series = _adjusted(result, loadings.index, trend, rate).iloc[start:]
    series -= series.sub(past["estimate"], axis="index").median()
    faint = {f"series{number}": str(name) for number, name in enumerate(series)}
    frame = pd.concat([past, future, series.set_axis(list(faint), axis="columns")], axis="columns")
    has_percent = bool(np.isfinite(rate))
    if has_percent:
        span = judged_span(index) if result._view.has_own_drift else None
        base = past["estimate"].head(max(1, round((span or 1) / 4))).mean()
        frame = np.expm1(rate * (frame - base))
    return TimeChart(
        over_time(frame),
        {"estimate": "Trend", "ahead": "Projection"},
        bands={("lower", "upper"): "estimate", ("least", "most"): "ahead"},
        faint=faint,
        contrary=[line for line, loading in zip(faint, loadings, strict=True) if loading < 0],
        dashed=["ahead"],
        y_title=f"Since {row['since']}" if has_percent else "Index (average = 0)",
        y_format="+,~%" if has_percent else ",~r",
        y_range=_reach(frame),
        zero_line=True,
        legend=False,
        height=height,
    )


def _adjusted(result: TrendsResult, names: pd.Index, trend: str, rate: float) -> pd.DataFrame:
    """The series less season and other trends, in this one's units, averaged over a month."""
    model, columns = result._view, result.panel.columns.get_indexer(names)
    season = model.pattern if isinstance(model, SharedModel) else model.seasonals @ model.effects.T
    units = series_rates(model)[columns] / rate
    is_own = result.trends.columns == trend
    others = result.trends.to_numpy()[:, ~is_own] @ model.effects[:, ~is_own].T
    effects = model.effects[columns][:, is_own].ravel()
    units = np.where(np.isfinite(units), units, 1 / np.abs(effects))
    frame = pd.DataFrame(
        (model.values - season - others)[:, columns] * units, result.panel.index, names
    )
    month = min(round((periods_per_year(frame.index) or 1) / 12), len(frame) // 24)
    return frame.rolling(max(month, 1), min_periods=1, center=True).mean().where(frame.notna())


def _reach(frame: pd.DataFrame) -> tuple[float, float]:
    """The trend whole, and as much of its series and ranges as leaves it readable."""
    trend = frame[["estimate", "ahead"]]
    low, high = trend.min(axis=None), trend.max(axis=None)
    room = _FURTHEST_SERIES * (high - low)
    least, most = np.nanquantile(frame.drop(columns=list(trend)), [0.005, 0.995])
    least, most = min(least, frame["least"].min()), max(most, frame["most"].max())
    return float(np.clip(least, low - room, low)), float(np.clip(most, high, high + room))
