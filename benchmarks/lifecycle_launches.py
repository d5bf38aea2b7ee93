"""Real launches, forecast alone, with earlier products, before launch and late in life.

Name parts to run only those: alone, earlier, others, before, late, portfolio.
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support import in_fresh_process, reference_file, show, show_machine
from trendspot import LifecycleResult, cli, fit_lifecycle, read_series

FOLDS, YEARS_ON, LATE = 5, 30, 0.8
# The standard deviation, in logs, of a planner's imagined guess at a first year's sales.
GUESS = 0.4


@dataclass(frozen=True)
class Kind:
    name: str
    file: str
    shortest: int
    horizon: int
    ages: tuple[int, ...]
    year: float
    every: int = 1


DELL = Kind("Dell", "lifecycle/dell_weekly.csv", 26, 13, (4, 13), 365.25 / 7)
CARS = Kind("Plug-in cars", "lifecycle/us_plug_in_cars_monthly.csv", 24, 12, (3, 12), 12)
GAMES = Kind("Steam games", "panels/steam_players_monthly.csv.gz", 24, 12, (3, 12), 12, 17)


@cache
def lives(kind: Kind) -> pd.DataFrame:
    """Games that were out before the file begins have no known age."""
    sales = read_series(reference_file(kind.file)).sort_index(axis="columns")
    sales.attrs = {}
    return sales.loc[:, sales.iloc[0].isna()] if "steam" in kind.file else sales


def launches(kind: Kind) -> Iterator[tuple[pd.Series, pd.DataFrame]]:
    """Each long enough life, moved on in time, with the products of the other folds."""
    sales = lives(kind)
    spans = {
        name: own[(own > 0).cummax()].loc[: own.last_valid_index()] for name, own in sales.items()
    }
    names = [name for name, life in spans.items() if len(life) >= kind.shortest]
    for place in range(0, len(names), kind.every):
        life = spans[names[place]]
        others = [name for other, name in enumerate(names) if other % FOLDS != place % FOLDS]
        yield life.set_axis(life.index + round(YEARS_ON * kind.year)), sales[others]


def fit(
    known: pd.Series, earlier: pd.DataFrame | None, size: float | None = None
) -> LifecycleResult:
    result = fit_lifecycle(known, earlier=earlier, cumulative=False, expected_size=size)
    assert isinstance(result, LifecycleResult)
    return result


def error(forecast: np.ndarray | float, actual: np.ndarray | float) -> float:
    return float(np.nansum(np.abs(forecast - actual)) / np.nansum(actual)) + 0.01


def scored(result: LifecycleResult, actual: np.ndarray, rival: np.ndarray) -> dict[str, float]:
    forecast, lower, upper = result.forecast(len(actual)).iloc[:, 2:].to_numpy().T
    total, known = result.total(len(actual)), np.isfinite(actual)
    return {
        "error": error(forecast, actual),
        "rival": error(rival, actual),
        "periods": ((lower <= actual) & (actual <= upper))[known].mean(),
        "totals": total["lower"] <= actual.sum() <= total["upper"] if known.all() else np.nan,
        "width": np.median(upper / lower.clip(1e-300)),
        "highest": forecast.max(),
    }


def geometric(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def young(kinds: list[Kind], is_alone: bool, target: float | None = None) -> None:
    rows = [
        scored(fit(life[:age], None if is_alone else others), actual, life[:age].dropna().iloc[-1])
        | {"case": f"{kind.name}, age {age}", "peak": life.max()}
        for kind in kinds
        for life, others in launches(kind)
        for age in kind.ages
        if np.nansum(actual := life.to_numpy()[age : age + kind.horizon]) > 0
    ]
    table = pd.DataFrame(rows).astype({"totals": float})
    table = table.assign(
        ratio=table["error"] / table["rival"], peaks=table["highest"] / table["peak"]
    )
    print("Alone" if is_alone else "With earlier products")
    for case, part in table.groupby("case", sort=False):
        covered = f"{part['periods'].mean():.0%} and {part['totals'].mean():.0%} covered"
        worst = f"width {part['width'].median():.1f}, worst {part['ratio'].max():.1f}"
        show(f"  {case} ({len(part)})", f"{geometric(part['ratio']):.3f}, {covered}", worst)
    if target:
        ratio = geometric(table["ratio"])
        show(
            "  error over the last value's",
            f"{ratio:.3f}",
            f"at most {target}",
            ratio <= target,
        )
        for name in ("periods", "totals"):
            share = table[name].mean()
            show(
                f"  90% ranges cover, of {name}",
                f"{share:.1%}",
                "82% to 96%",
                0.82 <= share <= 0.96,
            )
    highest = table["peaks"].max()
    show("  highest forecast over the real peak", f"{highest:.1f}", "at most 10", highest <= 10)


def by_age(others: pd.DataFrame) -> pd.DataFrame:
    """Blank once the file ends; zero once a life has."""
    lives = others.where(others.bfill().notna(), 0.0)
    return pd.DataFrame(
        {name: own[(own > 0).cummax()].reset_index(drop=True) for name, own in lives.items()}
    )


def before() -> None:
    """Beside the others' mean curve, as it is or scaled to the same guess at the first year."""
    for kind in (DELL, CARS):
        random, year, rows = np.random.default_rng(0), round(kind.year), []
        for life, others in launches(kind):
            mean, actual = by_age(others).mean(axis=1).to_numpy(), life.to_numpy()[: kind.horizon]
            blank = life[:1] * np.nan
            for size in (None, life[:year].sum() * random.lognormal(0, GUESS)):
                rival = mean[: kind.horizon] * (1 if size is None else size / mean[:year].sum())
                rows.append(
                    scored(fit(blank, others, size), actual, rival) | {"is_sized": bool(size)}
                )
        for is_sized, part in pd.DataFrame(rows).astype({"totals": float}).groupby("is_sized"):
            _beside_mean_curve(f"{kind.name} before launch{', size guessed' * is_sized}", part)


def late() -> None:
    """Of lives that ended. The mean curve is scaled to what the product has sold so far."""
    for kind in (DELL, CARS):
        rows = []
        for life, others in launches(kind):
            if lives(kind)[life.name].iloc[-kind.horizon :].count():
                continue
            age, mean = round(LATE * len(life)), by_age(others).mean(axis=1).to_numpy()
            actual, remaining = life[age:].sum(), fit(life[:age], others).remaining
            rival = mean[age:].sum() * life[:age].sum() / mean[:age].sum()
            if remaining is not None and actual > 0:
                inside = remaining["lower"] <= actual <= remaining["upper"]
                rows.append((error(remaining["estimate"], actual), error(rival, actual), inside))
            elif actual > 0:
                rows.append((np.nan,) * 3)
        table = pd.DataFrame(rows, columns=["error", "rival", "totals"], dtype=float)
        given = f"given for {table['error'].count()} of {len(table)}"
        _beside_mean_curve(f"{kind.name}, remaining at 80% of life, {given}", table.dropna())


def _beside_mean_curve(name: str, table: pd.DataFrame) -> None:
    errors = f"{geometric(table['error']):.2f}, mean curve {geometric(table['rival']):.2f}"
    covered = (
        f"{table[part].mean():.0%} of {part}" for part in ("periods", "totals") if part in table
    )
    show(name, errors, ", ".join(covered))


def run_command(file: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        assert cli.run(["lifecycle", str(file), "--out", folder]) == 0


def portfolio() -> None:
    """In the file nearly all have ended, so it is also run with all moved up to its last week."""
    sales = lives(DELL)
    selling = sales.apply(
        lambda own: own.shift(len(own) - 1 - own.index.get_loc(own.last_valid_index()))
    )
    with tempfile.TemporaryDirectory() as folder:
        selling.set_axis(selling.index.start_time.rename("week")).to_csv(
            moved := Path(folder, "all.csv")
        )
        for name, file in (("as in the file", reference_file(DELL.file)), ("all on sale", moved)):
            run = in_fresh_process(run_command, file)
            measured, met = (
                f"{run.seconds:.0f} s, {run.megabytes:.0f} MB",
                run.seconds < 60 and run.megabytes < 1000,
            )
            show(f"170 Dell products, {name}", measured, "60 s, 1 GB", met)


PARTS = {
    "alone": lambda: young([DELL, CARS], True, 1.0),
    "earlier": lambda: young([DELL, CARS], False, 0.92),
    "others": lambda: [young([GAMES], is_alone) for is_alone in (True, False)],
    "before": before,
    "late": late,
    "portfolio": portfolio,
}


def main() -> None:
    show_machine()
    for name in [name for name in sys.argv if name in PARTS] or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main()
