"""The section on each series' fit and forecast."""

import numpy as np
import pandas as pd

from trendspot.report import charts
from trendspot.report.page import Block, Chart, Picker, Section, Table
from trendspot.report.trends.labels import headed
from trendspot.trends import TrendsResult

_MOST_POINTS = 500_000  # Past this, a browser is slow to open the page.
_MOVERS = 8


def series(result: TrendsResult) -> Section:
    blocks: list[Block] = [_picker(result), _sources(result)]
    if len(outlook := result.outlook):
        if len(outlook) > 2 * _MOVERS:
            outlook = pd.concat([outlook.head(_MOVERS), outlook.tail(_MOVERS)])
        headings = {"series": "Series", "change": "Change", "lower": "At worst", "upper": "At best"}
        table = headed(outlook, headings, result).astype({"Series": str})
        note = (
            "The forecast's total against the latest comparable stretch. Worst and best put every "
            "period at the same end of its 90% interval. outlook.csv has every series."
        )
        formats = dict.fromkeys(table.columns[1:], "+z.0%")
        blocks.append(Table("Largest forecast changes", table, note, formats))
    return Section("Series and forecasts", blocks)


def _picker(result: TrendsResult) -> Picker:
    panel, forecasts = result.panel, result.forecasts
    horizon = len(forecasts) // panel.shape[1]
    periods = np.append(charts.times(panel.index), charts.times(forecasts["period"][:horizon]))
    shown = np.argsort(panel.columns.map(str).str.casefold())[
        : max(1, _MOST_POINTS // len(periods))
    ]

    def past(frame: pd.DataFrame) -> np.ndarray:
        return np.pad(frame.to_numpy().T[shown], ((0, 0), (0, horizon)), constant_values=np.nan)

    def future(column: str) -> np.ndarray:
        values = forecasts[column].to_numpy().reshape(-1, horizon)[shown]
        return np.pad(values, ((0, 0), (len(panel), 0)), constant_values=np.nan)

    labels = [
        f"{name} ({share:z.0%} explained)" for name, share in result.r_squared.iloc[shown].items()
    ]
    columns = {"actual": past(panel), "fitted": past(result.fitted)}
    columns |= {name: future(name) for name in ("forecast", "lower", "upper")}
    frame = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    frame["period"] = np.tile(periods, len(shown))
    frame["series"] = pd.Index(labels).repeat(len(periods))
    reading = (
        "Dots are the data, in their own units. The blue line is what the common trends and "
        "seasons explain, and the orange line is the forecast, with its 90% interval."
    )
    if len(shown) < panel.shape[1]:
        reading += f" The menu has the first {len(shown):,} series; forecast.csv has all."
    return Picker(
        "series", "Fit and forecast of each series", frame, "series", _series_chart, reading
    )


def _series_chart(rows: pd.DataFrame) -> Chart:
    return charts.time_chart(
        rows,
        {"fitted": "Common trends", "forecast": "Forecast"},
        bands={("lower", "upper"): "forecast"},
        dots={"actual": "Data"},
        height=300,
    )


def _sources(result: TrendsResult) -> str:
    weights = result.forecast_weights
    if weights is None:
        return (
            "These forecasts come wholly from the common trends, projected as in the paper. The "
            "default preset, which adds each series' own pattern, is usually more accurate."
        )
    alone = weights.iloc[0]
    return (
        f"The common trends and their seasons make {result.common_share:.0%} of the movement in "
        "these forecasts; the rest is each series' own pattern. Forecasts built on the trends "
        f"have {1 - alone:.0%} of the weight, and forecasts of each series alone {alone:.0%}. The "
        "weights and the intervals' width are adjusted by backtests on this data, where it is "
        "long enough."
    )
