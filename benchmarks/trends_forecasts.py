"""Forecasts and calls on real panels, beside the recorded errors of statsforecast's models."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import show
from benchmarks.trends_windows import (
    Window,
    geometric_mean,
    monthly_windows,
    panel,
    positive_window,
    steam_windows,
    weekly_windows,
)
from trendspot.forecasting.scores import coverage
from trendspot.trends.radar.scan import SURE
from trendspot.trends.radar.take_offs import KEPT_SHARE

DAILY_ENDS = ("2013-05-15", "2015-11-20", "2017-12-20", "2019-08-10")


def score(window: Window, result: trendspot.TrendsResult) -> dict[str, float]:
    centre, lower, upper = window.forecasts(result)
    model = result._model
    alone = replace(model, factor_loadings=0 * model.factor_loadings).forecast(len(centre))
    covered = coverage(lower.to_numpy(), upper.to_numpy(), window.actual.to_numpy())
    ratio = window.error(centre) / window.peer_error
    show(
        f"{window.name}: error, as a ratio",
        f"{window.error(centre):.3f} = {ratio:.3f}; {covered:.0%} covered",
    )
    return {
        "ratio": ratio,
        "alone": window.error(alone.amounts()) / window.peer_error,
        "covered": covered,
    }


def summarise(scores: pd.DataFrame, peer: str, most: float) -> None:
    mean, worst, covered = (
        geometric_mean(scores["ratio"]),
        scores["ratio"].max(),
        scores["covered"].mean(),
    )
    show(f"Geometric mean ratio to {peer}", f"{mean:.3f}", f"at most {most}", mean <= most)
    show("The same without the common trends", f"{geometric_mean(scores['alone']):.3f}")
    show("Worst ratio", f"{worst:.3f}", "at most 1.05", worst <= 1.05)
    show("Coverage of 90% intervals", f"{covered:.1%}", "85% to 95%", 0.85 <= covered <= 0.95)


def monthly() -> None:
    scores, calls = [], []
    for window in monthly_windows():
        result = trendspot.fit_trends(window.training)
        scores.append(score(window, result))
        calls.append(
            result.outlook.assign(came=window.actual.sum() / window.training.tail(12).sum() - 1)
        )
    summarise(pd.DataFrame(scores), "AutoETS", 0.91)
    every = pd.concat(calls)
    chance, rose = every["probability"], every["came"] > 0
    is_called = (chance >= SURE) | (chance <= 1 - SURE)
    brier, right = ((chance - rose) ** 2).mean(), ((chance > 0.5) == rose)[is_called].mean()
    covered = every["came"].between(every["lower"], every["upper"]).mean()
    show(
        "Brier score of the chance of a higher year", f"{brier:.3f}", "at most 0.17", brier <= 0.17
    )
    show(
        "Series called, at 80% sure",
        f"{is_called.mean():.1%}",
        "at least 35%",
        is_called.mean() >= 0.35,
    )
    show("Calls that were right", f"{right:.1%}", "at least 85%", right >= 0.85)
    show(
        "Coverage of the total's 90% range", f"{covered:.1%}", "85% to 95%", 0.85 <= covered <= 0.95
    )


def weekly() -> None:
    scores = [score(window, trendspot.fit_trends(window.training)) for window in weekly_windows()]
    summarise(pd.DataFrame(scores), "MSTL", 0.93)


def show_steam_errors(name: str, errors: pd.DataFrame) -> None:
    for games, rows, most in (
        ("games", errors, 0.94),
        ("take-offs", errors.query("took_off"), 0.78),
    ):
        ratio = rows["ours"].mean() / rows["theirs"].mean()
        figure = f"{name}: error over the level's, {len(rows)} {games}"
        show(figure, f"{ratio:.3f}", f"at most {most}", ratio <= most)


def steam() -> None:
    followed = []
    for window in steam_windows():
        result, training = trendspot.fit_trends(window.training), window.training
        centre, _, upper = window.forecasts(result)
        level = training.tail(3).mean()
        ours, theirs = (np.log(guess / window.actual).abs().mean() for guess in (centre, level))
        took_off = level >= 2 * training.iloc[-15:-12].mean()
        show(f"{window.name}: converged", f"{result.converged}", "True", result.converged)
        highest = (centre.max() / training.max()).max(), (upper.max() / training.max()).max()
        show(
            "Highest forecast, and bound, over the game's peak",
            "{:.1f}, {:.1f}".format(*highest),
            "at most 20",
            highest[0] <= 20,
        )
        errors = pd.DataFrame({"ours": ours, "theirs": theirs, "took_off": took_off})
        show_steam_errors(window.name, errors)
        change = window.actual.sum() / training.tail(12).sum() - 1
        lasted = (window.actual.mean() >= KEPT_SHARE * level).where(result.radar["lasts"].notna())
        followed.append(
            result.radar.join(errors).assign(
                higher=change > 0, change=change, lasted=lasted.astype(float)
            )
        )
    show_steam_errors("Both windows", pd.concat(followed))
    means = dict.fromkeys(("probability", "higher", "lasts", "lasted"), "mean")
    print(
        pd.concat(followed)
        .groupby("stage")
        .agg({"stage": "size", "change": "median"} | means)
        .round(2)
    )


def hospital() -> None:
    counts = panel("hospital")
    window = Window("hospital", counts[:-12], counts[-12:])
    centre = window.forecasts(trendspot.fit_trends(window.training))[0]
    mase = ((centre - window.actual).abs().mean() / window.training.diff(12).abs().mean()).mean()
    show("Hospital counts: MASE", f"{mase:.3f}", "at most 0.755", mase <= 0.755)


def mstl(logs: pd.Series, horizon: int) -> np.ndarray:
    """As statsforecast builds it: each season's last cycle again, and ETS on the rest."""
    from statsmodels.tsa.seasonal import MSTL

    from trendspot.forecasting.baselines import ets, seasonal_naive

    seasons = MSTL(logs.to_numpy(), periods=(7, 365)).fit().seasonal
    onward = sum(
        seasonal_naive(one, cycle, horizon) for one, cycle in zip(seasons.T, (7, 365), strict=True)
    )
    return onward + ets(logs.to_numpy() - seasons.sum(axis=1), 1, horizon)


def daily() -> None:
    ratios = []
    for last in DAILY_ENDS:
        days = positive_window("daily", last, 3 * 365 + 28, most_series=16)
        window = Window(f"daily finance to {last}", days[:-28], days[-28:])
        theirs = np.exp([mstl(logs, 28) for _, logs in np.log(window.training).items()]).T
        window = replace(window, peer_error=window.error(theirs))
        ratios.append(score(window, trendspot.fit_trends(window.training))["ratio"])
    mean = geometric_mean(ratios)
    show("Geometric mean ratio to MSTL, 28 days ahead", f"{mean:.3f}", "at most 1", mean <= 1)


if __name__ == "__main__":
    for part in (monthly, weekly, steam, hospital, daily):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
