"""Forecast error and coverage on real search panels, beside statsforecast's recorded errors.

Each window is up to 81 months, of the series with no zero in it; the last 12 are held out. The
error is the mean of |log forecast - log actual| over the series' training deviation of logs.
"""

import sys

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import reference_file, show

PANELS = {
    "cars": "us_car_brands_48_monthly.csv",
    "yoga": "yoga_us_states_monthly.csv",
    "travel": "travel_keywords_monthly",
    "nl_retail": "nl_retail_40_raw_exports",
}
UNUSABLE_CARS = ["BMW", "Infiniti", "Scion"]
WINDOW, HORIZON = 81, 12


def window(name: str, last_month: str) -> pd.DataFrame:
    panel = trendspot.read_series(reference_file(f"panels/{PANELS[name]}"))
    panel = panel.drop(columns=UNUSABLE_CARS, errors="ignore").loc[:last_month].tail(WINDOW)
    return panel.loc[:, (panel > 0).all()]


def score(panel: pd.DataFrame, preset: str) -> tuple[float, float]:
    """The error, and the share of values inside the 90% intervals."""
    training, actual = panel.iloc[:-HORIZON], panel.iloc[-HORIZON:]
    forecast = trendspot.fit_trends(training, preset=preset).forecast(HORIZON)
    wide = forecast.pivot(index="period", columns="series")
    centre, lower, upper = (wide[part][panel.columns] for part in ("forecast", "lower", "upper"))
    errors = np.log(centre / actual).abs() / np.log(training).std()
    return errors.mean(axis=None), ((lower <= actual) & (actual <= upper)).mean(axis=None)


def main(preset: str = "default") -> None:
    ratios, coverages = [], []
    for row in pd.read_csv(reference_file("forecast_baselines.csv")).itertuples():
        panel = window(row.panel, row.last_month)
        assert panel.shape[1] == row.series, "not the window that the peers were scored on"
        error, coverage = score(panel, preset)
        ratios.append(error / row.auto_ets)
        coverages.append(coverage)
        measured = f"{error:.3f} = {ratios[-1]:.3f}; {coverage:.0%} covered"
        show(f"{row.panel} to {row.last_month}: error, as a ratio to AutoETS", measured)
    mean, worst, coverage = np.exp(np.log(ratios).mean()), max(ratios), np.mean(coverages)
    show("Geometric mean ratio", f"{mean:.3f}", "at most 0.95", mean <= 0.95)
    show("Worst ratio", f"{worst:.3f}", "at most 1.05", worst <= 1.05)
    show("Coverage of 90% intervals", f"{coverage:.1%}", "85% to 95%", 0.85 <= coverage <= 0.95)


if __name__ == "__main__":
    main(*sys.argv[1:])
