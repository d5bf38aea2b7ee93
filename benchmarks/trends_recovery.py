"""Recovery of known truth in simulated panels: trends, bands, loadings, forecasts and drivers."""

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import show
from tests.trends.panels import shared_trends
from tests.trends.truth import covered, recovered_shares
from trendspot.parallel import run_all
from trendspot.trends.shared.loadings import loadings_and_shares
from trendspot.trends.simulate import SimulatedTrends

RUNS, DRIVER_RUNS, HORIZON = 40, 40, 12
DELAY, SIZE = 2, 0.5
NOMINAL = {"loadings": 0.95, "level": 0.9, "slope": 0.9, "season": 0.9, "forecasts": 0.9}


def default_coverages(truth: SimulatedTrends, result: trendspot.TrendsResult) -> dict[str, float]:
    """Each fitted trend is set beside the mix of true trends that is nearest to it."""
    design = np.column_stack([truth.trends, np.ones(len(truth.trends))])
    mix = np.linalg.lstsq(design, result.trends)[0]
    model, parts = result._model, result.components.groupby("component")
    effects = truth.loadings.to_numpy() @ np.linalg.inv(mix[:-1]).T / model.scaling.scales[:, None]
    loadings, _, _ = loadings_and_shares(model.values - model.pattern, design @ mix, effects)
    return {
        "loadings": covered(result.loading_intervals, loadings),
        "level": covered(parts.get_group("level"), design @ mix),
        "slope": covered(parts.get_group("slope"), truth.slopes.to_numpy() @ mix[:-1]),
        "season": covered(parts.get_group("season"), truth.seasonals.to_numpy() @ mix[:-1]),
    }


def recovery(seed: int) -> dict[str, float]:
    truth = trendspot.simulate_trends(40, 96, 3, gaps=0.1, seed=seed)
    chosen = trendspot.fit_trends(truth.panel)
    result = chosen if chosen.trends.shape[1] == 3 else trendspot.fit_trends(truth.panel, 3)
    longer = trendspot.simulate_trends(40, 96 + HORIZON, 3, seed=seed).panel
    forecast = trendspot.fit_trends(longer.iloc[:96], 3).forecast(HORIZON)
    return default_coverages(truth, result) | {
        "forecasts": covered(forecast, longer.iloc[96:]),
        "picks three": chosen.verdicts["shared"].sum() == 3,
        "r_squared": recovered_shares(truth, result).min(),
    }


def small_count(seed: int) -> int:
    return shared_trends(trendspot.simulate_trends(12, 60, 2, seed=seed).panel).shape[1]


def false_link(seed: int) -> bool:
    panel = trendspot.simulate_trends(seed=seed).panel
    walks = np.random.default_rng([seed, 1]).normal(size=(len(panel), 3)).cumsum(axis=0)
    result = trendspot.fit_trends(panel, 3, drivers=pd.DataFrame(walks, panel.index))
    return result.drivers.effects["kept"].any()


def known_driver(seed: int) -> tuple[float, float]:
    """The delay and size found, for a panel whose one factor is a random walk plus the driver."""
    rng = np.random.default_rng(seed)
    index = pd.period_range("2012-01", periods=96, freq="M")
    driver = rng.normal(size=96 + DELAY).cumsum()
    factor = SIZE * driver[:96] + 0.4 * rng.normal(size=96).cumsum()
    panel = pd.DataFrame(factor[:, np.newaxis] + 0.5 * rng.normal(size=(96, 20)), index)
    drivers = pd.Series(driver[DELAY:], index, name="driver")
    result = trendspot.fit_trends(panel, 1, "none", drivers=drivers)
    found = result.drivers.effects.iloc[0]
    unit = (result._model.effects[:, 0] * result._model.scaling.scales).mean()
    return found["strongest_lag"], found["effect"] * unit


def main() -> None:
    runs = pd.DataFrame(run_all(recovery, range(RUNS), "Recovery"))
    picked, least = runs.pop("picks three").sum(), runs.pop("r_squared")
    show(f"Panels, of {RUNS}, with 3 shared trends", f"{picked}", "all", picked == RUNS)
    measured = f"{least.min():.3f} (median {least.median():.3f})"
    show("Lowest R² of any true trend", measured, "at least 0.95", least.min() >= 0.95)
    for name, coverage in runs.mean().items():
        show(f"Coverage: {name}", f"{coverage:.1%}", f"nominal {NOMINAL[name]:.0%}")
    counts = run_all(small_count, range(1000, 1000 + RUNS), "Small panels")
    show(f"Small panels, of {RUNS}, with their 2 shared trends", f"{counts.count(2)}")
    delays, sizes = np.transpose(run_all(known_driver, range(RUNS), "Known driver"))
    show(f"Runs, of {RUNS}, that find the delay of {DELAY}", f"{(delays == DELAY).sum()}")
    show(f"Size found, for a true {SIZE}", f"{np.nanmean(sizes):.3f} ± {np.nanstd(sizes):.3f}")
    share = np.mean(run_all(false_link, range(DRIVER_RUNS), "Unrelated drivers"))
    figure = f"Runs, of {DRIVER_RUNS}, that link any of 3 random walks"
    show(figure, f"{share:.1%}", "at most 10%", share <= 0.1)


if __name__ == "__main__":
    main()
