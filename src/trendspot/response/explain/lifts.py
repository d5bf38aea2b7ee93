"""What marketing does to the average product's sales, in terms that need no equation."""

import numpy as np
import pandas as pd

from trendspot.response.design.terms import brand_term, term
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.explain.importance import INTERVAL, SHARES

TEN_PERCENT_MORE, TURNED_ON = "10% more", "none to usual"


def lifts_table(posterior: Posterior) -> pd.DataFrame:
    """The change in the same period's sales from 10% more than the usual amount of each column
    and, for those that are sometimes zero, from the usual amount instead of none."""
    design = posterior.design
    draws = dict(zip(posterior.parameters.index, posterior.chains, strict=True))
    pushes = {}
    for name, spend in design.spends.items():
        steps = {} if spend.on_or_off else {TEN_PERCENT_MORE: [1.0, 1.1]}
        if spend.least == 0:
            steps[TURNED_ON] = [0.0, 1.0]
        for step, factors in steps.items():
            ends = spend.typical * np.array(factors)
            push = draws[term("beta", name)] * np.diff(spend.logged(ends))
            pushes[name, step] = push + draws.get(term("bend", name), 0) * np.diff(spend.bend(ends))
    if design.brand_search:
        beta = draws[brand_term(design.brand_search)]
        pushes["brand search", TEN_PERCENT_MORE] = beta * np.log(1.1)
    return pd.DataFrame(
        [np.expm1(np.quantile(push, SHARES)) for push in pushes.values()],
        index=pd.MultiIndex.from_tuples(list(pushes), names=["column", "step"]),
        columns=list(INTERVAL),
        dtype=float,
    )
