"""Simulated panels whose series have a drift, a season and noise of their own."""

import numpy as np
import pandas as pd

from trendspot.trends.inputs import prepare
from trendspot.trends.options import Options
from trendspot.trends.shared.estimation import estimate_shared

MEMBERS = 8


def drifting_panel(seed, trends=0, frequency="M", series=30, noise=1.5, slopes=0.0, dip=False):
    """The panel and its true trends: random walks, each in 8 series, at twice their own drift."""
    rng = np.random.default_rng([seed, trends])
    periods, cycle = {"M": (84, 12), "W": (260, 365.25 / 7)}[frequency]
    step = np.sqrt(12 / cycle)
    logs = rng.normal(0, step, (periods, series)).cumsum(axis=0)
    logs += slopes * rng.normal(0, 0.1 * step**3, logs.shape).cumsum(axis=0).cumsum(axis=0)
    logs += rng.normal(0, noise, logs.shape) * rng.uniform(0.5, 1.5, series)
    angles = 2 * np.pi * np.arange(periods)[:, np.newaxis] / cycle
    for order in (1, 2, 3):  # The seasons peak at about the same times, as in a real market.
        phases = rng.uniform(0, 1.5, series)
        logs += rng.normal(2 / order, 3 / order, series) * np.cos(order * angles + phases)
    truth = rng.normal(0, 2 * step, (periods, trends)).cumsum(axis=0)
    logs[:, : MEMBERS * trends] += truth.repeat(MEMBERS, axis=1)
    if dip:  # All fall at once, and are back in a quarter.
        start, length = int(0.7 * periods), int(cycle / 4)
        logs[start : start + length] += np.outer(
            np.linspace(1, 0.5, length), rng.normal(-12, 6, series)
        )
    index = pd.period_range("2014-01-05", periods=periods, freq=frequency)
    names = [f"series {number + 1:02}" for number in range(series)]
    return pd.DataFrame(50 * np.exp(0.02 * logs), index, names), pd.DataFrame(truth, index)


def explained(truth, trends):
    """R-squared of each true trend on the fitted ones."""
    design = np.column_stack([trends, np.ones(len(trends))])
    errors = truth - design @ np.linalg.lstsq(design, truth)[0]
    return (1 - errors.var() / truth.var()).to_numpy()


def shared_trends(panel):
    """Those that `fit_trends` would report as shared, without the cost of its forecasts."""
    model, evidence, _ = estimate_shared(prepare(panel, Options(), as_published=False), Options())
    return model.levels[:, evidence.is_shared]
