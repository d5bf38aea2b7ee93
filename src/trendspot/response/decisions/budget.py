"""Splitting one kind of spend across products, for most profit or the cheapest way to a target."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.core.text import quoted
from trendspot.response.decisions.optimiser import Limits, best_split, cheapest_split
from trendspot.response.decisions.scenario import choose_products, with_total
from trendspot.response.design.terms import HEADROOM
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.forecasts.outlook import Outlook
from trendspot.response.forecasts.sales import carried_over, exponential, median_sales, shares
from trendspot.response.market import Columns
from trendspot.response.options import Options


@saved("response.Budget")
@dataclass(frozen=True, kw_only=True)
class Budget:
    """With neither a `total` nor a `target`, the planned total is split anew."""

    column: str
    total: float | None = None
    target: float | None = None
    margins: dict[str, float] = field(default_factory=dict)
    products: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class SalesCurve:
    """Sales over the horizon, given each chosen product's spend per period.

    The split is chosen at the effects' means and the carry-over's median. The posterior mean of
    sales themselves would reward the products about which least is known.
    """

    posterior: Posterior
    outlook: Outlook  # With the column spread evenly over time.
    column: str
    chosen: Flags
    baseline: Floats  # period x chosen product
    multipliers: Floats  # period x draw x chosen product: the lift from a lasting unit push

    @property
    def planned(self) -> Floats:
        return self.outlook.levels[self.column][self.chosen, 0]

    def sales(self, spend: Floats) -> Floats:
        """period x chosen product."""
        moves = self._moves(spend).items()
        return self.baseline * exponential(
            np.sum([self._lifts[name] * move for name, move in moves], axis=0)
        )

    def sales_draws(self, spend: Floats) -> Floats:
        """draw x chosen product, over the whole horizon."""
        push = sum(self._effects(name) * move for name, move in self._moves(spend).items())
        return (self.baseline[:, None] * exponential(self.multipliers * push)).sum(axis=0)

    def value(self, spend: Floats, margins: Floats) -> tuple[float, Floats]:
        """Sales times margins, and its gradient."""
        earnings, gradient = self.sales(spend) * margins, np.zeros(len(spend))
        for column, amounts in self._amounts(spend).items():
            slopes = self.posterior.design.spend_slopes(column, amounts).items()
            gains = sum(
                (earnings * self._lifts[name]).sum(0) * slope[self.chosen] for name, slope in slopes
            )
            gradient += gains if column == self.column else gains @ self._rival_shares
        return float(earnings.sum()), gradient

    def _amounts(self, spend: Floats) -> Columns:
        """Every product's own spend and its rivals'."""
        everyone = self.outlook.levels[self.column][:, 0].copy()
        everyone[self.chosen] = spend
        amounts = self.outlook.market.with_rivals({self.column: everyone})
        return {name: amounts[name] for name in amounts if name in self.posterior.design.spends}

    def _moves(self, spend: Floats) -> Columns:
        """How far each term's column is from where the plan has it."""
        design = self.posterior.design
        after, before = (design.spend_columns(self._amounts(x)) for x in (spend, self.planned))
        return {name: np.subtract(after[name], before[name])[self.chosen] for name in after}

    def _effects(self, name: str) -> Floats:
        effects = np.broadcast_to(self.posterior.effects[name], self.posterior.noise.shape)
        return effects[:, self.chosen]

    @cached_property
    def _lifts(self) -> Columns:
        """Per unit of each term's column: period x chosen product."""
        typical = np.median(self.multipliers, axis=1)
        return {name: typical * self._effects(name).mean(0) for name in self._moves(self.planned)}

    @cached_property
    def _rival_shares(self) -> Floats:
        """How one chosen product's rivals' mean (row) moves with another's spend (column)."""
        classes = np.asarray(self.outlook.market.classes)
        present = np.isfinite(self.outlook.levels[self.column][:, 0])
        rivals = (classes[:, None] == classes) & present & ~np.eye(len(classes), dtype=bool)
        shares = rivals / np.maximum(rivals.sum(axis=1, keepdims=True), 1)
        return shares[np.ix_(self.chosen, self.chosen)]


def sales_curve(
    predictive: Posterior, causal: Posterior, outlook: Outlook, budget: Budget
) -> SalesCurve:
    names = budget.products or list(budget.margins)
    chosen = choose_products(outlook.market.products, outlook.products, names)
    planned = outlook.levels[budget.column]
    even = np.broadcast_to(planned.mean(axis=1, keepdims=True), planned.shape)
    outlook = replace(outlook, levels=outlook.levels | {budget.column: even})
    baseline = median_sales(predictive, outlook)[chosen[outlook.products]]
    lasting = [np.ones(1)] * len(outlook.periods)
    multipliers = np.stack([lift[:, chosen] for lift in carried_over(causal, lasting)])
    return SalesCurve(causal, outlook, budget.column, chosen, baseline.T, multipliers)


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
    columns = {
        "planned_spend": totalled(curve.planned * horizon),
        "spend": totalled(spend * horizon),
        "planned_sales": totalled(before),
        "sales": totalled(after),
        "change": totalled(after) / totalled(before) - 1,
        "lower": lower,
        "upper": upper,
    }
    if budget.margins:
        columns["planned_profit"] = totalled(before * margins - curve.planned * horizon)
        columns["profit"] = totalled(after * margins - spend * horizon)
    shown = curve.chosen[curve.outlook.products]
    return pd.DataFrame(columns, index=with_total(curve.outlook, shown))


def check_budget(budget: Budget, options: Options) -> None:
    if budget.column not in options.marketing:
        raise InputError(
            f"'{budget.column}' is not among the model's marketing, so it has no budget to split. "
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
    seen = curve.outlook.market.levels[curve.column][curve.chosen]
    offset = curve.posterior.design.spends[curve.column].offset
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
