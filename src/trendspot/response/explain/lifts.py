"""What marketing does to the average product's sales, in terms that need no equation."""

import numpy as np
import pandas as pd

from trendspot.response.design.echoes import longest_delay
from trendspot.response.design.terms import brand_term, echoed, term
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.explain.importance import INTERVAL, SHARES, interval
from trendspot.response.market import Columns

TEN_PERCENT_MORE, TURNED_ON = "10% more", "none to usual"
KEPT_UP = ("kept_up", "kept_up_lower", "kept_up_upper")


def _draws(posterior: Posterior) -> Columns:
    return {
        name: chains.ravel()
        for name, chains in zip(posterior.parameters.index, posterior.chains, strict=True)
    }


def _pushes(posterior: Posterior) -> dict[tuple[str, str], Columns]:
    """By column and step, then by timing: draws of the direct effect on log sales."""
    draws = _draws(posterior)
    pushes: dict[tuple[str, str], Columns] = {}
    for name, spend in posterior.design.spends.items():
        steps = {} if spend.on_or_off else {TEN_PERCENT_MORE: [1.0, 1.1]}
        if spend.least == 0:
            steps[TURNED_ON] = [0.0, 1.0]
        for step, factors in steps.items():
            ends = spend.typical * np.array(factors)
            pushes[name, step] = {one: spend.push(draws, name, one, ends) for one in spend.timings}
    return pushes


def delays_table(posterior: Posterior, unit: str) -> pd.DataFrame:
    """For marketing that has later effects of its own: the change in sales in each period after
    one period of more, and (`kept_up`) after that many periods of more. Lagged sales pass it on."""
    draws, design, parts = _draws(posterior), posterior.design, {}
    once = np.eye(3 * longest_delay(unit) + 1)[0]
    for (name, step), pushes in _pushes(posterior).items():
        if not design.spends[name].echoes:
            continue
        timings = design.spends[name].timings.items()
        path = np.sum([np.outer(echoed(once, echo), pushes[one]) for one, echo in timings], axis=0)
        for delay in range(len(path)):
            lags = [lag for lag in design.lags if lag <= delay]
            path[delay] += sum(draws[term("rho", lag)] * path[delay - lag] for lag in lags)
        kept_up = dict(zip(KEPT_UP, interval(path.cumsum(axis=0).T).values(), strict=True))
        parts[name, step] = np.expm1(pd.DataFrame(interval(path.T) | kept_up))
    if not parts:
        return pd.DataFrame(columns=[*INTERVAL, *KEPT_UP])
    return pd.concat(parts, names=["column", "step", "delay"])


def lifts_table(posterior: Posterior) -> pd.DataFrame:
    """The change in the same period's sales from 10% more than the usual amount of each column
    and, for those that are sometimes zero, from the usual amount instead of none."""
    design = posterior.design
    draws = _draws(posterior)
    pushes = {key: push[""] for key, push in _pushes(posterior).items()}
    if design.brand_search:
        beta = draws[brand_term(design.brand_search)]
        pushes["brand search", TEN_PERCENT_MORE] = beta * np.log(1.1)
    return pd.DataFrame(
        [np.expm1(np.quantile(push, SHARES)) for push in pushes.values()],
        index=pd.MultiIndex.from_tuples(list(pushes), names=["column", "step"]),
        columns=list(INTERVAL),
        dtype=float,
    )
