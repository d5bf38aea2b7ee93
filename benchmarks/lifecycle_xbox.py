"""The Xbox backtest: accuracy of both presets, time and memory, and the harm done by noise."""

import numpy as np
import pandas as pd

from benchmarks.support import in_fresh_process, show, show_machine
from trendspot import example, fit_lifecycle
from trendspot.lifecycle import Expert

TARGETS = np.array([0.195, 0.190, 0.185, 0.175])
PUBLISHED = np.array([0.212, 0.216, 0.210, 0.202])
EXPERTS = [Expert("expert_1"), Expert("expert_2")]
NOISE_SEEDS = 10


def backtest(preset: str) -> pd.DataFrame:
    xbox = example("xbox")
    result = fit_lifecycle(
        xbox["sales"], xbox.drop(columns="sales"), roles=EXPERTS, validate=True, preset=preset
    )
    return result.accuracy if result.backtest is None else result.backtest.accuracy


def replayed_errors(noise: np.ndarray | None) -> np.ndarray:
    """The fit's own record has the backtest's origins. The noise runs a month past the sales."""
    xbox = example("xbox")
    frame = xbox.drop(columns="sales").reindex(
        pd.period_range(xbox.index[0], periods=len(xbox) + 1)
    )
    frame = frame if noise is None else frame.assign(noise=noise)
    return fit_lifecycle(xbox["sales"], frame, roles=EXPERTS).accuracy["error"].to_numpy()


def noises(seed: int) -> dict[str, np.ndarray]:
    random, sales = np.random.default_rng(seed), example("xbox")["sales"].to_numpy()
    count = len(sales) + 1
    return {
        "white noise": random.normal(size=count),
        "a random walk": random.normal(size=count).cumsum(),
        "sales drawn at random": random.choice(sales, count),
        "the same, from 2007-03": np.where(
            np.arange(count) < 16, np.nan, random.choice(sales, count)
        ),
    }


def row(errors: np.ndarray) -> str:
    return " ".join(f"{error:.3f}" for error in errors)


def main() -> None:
    show_machine()
    run = in_fresh_process(backtest, "default")
    errors, paper = run.value["error"].to_numpy(), backtest("paper")
    show("Error at 3, 6, 9, 12 months", row(errors), row(TARGETS), (errors <= TARGETS).all())
    show("  without the experts", row(fit_lifecycle(example("xbox")["sales"]).accuracy["error"]))
    show("  paper preset", row(paper["error"]))
    show("  as printed in the paper", row(PUBLISHED))
    show("  seasonal naive", row(run.value["seasonal_naive"]))
    show("  same-month mean", row(run.value["same_season_mean"]))
    show("  ETS", row(run.value["ets"]))
    show("90% ranges cover", f"{run.value['coverage'].iloc[-1]:.0%}")
    show("  paper preset", f"{paper['coverage'].iloc[-1]:.0%}")
    show("Whole backtest, time", f"{run.seconds:.1f} s", "under 60 s", run.seconds < 60)
    show("Whole backtest, memory", f"{run.megabytes:.0f} MB", "under 500 MB", run.megabytes < 500)

    clean = replayed_errors(None)
    harm = pd.DataFrame(
        {kind: (replayed_errors(noise) / clean - 1).max() for kind, noise in noises(seed).items()}
        for seed in range(NOISE_SEEDS)
    )
    for kind, rises in harm.items():
        measured = f"mean {rises.mean():+.1%}, worst {rises.max():+.1%}"
        show(f"Rise in error from adding {kind}", measured, "at most 2%", rises.max() <= 0.02)


if __name__ == "__main__":
    main()
