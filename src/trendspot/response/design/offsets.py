"""Learning the offset that lets marketing which is sometimes zero have a logarithm."""

from dataclasses import replace

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.response.design.columns import named_columns, stacked
from trendspot.response.design.identification import EXACT
from trendspot.response.design.sample import Sample, in_use
from trendspot.response.design.terms import Design, Spend, term
from trendspot.response.model import within

TRIAL_OFFSETS = np.geomspace(1e-4, 1.0, 17)  # As shares of the median positive value.
LEAST_DISTINCT_SPENDS = 4  # With fewer, the data cannot place the offset.


def with_offsets(design: Design, sample: Sample, names: list[str]) -> Design:
    """For that marketing and, whatever is named, for rivals'."""
    for name in [*names, *design.rival_fallbacks]:
        if name in design.spends and design.spends[name].offset:
            design = _with_best_offset(design, sample, name)
    return design


def with_offset(spend: Spend, offset: float, values: Floats) -> Spend:
    return replace(spend, offset=float(offset), centre=float(np.log(values + offset).mean()))


def _with_best_offset(design: Design, sample: Sample, name: str) -> Design:
    """The offset that fits best by least squares, with an intercept and slopes per product."""
    used, spend, seen = design.used, design.spends[name], in_use(sample.levels[name], design.used)
    if seen.min() > 0 or len(np.unique(seen)) < LEAST_DISTINCT_SPENDS:
        return design
    spend = replace(spend, bends=False)
    own, shared = named_columns(replace(design, spends=design.spends | {name: spend}), sample)
    for timing in spend.timings:
        del own[term("beta" + timing, name)]
    others = within(stacked([*own.values(), *shared.values(), sample.log_sales], used), used)
    gram = others[used].T @ others[used]

    def misfit(trial: Spend) -> float:
        alone = replace(design, spends={name: trial})
        terms = alone.spend_columns(sample.levels) | alone.echo_columns(sample.levels)
        columns = within(stacked(list(terms.values()), used), used)
        along = columns.mT @ others
        squares = columns.mT @ columns + EXACT * np.eye(len(terms))
        left = gram - np.tensordot(along, np.linalg.solve(squares, along), ([0, 1], [0, 1]))
        return left[-1, -1] - left[-1, :-1] @ np.linalg.lstsq(left[:-1, :-1], left[:-1, -1])[0]

    trials = (with_offset(spend, offset, seen) for offset in TRIAL_OFFSETS * spend.typical)
    best = replace(min(trials, key=misfit), bends=True)
    return replace(design, spends=design.spends | {name: best})
