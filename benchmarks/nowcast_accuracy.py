"""Nowcasts of real series, refitted at every origin, beside AutoETS and DynamicFactorMQ.

Name tasks to run only those: python -m benchmarks.nowcast_accuracy car_dealers flu
"""

import sys
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

import trendspot
from benchmarks.support import reference_file, show
from trendspot.data import to_frequency

PEER_SEARCHES, PEER_FACTORS = 20, 2
RETAIL = "nowcast/us_retail_sales_monthly.csv", "panels/us_all_categories_monthly.csv", "2008"


@dataclass(frozen=True)
class Task:
    target: str
    searches: str
    start: str
    scored: slice
    most: float | None = None
    coverage: tuple[float, float] | None = None


TASKS = {
    "retail": Task(*RETAIL, slice("2018", "2019"), 0.68, (0.84, 0.97)),
    "retail_2020": Task(*RETAIL, slice("2020", "2020"), 0.70, (0.70, 1.0)),
    "car_dealers": Task(
        "nowcast/car_dealer_sales_monthly.csv", "nowcast/car_dealer_searches_weekly.csv", "2004",
        slice("2007", None), 0.85,
    ),
    "flu": Task(
        "nowcast/flu_visits_weekly.csv", "panels/flu_terms_weekly.csv", "2007",
        slice("2010-10-03", "2015-07-11", 3), 0.63,
    ),
    "german_gdp": Task(
        "nowcast/germany_gdp_quarterly.csv", "nowcast/germany_searches_monthly.csv", "2004",
        slice("2012", None),
    ),
}  # fmt: skip


def ours(target: pd.DataFrame, searches: pd.DataFrame, periods: pd.Index) -> pd.DataFrame:
    """From the target up to the period before, and the searches that end by the period's end."""
    rows = []
    for period in periods:
        known = searches[searches.index.end_time <= period.end_time]
        rows.append(trendspot.fit_nowcast(target[: period - 1], known).nowcasts)
    return pd.concat(rows).pivot(index="period", columns="series")


def factor_model(target: pd.Series, searches: pd.DataFrame, periods: pd.Index) -> list[pd.Series]:
    """DynamicFactorMQ in two stationary forms, fitted before the first period and then filtered.

    It gets the searches that correlate best with the target before then. It has no weekly data, so
    weekly searches are averaged for a monthly target, and a weekly target is passed off as months.
    """
    if target.index.freqstr.startswith("Q"):
        changes = np.log1p(searches).diff(12)
        return [_filtered(target, one, periods) for one in (changes, changes.diff(3))]
    searches = to_frequency(searches, target.index).reindex(target.index)
    logs, cycle = np.log(target), 52 if target.index.freqstr.startswith("W") else 12
    yearly, theirs = logs.diff(cycle), np.log1p(searches).diff(cycle)
    level = _filtered(yearly, theirs, periods) + logs.shift(cycle)[periods]
    change = _filtered(yearly.diff(), theirs.diff(), periods)
    return [np.exp(level), np.exp(change + (yearly.shift() + logs.shift(cycle))[periods])]


def _filtered(target: pd.Series, searches: pd.DataFrame, periods: pd.Index) -> pd.Series:
    searches = searches[: periods[-1].end_time]
    past = to_frequency(searches, target.index).reindex(target.index)[: periods[0] - 1]
    past = past.loc[:, past.std() > 0]
    searches = searches[past.corrwith(target).abs().nlargest(PEER_SEARCHES).index]
    is_quarterly = target.index.freqstr.startswith("Q")

    def inputs(period: pd.Period) -> dict[str, pd.DataFrame]:
        own, known = target[:period].to_frame().copy(), searches[: period.end_time]
        own.iloc[-1] = np.nan
        if is_quarterly:
            return {"endog": known, "endog_quarterly": own}
        months = pd.period_range("1900-01", periods=len(own), freq="M")
        return {"endog": own.join(known, rsuffix=" searches").set_axis(months)}

    factors = min(PEER_FACTORS, searches.shape[1] - 1)
    fitted = DynamicFactorMQ(**inputs(periods[0]), factors=factors).fit(maxiter=50, disp=False)
    estimates = [
        fitted.apply(**inputs(period)).predict(information_set="smoothed")[target.name].iloc[-1]
        for period in periods
    ]
    return pd.Series(estimates, periods)


def relative_error(name: str, target: pd.DataFrame, estimates: pd.DataFrame) -> float:
    """The targets' mean ratio to AutoETS's absolute log error, or to the last value's RMSE."""
    actual = target.loc[estimates.index]
    baselines = pd.read_csv(reference_file("nowcast_baselines.csv")).query("task == @name")
    if len(baselines):
        errors = np.log(estimates / actual).abs().mean()
        return float((errors / baselines.set_index("target")["auto_ets"]).mean())
    naive = target.diff().loc[actual.index]
    return float(np.sqrt(((estimates - actual) ** 2).mean() / (naive**2).mean()).mean())


def run(name: str, task: Task) -> None:
    target, searches = (
        trendspot.read_series(reference_file(file))[task.start :]
        for file in (task.target, task.searches)
    )
    target = target.drop(columns="gdp_index", errors="ignore")
    periods = target[task.scored].index
    found, actual = ours(target, searches, periods), target.loc[periods]
    error = relative_error(name, target, found["estimate"])
    aim = ("", None) if task.most is None else (f"at most {task.most}", error <= task.most)
    show(f"{name}: relative error", f"{error:.3f}", *aim)
    show("  without searches", f"{relative_error(name, target, found['without_searches']):.3f}")
    inside = (found["lower"].le(actual) & found["upper"].ge(actual)).mean(axis=None)
    low, high = task.coverage or (0, 0)
    aim = (f"{low:.0%} to {high:.0%}", low <= inside <= high) if task.coverage else ("", None)
    show("  inside the 90% range", f"{inside:.0%}", *aim)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The peer is judged by its estimates as they come.
        forms = zip(*(factor_model(target[one], searches, periods) for one in target), strict=True)
    errors = [
        relative_error(name, target, pd.concat(one, axis=1, keys=list(target))) for one in forms
    ]
    show("  DynamicFactorMQ, in the better of two forms", f"{min(errors):.3f}")


if __name__ == "__main__":
    for chosen in sys.argv[1:] or TASKS:
        run(chosen, TASKS[chosen])
