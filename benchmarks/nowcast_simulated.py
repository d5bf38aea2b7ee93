"""Nowcasts where the truth is known: gains claimed in noise and found when planted, and ranges."""

import numpy as np
import pandas as pd

import trendspot
from benchmarks.support import show

RUNS = 40


def claims_gain(result: trendspot.NowcastResult) -> bool:
    return bool((pd.concat([result.gains, result.overall_gain])["verdict"] == "help").any())


def unrelated(count: int, targets: int = 1, runs: int = RUNS) -> tuple[np.ndarray, float]:
    """Each run's rise in the replay's error, and the share of runs that claim a gain."""
    rises, claims = [], []
    for seed in range(runs):
        target = trendspot.simulate_nowcast(120, 1, 0, targets=targets, seed=seed).target
        index = pd.period_range(target.index[0], periods=len(target) + 1)
        steps = np.random.default_rng([seed, count]).normal(0, 0.05, (len(index), count))
        result = trendspot.fit_nowcast(target, pd.DataFrame(50 * np.exp(steps.cumsum(0)), index))
        rises.append(-result.gains["gain"].mean())
        claims.append(claims_gain(result))
    return np.array(rises), float(np.mean(claims))


def planted(indicators: int, related: int) -> None:
    gains, claims, inside = [], [], []
    for seed in range(RUNS // 2):
        data = trendspot.simulate_nowcast(
            120, indicators, related, indicator_frequency="M", ahead=1, seed=seed
        )
        result = trendspot.fit_nowcast(data.target, data.indicators)
        gains.append(result.gains["gain"][0])
        inside.append(result.gains["coverage"][0])
        claims.append(claims_gain(result))
    show(
        f"{related} related among {indicators:,}",
        f"gain {np.mean(gains):.0%}, claimed {np.mean(claims):.0%}, inside {np.mean(inside):.0%}",
    )


def within_the_month() -> None:
    """The error and the range of a month's estimate as its weeks come in, and a year ahead."""
    points, far = [], []
    for seed in range(RUNS):
        data = trendspot.simulate_nowcast(108, seed=seed)
        target = data.target.iloc[:-12]
        month = target.index[-1] + 1
        result = trendspot.fit_nowcast(target, data.indicators[: month.end_time])
        truth = data.target["sales"].iloc[-12:].to_numpy()
        path = result.path[result.path["period"] == month]
        points.append(
            path.assign(error=np.log(path["estimate"] / truth[0]).abs())
            .assign(width=np.log(path["upper"] / path["lower"]) / 2)
            .assign(inside=path["lower"].le(truth[0]) & path["upper"].ge(truth[0]))
        )
        year = result.forecast(12)
        far.append(year["lower"].le(truth) & year["upper"].ge(truth))
    means = pd.concat(points).groupby("share_seen")[["error", "width", "inside"]].mean()
    for share, row in means.iterrows():
        figures = f"error {row.error:.1%}, ±{row.width:.1%}, inside {row.inside:.0%}"
        show(f"{share:.0%} of the month seen", figures)
    show("2 to 12 months ahead", f"inside {np.mean(np.array(far)[:, 1:]):.0%}")


if __name__ == "__main__":
    rise, claimed = unrelated(1000)
    figure = f"{rise.mean():+.1%}, at worst {rise.max():+.1%}"
    show("1,000 random walks: change in error", figure, "at most +2%", rise.mean() <= 0.02)
    show("  runs that claim a gain", f"{claimed:.0%} of {RUNS}", "at most 10%", claimed <= 0.1)
    for walks, several, repeats in ((2, 1, RUNS), (30, 1, RUNS), (1000, 12, RUNS // 4)):
        rise, claimed = unrelated(walks, several, repeats)
        figure = f"{rise.mean():+.1%}, claimed {claimed:.0%} of {repeats}"
        show(f"{walks:,} random walks, targets: {several}", figure)
    for sizes in ((2, 1), (20, 4), (1000, 4), (1000, 100)):
        planted(*sizes)
    within_the_month()
