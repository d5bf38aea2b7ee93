"""Accuracy and coverage of the default on other products, real and simulated."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.support import reference_file, show
from trendspot import fit_lifecycle, read_series, simulate_lifecycle

SIMULATED = 45


@dataclass(frozen=True)
class Case:
    """A product's whole life so far, and where to stop and forecast."""

    demand: pd.Series
    origins: Iterable[int]
    horizon: int = 12
    cycle: int = 12
    indicators: pd.DataFrame | None = None
    total: float | None = None


def evaluate(case: Case) -> dict[str, float]:
    errors, naive, inside, sized = [], [], [], []
    for origin in case.origins:
        known = case.demand.iloc[:origin]
        indicators = None if case.indicators is None else case.indicators.iloc[:origin]
        result = fit_lifecycle(known, indicators, cumulative=False)
        actual = case.demand.iloc[origin : origin + case.horizon].to_numpy()
        forecast = result.forecast(len(actual))
        repeated = np.resize(
            known.iloc[-(case.cycle if origin >= case.cycle else 1) :], len(actual)
        )
        errors += list(np.abs(np.log(forecast["forecast"] / actual)))
        naive += list(np.abs(np.log(repeated / actual)))
        inside += list((forecast["lower"] <= actual) & (actual <= forecast["upper"]))
        if case.total and result.market_size is not None:
            sized.append(result.market_size["lower"] <= case.total <= result.market_size["upper"])
    return {
        "ratio": np.mean(errors) / np.mean(naive),
        "inside": sum(inside),
        "forecasts": len(inside),
        "sized": len(sized),
        "size_held": sum(sized),
    }


def report(name: str, cases: Iterable[Case], has_target: bool = False) -> None:
    scores = pd.DataFrame(map(evaluate, cases))
    ratio, sums = np.exp(np.log(scores["ratio"]).mean()), scores.sum()
    coverage = sums["inside"] / sums["forecasts"]
    measured = f"{ratio:.3f} of naive, {coverage:.1%} covered"
    met = ratio <= 0.9 and 0.8 <= coverage <= 0.97
    show(name, measured, *(("0.90; 80% to 97%", met) if has_target else ()))
    if sums["sized"]:
        show("  market size held, when given", f"{sums['size_held']:.0f} of {sums['sized']:.0f}")


def simulated(ages: range, seasonality: float, first_seed: int) -> Iterator[Case]:
    for seed in range(first_seed, first_seed + SIMULATED):
        random = np.random.default_rng(seed)
        age = int(random.choice(ages))
        product = simulate_lifecycle(
            age,
            curve=("bass", "weibull", "gompertz")[seed % 3],
            peak=int(random.integers(15, 40)),
            seasonality=seasonality,
            noise=random.uniform(0.05, 0.25),
            drift=random.uniform(0, 0.1),
            seed=seed,
        )
        yield Case(pd.concat([product.demand, product.future]), [age], total=product.market_size)


def main() -> None:
    report("Simulated, months 4 to 12", simulated(range(4, 13), 0.25, 100))
    report("Simulated, months 13 to 24", simulated(range(13, 25), 0.25, 200))
    report("Simulated, months 25 to 60", simulated(range(25, 61), 0.25, 300))
    report("Simulated with no season, months 13 to 60", simulated(range(13, 61), 0.0, 400))

    japan = read_series(reference_file("lifecycle/japan_consoles_monthly.csv"), values="units")
    consoles = [sales.dropna() for _, sales in japan.items()]
    mature = [Case(sales[:84], range(18, 73, 6), total=sales.sum()) for sales in consoles]
    report("Five consoles in Japan", mature, has_target=True)
    report("  in their first year", [Case(sales, range(4, 13, 2)) for sales in consoles])
    ipod = read_series(reference_file("lifecycle/ipod_quarterly.csv")).iloc[:, 0]
    report("iPod, 4 quarters ahead", [Case(ipod, range(6, 49, 2), horizon=4, cycle=4)])
    games = read_series(reference_file("lifecycle/diffusion_tsAc.csv"))
    launched = [sales[sales.cumsum() > 0] for _, sales in games.iloc[:, :6].items()]
    report("Six games, 12 weeks ahead", [Case(s, range(8, 57, 8), cycle=1) for s in launched])
    box = read_series(reference_file("lifecycle/bjsales_lead.csv"))
    for name, lead in (("alone", None), ("with its leading series", box[["lead"]])):
        case = Case(box["sales"], range(30, 141, 10), horizon=3, cycle=1, indicators=lead)
        report(f"Box and Jenkins' sales, 3 ahead, {name}", [case])


if __name__ == "__main__":
    main()
