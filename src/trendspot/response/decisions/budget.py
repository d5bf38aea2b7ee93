"""Splitting a budget over products and channels, for most profit or to a target at least cost."""

from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.core.text import listed, quoted
from trendspot.data import period_labels
from trendspot.response.decisions.curve import SalesCurve
from trendspot.response.decisions.optimiser import Limits, best_split, cheapest_split
from trendspot.response.decisions.scenario import choose_products, with_total
from trendspot.response.design.terms import HEADROOM, term
from trendspot.response.forecasts.outlook import Outlook
from trendspot.response.forecasts.sales import shares
from trendspot.response.options import Options, as_names

LEAST_PAUSE = 3  # Periods.
_NOTABLE_GAIN = 0.01


@saved("response.Budget")
@dataclass(frozen=True, kw_only=True)
class Budget:
    """With neither a `total` nor a `target`, the planned total is split anew."""

    column: str | tuple[str, ...]
    total: float | None = None
    target: float | None = None
    margins: dict[str, float] = field(default_factory=dict)
    products: tuple[str, ...] = ()

    @property
    def channels(self) -> tuple[str, ...]:
        return as_names(self.column)

    def chosen(self, outlook: Outlook) -> Flags:
        names = self.products or list(self.margins)
        return choose_products(outlook.market.products, outlook.products, names)


def budget_table(curve: SalesCurve, budget: Budget, level: float) -> pd.DataFrame:
    """Spend and sales over the horizon, as planned and as advised, then their totals."""
    horizon, limits = len(curve.outlook.periods), _limits(curve)
    products = curve.outlook.market.products[curve.chosen]
    margins = np.ones(len(products))
    if budget.margins:
        margins = np.array([*margins_of(budget.margins, products).values()])

    def value(spend: Floats) -> tuple[float, Floats]:
        return curve.value(spend, margins)

    if budget.target is not None:
        spend = cheapest_split(value, curve.planned, limits, budget.target)
    else:
        total = curve.planned.sum() * horizon if budget.total is None else budget.total
        _check_total(total, limits, horizon)
        spend = best_split(value, curve.planned, limits, total / horizon)

    def totalled(values: Floats) -> Floats:
        return np.concatenate([values, values.sum(axis=-1, keepdims=True)], axis=-1)

    before, after = curve.baseline.sum(axis=0), curve.sales(spend).sum(axis=0)
    changes = totalled(curve.sales_draws(spend)) / totalled(before) - 1
    lower, upper = np.quantile(changes, shares(level)[1:], axis=0)
    planned, advised = (horizon * one.reshape(-1, len(products)) for one in (curve.planned, spend))
    columns = {
        "planned_spend": totalled(planned.sum(axis=0)),
        "spend": totalled(advised.sum(axis=0)),
        "planned_sales": totalled(before),
        "sales": totalled(after),
        "change": totalled(after) / totalled(before) - 1,
        "lower": lower,
        "upper": upper,
    }
    if budget.margins:
        columns["planned_profit"] = totalled(before * margins - planned.sum(axis=0))
        columns["profit"] = totalled(after * margins - advised.sum(axis=0))
    for row, name in enumerate(curve.channels if len(curve.channels) > 1 else ()):
        columns[term("planned_spend", name)] = totalled(planned[row])
        columns[term("spend", name)] = totalled(advised[row])
    shown = curve.chosen[curve.outlook.products]
    table = pd.DataFrame(columns, index=with_total(curve.outlook, shown))
    if warnings := _doubts(curve, advised, after / before - 1):
        table.attrs["warnings"] = warnings
    return table


def _doubts(curve: SalesCurve, advised: Floats, changes: Floats) -> list[str]:
    doubts = []
    if restarts := _restarts(curve, advised):
        doubts.append(
            f"The split restarts spend that had stopped: it gives {listed(restarts, 4)}. If a stop "
            "is meant to last, name only the other products (--for)."
        )
    is_cut = advised < curve.planned.reshape(advised.shape) * len(curve.outlook.periods)
    gains_by_cut = (is_cut & curve.is_harmful).any(axis=0) & (changes > _NOTABLE_GAIN)
    if len(products := curve.outlook.market.products[curve.chosen][gains_by_cut]):
        doubts.append(
            f"The split counts on {quoted(products)} selling more with less spend, because the "
            "fitted effect is negative. Spend seldom does harm, so that part of the gain may not "
            "come. To see the gain without it, name only the other products (--for)."
        )
    return doubts


def _restarts(curve: SalesCurve, advised: Floats) -> list[str]:
    """Where money goes to a product that has none planned, or whose pause is unusually long."""
    market, said = curve.outlook.market, []
    planned = curve.planned.reshape(advised.shape)
    for row, place in np.argwhere(advised > 0.005 * advised.sum()):
        name, product = curve.channels[row], np.flatnonzero(curve.chosen)[place]
        spend = market.levels[name][product]
        active = np.flatnonzero(spend[: market.history] > 0)
        if not len(active) or (spend[market.history :] > 0).any():
            continue
        pauses = np.diff([*active, market.history]) - 1
        is_long = pauses[-1] >= max(LEAST_PAUSE, 2 * pauses[:-1].max(initial=0))
        if pauses[-1] and (is_long or not planned[row, place]):
            said.append(
                f"{advised[row, place] / advised.sum():.0%} of the budget to "
                f"'{market.products[product]}', which has had no '{name}' since "
                f"{period_labels(market.periods[active[-1:]])[0]}"
            )
    return said


def check_budget(budget: Budget, options: Options) -> None:
    channels = budget.channels
    if not channels or len(set(channels)) < len(channels):
        raise InputError("A split needs one or more kinds of spend. Name each once.")
    if unknown := [name for name in channels if name not in options.marketing]:
        raise InputError(
            f"{quoted(unknown)} is not among the model's marketing, so it has no budget to split. "
            f"It has {quoted(options.marketing, 20) or 'none'}."
        )
    if budget.target is not None and (budget.total is not None or budget.margins):
        raise InputError(
            "A sales target is met at the least cost, so a budget and margins do not apply with "
            "it. Give either the target or those."
        )
    amounts = {"The budget": budget.total, "The target": budget.target}
    amounts |= {f"The margin of '{name}'": margin for name, margin in budget.margins.items()}
    for name, amount in amounts.items():
        if amount is not None and not (isinstance(amount, Real) and 0 < float(amount) < np.inf):
            raise InputError(f"{name} cannot be {amount!r}. Give a positive number.")


def margins_of(margins: dict[str, float], products: pd.Index) -> dict[str, float]:
    names = products.astype(str)
    if absent := [name for name in names if name not in margins]:
        raise InputError(f"{quoted(absent)} has no margin. Give one for each product in the split.")
    return {name: float(margins[name]) for name in names}


def _limits(curve: SalesCurve) -> Limits:
    """Near what each product has had, since the data say nothing of spend far from that."""
    levels, spends = curve.outlook.market.levels, curve.posterior.design.spends
    seen = np.vstack([levels[name][curve.chosen] for name in curve.channels])
    offset = np.repeat([spends[name].offset for name in curve.channels], curve.chosen.sum())
    return Limits(np.nanmin(seen, axis=1) / HEADROOM, HEADROOM * np.nanmax(seen, axis=1), offset)


def _check_total(total: float, limits: Limits, horizon: int) -> None:
    least, most = limits.least.sum() * horizon, limits.most.sum() * horizon
    if not total:
        raise InputError("These products have no planned spend to split. Give a budget.")
    if not least <= total <= most:
        raise InputError(
            f"A budget of {total:,.6g} is too far from what these products have ever had for the "
            f"model to judge. Give a total for the whole horizon from {least:,.6g} to {most:,.6g}."
        )
