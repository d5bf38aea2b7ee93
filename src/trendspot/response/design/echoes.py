"""Learning when marketing acts: after a delay, or fading over many periods.

Echoes are added one at a time, by least squares, for as long as the best one clearly improves the
fit. They are proposals, which the full model then has to confirm.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.linalg import orth

from trendspot.core.arrays import Flags, Floats
from trendspot.core.text import counted
from trendspot.response.design.columns import demeaned_rows, named_columns
from trendspot.response.design.offsets import with_offsets
from trendspot.response.design.sample import Sample
from trendspot.response.design.terms import Design, echo_name
from trendspot.response.model import slow_cosines

LONGEST_DELAYS = {"year": 1, "quarter": 2, "month": 4, "day": 14}
LONGEST_OTHER_DELAY = 8
DECAYS = (0.0, 0.3, 0.5, 0.7, 0.85)
MOST_ECHOES = 3  # For one column.
LEAST_SCORE = 3.5  # In standard errors, which allows for the number of candidates.
LEAST_GAIN = 0.002  # Of the errors' variance. In a large panel, anything at all is significant.
LEAST_NEW = 0.01  # The share of a candidate's variance that other columns must leave.
PERIODS_PER_SWING, MOST_SWINGS = 8, 12
TINY = 1e-300


def longest_delay(unit: str) -> int:
    return LONGEST_DELAYS.get(unit, LONGEST_OTHER_DELAY)


def with_echoes(design: Design, sample: Sample, names: list[str], unit: str) -> Design:
    """The design with the echoes of the named marketing that the data call for."""
    longest = min(longest_delay(unit), (design.used.shape[1] - design.start) // 6)
    while names and longest:
        gain = _gauge(design, sample)
        trials = (
            (gain(column), one) for column, one in _candidates(design, sample, names, longest)
        )
        gained, best = max(trials, key=lambda trial: trial[0], default=(0.0, design))
        if gained < LEAST_GAIN:
            break
        design = with_offsets(best, sample, names)
    return design


def _candidates(
    design: Design, sample: Sample, names: list[str], longest: int
) -> Iterator[tuple[Floats, Design]]:
    """Each echo that could be added: its column, and the design with it."""
    for name, echo in product(names, product(range(1, longest + 1), DECAYS)):
        spend = design.spends[name]
        if len(spend.echoes) < MOST_ECHOES and echo_name(echo) not in spend.timings:
            alone = replace(design, spends={name: replace(spend, echoes=(echo,))})
            (column,) = alone.echo_columns(sample.levels, ["beta"]).values()
            spends = design.spends | {name: replace(spend, echoes=(*spend.echoes, echo))}
            used = design.used & (np.arange(design.used.shape[1]) >= echo[0])
            yield column, replace(design, spends=spends, used=used)


def echo_notes(design: Design, unit: str) -> list[str]:
    found = [
        f"'{name}' {counted(delay, unit)} later"
        + f", fading by {1 - decay:.0%} a {unit}" * (decay > 0)
        for name, spend in design.spends.items()
        for delay, decay in sorted(spend.echoes)
    ]
    return [f"The model allows for later effects: {'; '.join(found)}."] if found else []


def _gauge(design: Design, sample: Sample) -> Callable[[Floats], float]:
    """The share of the errors' variance that a new column would explain, if its effect is clear."""
    own, shared = named_columns(design, sample)
    # Unless something stands in for drift it passes for carry-over, which an echo would undo.
    periods = design.used.shape[1] - design.start
    swings = slow_cosines(periods, min(periods // PERIODS_PER_SWING, MOST_SWINGS))
    loadings = [np.ones(1), *design.drift_columns(sample).values()]
    drifts = [np.pad(swing, (design.start, 0)) * one for swing in swings.T for one in loadings]
    rows = demeaned_rows([*own.values(), *shared.values(), *drifts, sample.log_sales], design.used)
    rows /= np.maximum(np.linalg.norm(rows, axis=0), TINY)
    weighted = _market_weighting(rows, design.used)
    rows = weighted(rows)
    basis = orth(rows[:, :-1], 1e-8)
    errors = rows[:, -1] - basis @ (basis.T @ rows[:, -1])

    def gain(values: Floats) -> float:
        column = weighted(demeaned_rows([values], design.used))[:, 0]
        new = column - basis @ (basis.T @ column)
        score = new @ errors
        is_clear = abs(score) > LEAST_SCORE * np.linalg.norm(new * errors) + 1e-9 * np.linalg.norm(
            new
        )
        if not is_clear or new @ new <= LEAST_NEW * (column @ column):
            return 0.0
        return float(score**2 / (new @ new) / (errors @ errors))

    return gain


def _market_weighting(rows: Floats, used: Flags) -> Callable[[Floats], Floats]:
    """Shrinks each period's mean as far as shocks to the whole market make it less informative."""
    periods = np.nonzero(used)[1]
    counts = np.maximum(used.sum(axis=0), 1)

    def means(columns: Floats) -> Floats:
        totals = [np.bincount(periods, column, len(counts)) for column in columns.T]
        return (np.array(totals) / counts).T[periods]

    errors = (
        rows[:, -1:] - rows[:, :-1] @ np.linalg.lstsq(rows[:, :-1], rows[:, -1:], rcond=1e-8)[0]
    )
    common, count = means(errors), len(np.unique(periods))
    apart, between = ((errors - common) ** 2).sum(), (common**2).sum()
    ratio = apart / max(len(rows) - count, 1) / max(between / count, TINY)
    return lambda columns: columns - (1 - min(ratio, 1.0) ** 0.5) * means(columns)
