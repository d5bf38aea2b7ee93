"""Error and coverage on samples from known populations, and false calls on a flat one.

python -m benchmarks.track_accuracy [--replications N] [--paper]
"""

import argparse

import numpy as np
import pandas as pd

from benchmarks.support import reference_file, show
from trendspot import fit_tracker, simulate_survey
from trendspot.tracking import compare_methods
from trendspot.tracking.options import VARIANTS

# The file, its wave column, its first measure, and the error cut wanted at each sample size.
POPULATIONS = {
    "Grocery": (
        "cj_household_fortnight_15cat", "fortnight", "soft_drinks",
        {200: 0.48, 500: 0.35, 1000: 0.24},
    ),
    "Flights": ("nycflights13_week", "week", "dep_delay", {200: 0.4, 1000: 0.27}),
}  # fmt: skip
GSS_ITEMS = ["abany", "abdefect", "abnomore", "abhlth", "abpoor", "abrape", "absingle"]


def survey_file(name: str) -> pd.DataFrame:
    return pd.read_csv(reference_file(f"surveys/{name}.csv.gz"))


def car_buyers() -> pd.DataFrame:
    """A row for each new car sold in Norway over four years, and a share for the ten top makes."""
    sales = pd.read_csv(reference_file("drivers/norway_new_car_sales_by_make.csv"))
    sales["month"] = pd.PeriodIndex.from_fields(year=sales["Year"], month=sales["Month"], freq="M")
    sales = sales[sales["month"] > sales["month"].max() - 48]
    makes = sales.groupby("Make")["Quantity"].sum().nlargest(10).index
    cars = sales.loc[sales.index.repeat(sales["Quantity"])].reset_index(drop=True)
    return cars[["month"]].assign(**{make: cars["Make"] == make for make in makes})


def report(name: str, table: pd.DataFrame, targets: dict[int, float]) -> None:
    for row in table.itertuples():
        title = f"{name}, {row.n:,} a wave, {row.method}"
        cuts = f"{row.level_cut:.1%}; changes {row.change_cut:.1%}"
        coverage = f"{row.level_coverage:.1%}; changes {row.change_coverage:.1%}"
        if row.method == "Default":
            target = targets.get(row.n, 0.0)
            show(f"{title}: error cut", cuts, f"at least {target:.0%}", row.level_cut >= target)
            show(f"{title}: coverage", coverage, "90% to 98%", 0.9 <= row.level_coverage <= 0.98)
            show(f"{title}: gain", f"{row.gain:.2f}; claimed {row.claimed_gain:.2f}")
        elif row.method != "Sample averages":
            show(f"{title}: error cut", cuts)
            show(f"{title}: coverage", coverage)


def false_calls(replications: int) -> None:
    called, overall = [], []
    for seed in range(replications):
        survey = simulate_survey(24, 200, 10, movement=0, shares=3, non_response=0.1, seed=seed)
        result = fit_tracker(survey.respondents)
        called.append(result.changes.groupby("period")["real"].any().mean())
        overall.append(result.overall_changes["real"].any())
    share = np.mean(called)
    show("Flat truth: waves with a change called", f"{share:.1%}", "at most 5%", share <= 0.05)
    show("Flat truth: first against last wave called", f"{np.mean(overall):.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--paper", action="store_true", help="also the paper's five models")
    arguments = parser.parse_args()
    settings = {
        "replications": arguments.replications,
        "variants": VARIANTS if arguments.paper else (),
    }

    false_calls(arguments.replications)
    for name, (file, period, first, targets) in POPULATIONS.items():
        population = survey_file(file)
        measures = population.loc[:, first:].columns
        report(
            name, compare_methods(population, period, measures, sizes=targets, **settings), targets
        )

    report("Car buyers", compare_methods(car_buyers(), "month", sizes=[200, 1000], **settings), {})
    gss = survey_file("gss_abortion_weighted")
    report("GSS", compare_methods(gss, "year", GSS_ITEMS, "wtssall", sizes=[200], **settings), {})
    fed = survey_file("nyfed_sce_2013_2015")
    measures = fed.loc[:, "fin_past":"p_miss_debt"].columns
    report("NY Fed", compare_methods(fed, "month", measures, "weight", sizes=[200], **settings), {})


if __name__ == "__main__":
    main()
