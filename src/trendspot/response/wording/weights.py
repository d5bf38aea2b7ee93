"""How the features' weights have moved, and whether they follow searches."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from trendspot.core.significance import holm
from trendspot.core.text import counted, listed, quoted, signed
from trendspot.response.design.terms import term
from trendspot.response.estimates import Estimates
from trendspot.response.explain.importance import window

SLIGHT_CHANGE = 0.01
_NOTABLE_CARRY_OVER = 0.2


def clear_moves(found: Estimates) -> pd.DataFrame:
    """Of each weight that clearly moved, its largest move; what matters most to sales first."""
    changes, design, past = found.importance_changes, found._causal.design, found._market.past
    if changes.empty:
        return changes
    moves = changes[_stands_out(changes, "change") & (changes["change"].abs() >= SLIGHT_CHANGE)]
    spreads = [np.nanstd(design.feature(name, past)) for name, _ in moves.index]
    order = np.argsort(-moves["change"].abs().to_numpy() * spreads)
    return moves.iloc[order].groupby(level="feature").head(1)


def lift_of(weights: Any, is_dummy: bool) -> Any:
    """The change in sales from having a feature, or from 10% more of it."""
    return np.expm1(weights * (1.0 if is_dummy else np.log(1.1)))


def on_weights(found: Estimates) -> list[str]:
    """The move that matters most to sales, and the names of the others."""
    changes, design, market = found.importance_changes, found._causal.design, found._market
    if changes.empty:
        return []
    if (moves := clear_moves(found)).empty:
        return [f"No clear change in weight shows for {quoted(changes.index.unique('feature'))}."]
    ((feature, since), row), *others = moves.iterrows()
    span = window(design, market)[1]
    stretch = (
        "year" if span == market.year and market.unit != "period" else counted(span, market.unit)
    )
    is_dummy = feature in design.dummies
    lift = lift_of(row.drop("search_growth"), is_dummy)
    earlier = f"the {since} {stretch}" + " fitted" * (
        since == "first" and window(design, market)[0] > 0
    )
    now, then = signed(lift["latest_weight"], 1), signed(lift["earlier_weight"], 1)
    size = f"{now} sales, against {then} in {earlier}"
    if np.isnan(row["latest_weight"]):
        side = "higher" if row["change"] > 0 else "lower"
        size = f"{abs(lift['change']):.1%} {side} sales than it did in {earlier}"
    said = (
        f"{'Having it' if is_dummy else '10% more of it'} now goes with {size} (95% interval of "
        f"the change: {signed(lift['lower'], 1)} to {signed(lift['upper'], 1)})."
    )
    if (
        sum(found.parameters["estimate"][term("rho", lag)] for lag in design.lags)
        > _NOTABLE_CARRY_OVER
    ):
        said += f" That is within one {market.unit}; it builds up as sales carry over."
    rest = listed(f"'{name}' {_verdict(move)}" for (name, _), move in others)
    than = "than it did" if "matters" in _verdict(row) else "with buyers"
    return [f"'{feature}' {_verdict(row)} {than}.", f"{said} Also, {rest}." if rest else said]


def _verdict(row: pd.Series) -> str:
    earlier, latest = row["earlier_weight"], row["latest_weight"]
    if earlier * latest > 0:
        return f"matters {'more' if abs(latest) > abs(earlier) else 'less'} to buyers"
    return "is gaining favour" if row["change"] > 0 else "is losing favour"


def on_links(found: Estimates) -> list[str]:
    design = found._causal.design
    if not design.searched:
        return []
    names = list(design.searched)
    gammas = found.parameters.loc[[term("gamma", name) for name in names]].set_axis(names)
    is_sure, beyond = (
        _stands_out(gammas, "estimate"),
        ", beyond any drift" * bool(design.drift_centres),
    )
    links = [
        f"{'more' if gamma > 0 else 'less'} favour for '{name}'"
        for name, gamma in gammas["estimate"][is_sure].items()
    ]
    said = f"No feature's weight clearly follows its searches{beyond}."
    if links:
        said = f"Searches track what buyers want{beyond}: more of them go with {listed(links)}."
    if len(weak := gammas.index[is_clear(gammas) & ~is_sure]):
        said += f" The sign of a link for {quoted(weak)} could be chance."
    return [said]


def is_clear(table: pd.DataFrame) -> pd.Series:
    return table["lower"] * table["upper"] > 0


def _stands_out(table: pd.DataFrame, estimate: str) -> pd.Series:
    """Clear even for the number of rows, by Holm's rule on each interval's side towards zero."""
    inner = table["lower"].where(table[estimate] > 0, table["upper"])
    scores = special.ndtri(0.975) * table[estimate].abs() / (table[estimate] - inner).abs()
    return is_clear(table) & (holm(2 * special.ndtr(-scores.to_numpy())) < 0.05)
