"""The windows of real data on which trends are scored, by the reference data's protocols."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import reference_file

PANELS = {
    "cars": "us_car_brands_48_monthly.csv",
    "yoga": "yoga_us_states_monthly.csv",
    "travel": "travel_keywords_monthly",
    "nl_retail": "nl_retail_40_raw_exports",
    "finance": "finance_keywords_weekly",
    "fashion": "fashion_attributes_weekly.csv",
    "flu": "flu_terms_weekly.csv",
    "devices": "devices_48_countries_weekly.csv.gz",
    "steam": "steam_players_monthly.csv.gz",
    "hospital": "hospital_monthly.csv.gz",
    "daily": "finance_keywords_daily.csv.gz",
    "categories": "us_all_categories_monthly.csv",
}
UNUSABLE_CARS = ["BMW", "Infiniti", "Scion"]


@dataclass(frozen=True)
class Window:
    name: str
    training: pd.DataFrame
    actual: pd.DataFrame
    peer_error: float = np.nan

    def error(self, forecasts: pd.DataFrame) -> float:
        """The mean absolute log error, in each series' training deviations of logs."""
        return (np.log(forecasts / self.actual).abs() / np.log(self.training).std()).mean(axis=None)

    def forecasts(self, result: trendspot.TrendsResult) -> list[pd.DataFrame]:
        """The centre, lower and upper, each laid out like `actual`."""
        wide = result.forecast(len(self.actual)).pivot(index="period", columns="series")
        return [wide[part][self.actual.columns] for part in ("forecast", "lower", "upper")]


@functools.cache
def panel(name: str) -> pd.DataFrame:
    read = trendspot.read_series(reference_file(f"panels/{PANELS[name]}"))
    return read.drop(columns=UNUSABLE_CARS) if name == "cars" else read


def positive_window(name: str, last: str, periods: int, most_series: int = 10**6) -> pd.DataFrame:
    window = panel(name).loc[:last].tail(periods)
    window = window.loc[:, (window > 0).all()]
    return window.iloc[:, :: -(-window.shape[1] // most_series)]


def monthly_windows() -> Iterator[Window]:
    for row in pd.read_csv(reference_file("forecast_baselines.csv")).itertuples():
        window = positive_window(row.panel, row.last_month, 81)
        assert window.shape[1] == row.series, "not the window that the peers were scored on"
        yield Window(f"{row.panel} to {row.last_month}", window[:-12], window[-12:], row.auto_ets)


def weekly_windows() -> Iterator[Window]:
    for row in pd.read_csv(reference_file("weekly_baselines.csv")).itertuples():
        window = positive_window(row.panel, row.last_week, 260, most_series=48)
        assert window.shape[1] == row.series, "not the window that the peers were scored on"
        yield Window(f"{row.panel} to {row.last_week}", window[:-26], window[-26:], row.mstl)


def steam_windows() -> Iterator[Window]:
    for last in ("2018-06", "2019-06"):
        training = panel("steam").loc[:last].tail(60)
        actual = panel("steam").loc[training.index[-1] + 1 :].head(12)
        games = (training.tail(16) > 0).all() & (actual > 0).all()
        yield Window(f"Steam to {last}", training.loc[:, games], actual.loc[:, games])


def geometric_mean(ratios: list[float]) -> float:
    return float(np.exp(np.log(ratios).mean()))
