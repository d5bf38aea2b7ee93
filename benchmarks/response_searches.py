"""How often a search gets credit: when it is unrelated to tastes, and when they follow it.

    python -m benchmarks.response_searches [RUNS]

The simulated markets have 16 products, 72 months, one feature and shocks to the whole market. The
real sales are those of orange juice in eight stores, with random walks as searches.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

import trendspot
from benchmarks.response_holdout import orange_juice
from benchmarks.support import show, show_machine
from trendspot.parallel import run_all

RUNS, JUICE_RUNS = 30, 20
SHORT = {"chains": 2, "draws": 100}
PRODUCTS, MONTHS, STORES = 16, 72, 8
TASTES = ("steady", "random walk", "straight line", "seasonal", "slow swings")
TRUE_LINK = 1.0


def simulated(taste: str, gamma: float, preset: str, seed: int) -> pd.Series:
    """The unrelated search has a trend and a season, as the taste may."""
    rng, months = np.random.default_rng([seed, TASTES.index(taste)]), np.arange(MONTHS)

    def season() -> np.ndarray:
        return np.sin(2 * np.pi * (months / 12 + rng.random()))

    search = rng.normal(0.004, 0.05, MONTHS).cumsum() + 0.05 * season()
    weight = {
        "steady": np.zeros(MONTHS),
        "random walk": rng.normal(0, 0.04, MONTHS).cumsum(),
        "straight line": 0.008 * months,
        "seasonal": 0.15 * season(),
        "slow swings": np.convolve(rng.normal(0, 0.06, MONTHS + 29), 0.8 ** np.arange(30), "valid"),
    }[taste]
    level = rng.normal(0, 0.4, (PRODUCTS, 1)) + rng.normal(0, 0.03, (PRODUCTS, MONTHS))
    ads = rng.normal(0, 0.6, level.shape)
    logs = (weight + gamma * search) * level + 0.1 * ads + rng.normal(0, 0.1, level.shape)
    logs += rng.normal(0, 0.04, MONTHS) + rng.normal(0, 0.02, MONTHS).cumsum()
    for month in months[1:]:
        logs[:, month] += 0.4 * logs[:, month - 1]
    columns = {"sales": 7 + logs, "ads": ads, "size": level, "search": search + 0 * level}
    frame = pd.DataFrame({name: np.exp(values).ravel() for name, values in columns.items()})
    frame["product"] = np.repeat(np.arange(PRODUCTS), MONTHS)
    frame["month"] = pd.period_range("2018-01", periods=MONTHS, freq="M")[np.tile(months, PRODUCTS)]
    roles = {"product": "product", "period": "month", "sales": "sales", "marketing": ["ads"]}
    result = trendspot.fit_response(
        frame, **roles, features={"size": "search"}, preset=preset, **SHORT
    )
    gamma_row, ads_row = result.parameters.loc["gamma[size]"], result.parameters.loc["beta[ads]"]
    return pd.Series(
        {
            "credited": gamma_row["lower"] * gamma_row["upper"] > 0,
            "covered": gamma_row["lower"] < gamma < gamma_row["upper"],
            "ads_covered": ads_row["lower"] < 0.1 < ads_row["upper"],
            "moved": "No clear change in weight" not in result.summary(),
            "echo": not result.delays.empty,
        }
    )


def juice(arguments: dict, seed: int) -> pd.Series:
    """Which of two features' intervals exclude zero: premium brands, and the price."""
    frame, rng = arguments["frame"], np.random.default_rng(seed)
    weeks = np.arange(frame["week"].min(), frame["week"].max() + 1)
    walks = np.exp(rng.normal(0, 0.05, (len(weeks), 2)).cumsum(axis=0))
    result = trendspot.fit_response(
        **arguments | {"marketing": ["deal", "feat"], "product_class": None},
        features={"price": "one"},
        dummies={"premium": "other"},
        searches=pd.DataFrame(walks, weeks, ["one", "other"]),
        **SHORT,
    )
    gammas = result.parameters.filter(like="gamma", axis=0)
    return gammas["lower"] * gammas["upper"] > 0


def main() -> None:
    show_machine()
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else RUNS)

    def shares(taste: str, gamma: float, preset: str = "default") -> pd.Series:
        return pd.DataFrame(run_all(partial(simulated, taste, gamma, preset), seeds, taste)).mean()

    unrelated = pd.DataFrame({taste: shares(taste, 0.0) for taste in TASTES})
    for taste, (credited, moved) in unrelated.T[["credited", "moved"]].iterrows():
        show(f"Unrelated search credited, taste {taste}", f"{credited:.0%}", "10%", credited <= 0.1)
        show("  A move in the weight is reported", f"{moved:.0%}")
    show("A later effect of advertising is wrongly added", f"{unrelated.loc['echo'].mean():.1%}")
    paper = shares("random walk", 0.0, "paper")["credited"]
    show("Paper preset: unrelated search credited, random walk", f"{paper:.0%}")
    for taste in TASTES[:2]:
        linked = shares(taste, TRUE_LINK)
        show(f"True link found, taste otherwise {taste}", f"{linked['credited']:.0%}")
        held = f"{linked['covered']:.0%}; {linked['ads_covered']:.0%}"
        show("  Intervals that hold gamma; advertising's effect", held)
    arguments = orange_juice()
    frame = arguments["frame"]
    frame = frame[frame["store"].isin(frame["store"].unique()[:STORES])]
    arguments["frame"] = frame.assign(premium=frame["brand"] <= 3)
    runs = pd.DataFrame(run_all(partial(juice, arguments), seeds[:JUICE_RUNS], "Juice"))
    for name, credited in runs.mean().items():
        show(f"Orange juice: {name} excludes zero", f"{credited:.0%}", "10%", credited <= 0.1)


if __name__ == "__main__":
    main()
