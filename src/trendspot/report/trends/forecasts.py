"""The section on each series' fit and forecast."""

import numpy as np
import pandas as pd

from trendspot.report.charts import RangeChart, TimeChart, times
from trendspot.report.page import Block, Chart, Figure, Picker, Section
from trendspot.report.trends.labels import extremes
from trendspot.trends import TrendsResult
from trendspot.trends.radar.scan import SURE
from trendspot.trends.wording.figures import stretch
from trendspot.trends.wording.sizes import telling

_MOST_POINTS = 500_000  # Past this, a browser is slow to open the page.


def series(result: TrendsResult) -> Section:
    blocks: list[Block] = [_picker(result)]
    if len(outlook := telling(result, result.outlook)):
        is_clear, grey = outlook["lower"] * outlook["upper"] > 0, "allow both a rise and a fall"
        if "probability" in outlook:
            is_clear = (outlook["probability"] >= SURE) | (outlook["probability"] <= 1 - SURE)
            grey = f"are under {SURE:.0%} likely to go that way"
        rows = extremes(outlook.rename(columns={"change": "estimate"}), is_clear)
        ahead = stretch(result.forecasts["period"].nunique(), result.panel.index)
        reading = (
            "Each forecast's total against the latest comparable stretch, with its 90% range."
            f"{f' Grey ones {grey}.' * (not rows['clear'].all())} outlook.csv has every series."
        )
        # One wild range must not flatten every bar.
        top = round(max(1.0, 1.2 * rows["estimate"].max(), 3 * rows["upper"].median()), 1)
        if rows["upper"].max() > top:
            rows["upper"] = rows["upper"].clip(upper=top)
            reading = f"{reading} Ranges are cut off at {top:+,.0%}."
        title = f"The clearest changes expected over the next {ahead}"
        blocks.insert(0, Figure("outlook", title, RangeChart(rows, "", "+,~%"), reading))
    return Section("Forecasts", blocks)


def _picker(result: TrendsResult) -> Picker:
    panel, forecasts = result.panel, result.forecasts
    horizon = len(forecasts) // panel.shape[1]
    periods = np.append(times(panel.index), times(forecasts["period"][:horizon]))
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
        "Dots are the data, in their own units, and the blue line is the model's fit. The dashed "
        "line is the forecast: nine values in ten should fall in its band."
    )
    if len(shown) < panel.shape[1]:
        reading += f" The menu has the first {len(shown):,} series; forecast.csv has all."
    return Picker("series", "Each series and its forecast", frame, "series", _series_chart, reading)


def _series_chart(rows: pd.DataFrame) -> Chart:
    return TimeChart(
        rows,
        {"fitted": "Fit", "forecast": "Forecast"},
        bands={("lower", "upper"): "forecast"},
        dashed=["forecast"],
        dots={"actual": "Data"},
        height=300,
    )


def sources(result: TrendsResult) -> str:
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
