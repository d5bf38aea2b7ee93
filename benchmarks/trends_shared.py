"""How often a shared trend is claimed where there is none, and found where there is one."""

import sys

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import show
from benchmarks.trends_windows import Window, monthly_windows
from tests.trends.panels import drifting_panel, explained, shared_trends
from trendspot.forecasting.ranges import half_width
from trendspot.parallel import run_all
from trendspot.trends.shared.course import Course

RUNS = {"M": 60, "W": 30}
FIRST_SEED = 1000  # The constants were set on lower seeds.
UNITS = {"M": "84 months", "W": "260 weeks"}


def found(task: tuple[int, str, dict]) -> tuple[int, list[float]]:
    seed, frequency, settings = task
    panel, truth = drifting_panel(seed, frequency=frequency, **settings)
    trends = shared_trends(panel)
    return trends.shape[1], list(explained(truth, trends)) if truth.size else []


def runs(frequency: str, count: int, **settings: object) -> tuple[np.ndarray, list[float]]:
    tasks = [(FIRST_SEED + number, frequency, settings) for number in range(count)]
    counts, shares = zip(*run_all(found, tasks, "Simulating"), strict=True)
    return np.array(counts), [share for each in shares for share in each]


def simulated() -> None:
    nulls = {"own drift": {}, "own slopes too": {"slopes": 1.0}, "a common dip too": {"dip": True}}
    for frequency, count in RUNS.items():
        for name, settings in nulls.items():
            counts, _ = runs(frequency, count // (2 if settings else 1), **settings)
            figure, claimed = f"{UNITS[frequency]}, {name}: a shared trend is claimed", counts > 0
            show(figure, f"{claimed.sum()} of {len(counts)}", "at most 10%", claimed.mean() <= 0.1)
        for trends in (1, 2, 3):
            counts, shares = runs(frequency, count // 2, trends=trends)
            right, share = counts == trends, np.median(shares)
            measured = f"{right.sum()} of {len(counts)}; {share:.3f}"
            figure = f"{UNITS[frequency]}, {trends} planted: right count; median R²"
            show(figure, measured, "80%; 0.9", right.mean() >= 0.8 and share >= 0.9)


def later_trends(window: Window, result: trendspot.TrendsResult) -> np.ndarray:
    """The trends over the held-out year: read with the same weights, and smoothed."""
    model, whole = result._model, pd.concat([window.training, window.actual])
    held_out = model.scaling.standardise(np.log(whole.to_numpy()))[-12:]
    moves = (held_out - model.values[-12:]) @ model.weights  # On a year before, so free of season.
    readings = np.vstack([model.readings, model.readings[-12:] + moves])
    return np.column_stack([Course.of(path, 1).path[-12:] for path in readings.T])


def real() -> None:
    rows = []
    for window in monthly_windows():
        result = trendspot.fit_trends(window.training)
        shared, later = result.verdicts["shared"].to_numpy(), later_trends(window, result)
        lower, upper = (
            result.trend_forecasts[end].to_numpy().reshape(-1, 12).T for end in ("lower", "upper")
        )
        yearly = result.trends.diff(12).dropna()
        trends = {
            "members": (result.loadings.abs() >= 0.3).sum(),
            "width": (upper - lower)[-1] / (2 * half_width(0.9) * yearly.std()),
            "covered": ((lower <= later) & (later <= upper)).mean(axis=0),
        }
        rows.append(pd.DataFrame(trends)[shared])
        widths = ", ".join(f"{width:.2f}" for width in rows[-1]["width"])
        show(
            f"{window.name}: shared trends; band widths",
            f"{shared.sum()}; {widths}",
            "at least 1",
            shared.any(),
        )
    every = pd.concat(rows)
    fewest, widest, covered = every["members"].min(), every["width"].max(), every["covered"].mean()
    show(
        "Fewest series that load 0.3 or more on a shared trend",
        f"{fewest}",
        "at least 3",
        fewest >= 3,
    )
    measured = f"{every['width'].median():.2f}; at most {widest:.2f}"
    show(
        "12-month band over the spread of past yearly moves", measured, "at most 1.5", widest <= 1.5
    )
    show(
        "Coverage of the trends' 90% bands", f"{covered:.1%}", "85% to 95%", 0.85 <= covered <= 0.95
    )


if __name__ == "__main__":
    for part in (simulated, real):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
