"""The response model against known truth, on simulated panels of 80 products by 88 months.

    python -m benchmarks.response_accuracy [PANELS]

Odd seeds have tastes and a market that drift. All fits use two short chains.
"""

import sys

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import show, show_machine
from trendspot.parallel import run_all

PANELS = 10
HELD_OUT = 12
DRIFT = 0.01
SHORT = {"chains": 2, "draws": 200}


def recover(seed: int) -> tuple[pd.Series, float]:
    """Which intervals hold the truth, and how often forecast intervals hold sales."""
    market = trendspot.simulate_response(periods=88 + HELD_OUT, drift=DRIFT * (seed % 2), seed=seed)
    frame = market.frame.copy()
    later = frame["month"] > frame["month"].max() - HELD_OUT
    actual = frame.loc[later, "sales"].to_numpy()
    frame.loc[later, ["sales", *frame.filter(like="search")]] = np.nan
    result = trendspot.fit_response(frame, **market.columns, **SHORT)
    forecast = result.forecast(HELD_OUT)
    inside = ((forecast["lower"] <= actual) & (actual <= forecast["upper"])).mean()
    truth = market.truth[market.truth.index.str.match(r"gamma|beta|rho")]
    return holds(result.parameters, truth), inside


def holds(parameters: pd.DataFrame, truth: pd.Series) -> pd.Series:
    return truth.between(parameters["lower"][truth.index], parameters["upper"][truth.index])


def correct(seed: int) -> dict[str, float]:
    market, name = trendspot.simulate_response(endogeneity=0.5, seed=seed), "beta[ad_spend]"
    result = trendspot.fit_response(
        market.frame, **market.columns, endogenous=["ad_spend"], **SHORT
    )
    tests = result.instrument_tests
    return {
        "plain": result._predictive.parameters.loc[name, "estimate"] - market.truth[name],
        "corrected": result.parameters.loc[name, "estimate"] - market.truth[name],
        "covered": holds(result.parameters, market.truth)[name],
        "strength": tests["statistic"].iloc[0],
        "rejected": tests["p_value"].iloc[-1] < 0.05,
    }


def unit_gap() -> float:
    market = trendspot.simulate_response(16, 60)
    thousands = market.frame.assign(price=market.frame["price"] / 1000)
    one, other = (
        trendspot.fit_response(frame, **market.columns, **SHORT).parameters["estimate"]
        for frame in (market.frame, thousands)
    )
    return float((one - other).filter(like="gamma").abs().max())


def main() -> None:
    show_machine()
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else PANELS)
    rows, inside = zip(*run_all(recover, seeds, "Recovery"), strict=True)
    covered = pd.DataFrame(rows)
    for label, pattern in (("gamma", "gamma"), ("mean effects", "beta|rho")):
        cells = covered.filter(regex=pattern).to_numpy()
        measured = f"{cells.mean():.1%} of {cells.size}"
        show(f"95% intervals that hold the true {label}", measured, "90%", cells.mean() >= 0.9)
    show("Least covered parameter", f"{covered.mean().idxmin()}: {covered.mean().min():.0%}")
    show(
        f"90% forecast intervals that hold sales, {HELD_OUT} months",
        f"{np.mean(inside):.1%}",
    )
    gap = unit_gap()
    show("Change in gamma with price in thousands", f"{gap:.1e}", "none", gap < 1e-3)
    runs = pd.DataFrame(run_all(correct, seeds[: len(seeds) // 2], "Endogeneity")).mean()
    removed = 1 - abs(runs["corrected"] / runs["plain"])
    show(
        "Bias in advertising's effect: plain, corrected",
        f"{runs['plain']:+.4f}, {runs['corrected']:+.4f}",
    )
    show("Share of the bias removed", f"{removed:.0%}", "most", removed > 0.5)
    show("Corrected 95% intervals that hold the truth", f"{runs['covered']:.0%}")
    show(
        "Mean first-stage F; Sargan rejections at 5%",
        f"{runs['strength']:.0f}; {runs['rejected']:.0%}",
    )


if __name__ == "__main__":
    main()
