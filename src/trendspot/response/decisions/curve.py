"""Sales as a function of some products' spend on some channels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.response.design.terms import Echo, echoed, term
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.forecasts.outlook import Outlook
from trendspot.response.forecasts.sales import carried_over, exponential, median_sales
from trendspot.response.market import Columns


@dataclass(frozen=True, eq=False)
class SalesCurve:
    """Sales over the horizon, given the spend per period: a vector of each chosen product's on the
    first channel, then on the next.

    The split is chosen at the effects' means and the carry-over's median. The posterior mean of
    sales themselves would reward the products about which least is known.
    """

    posterior: Posterior
    outlook: Outlook  # With the channels spread evenly over time.
    channels: tuple[str, ...]
    chosen: Flags
    baseline: Floats  # period x chosen product

    @property
    def planned(self) -> Floats:
        return np.concatenate([self.outlook.levels[name][self.chosen, 0] for name in self.channels])

    @property
    def is_harmful(self) -> Flags:
        """channel x chosen product: where a product's own spend is fitted to lower its sales."""
        return np.array([self._lifts[term("beta", name)].sum(axis=0) < 0 for name in self.channels])

    def sales(self, spend: Floats) -> Floats:
        """period x chosen product."""
        moves = self._moves(spend).items()
        return self.baseline * exponential(
            np.sum([self._lifts[name] * move for name, move in moves], axis=0)
        )

    def sales_draws(self, spend: Floats) -> Floats:
        """draw x chosen product, over the whole horizon."""
        moves, lift = self._moves(spend), np.zeros(1)
        for name, effects, multipliers in self._responses():
            lift = lift + multipliers * (effects * moves[name])
        return (self.baseline[:, None] * exponential(lift)).sum(axis=0)

    def value(self, spend: Floats, margins: Floats) -> tuple[float, Floats]:
        """Sales times margins, and its gradient."""
        earnings = self.sales(spend) * margins
        gradient = np.zeros((len(self.channels), len(margins)))
        for row, (channel, amounts) in enumerate(self._amounts(spend).items()):
            for column in amounts:
                slopes = self.posterior.design.spend_slopes(column, amounts[column]).items()
                gains = sum(
                    (earnings * self._lifts[x]).sum(0) * by[self.chosen] for x, by in slopes
                )
                gradient[row] += gains if column == channel else gains @ self._rival_shares
        return float(earnings.sum()), gradient.ravel()

    def _amounts(self, spend: Floats) -> dict[str, Columns]:
        """By channel: every product's own spend and its rivals'."""
        amounts, spends = {}, self.posterior.design.spends
        for channel, part in zip(self.channels, np.split(spend, len(self.channels)), strict=True):
            everyone = self.outlook.levels[channel][:, 0].copy()
            everyone[self.chosen] = part
            both = self.outlook.market.with_rivals({channel: everyone})
            amounts[channel] = {name: values for name, values in both.items() if name in spends}
        return amounts

    def _columns(self, spend: Floats) -> Columns:
        levels = {name: one[name] for one in self._amounts(spend).values() for name in one}
        return self.posterior.design.spend_columns(levels)

    @cached_property
    def _planned_columns(self) -> Columns:
        return self._columns(self.planned)

    def _moves(self, spend: Floats) -> Columns:
        """How far each term's column is from where the plan has it."""
        after, before = self._columns(spend), self._planned_columns
        return {name: np.subtract(after[name], before[name])[self.chosen] for name in after}

    def _responses(self) -> Iterator[tuple[str, Floats, Floats]]:
        """Each term's column, with an effect that it has (draw x chosen product), and that effect's
        multipliers when the column moves for good (period x draw x chosen product)."""
        posterior, terms = self.posterior, self._planned_columns
        for name, spend in posterior.design.spends.items():
            for timing, echo in spend.timings.items() if term("beta", name) in terms else ():
                multipliers = self._multipliers(echo)
                for symbol in spend.forms:
                    effects = posterior.effects[term(symbol + timing, name)]
                    effects = np.broadcast_to(effects, posterior.noise.shape)
                    yield term(symbol, name), effects[:, self.chosen], multipliers

    def _multipliers(self, echo: Echo) -> Floats:
        pushes = echoed(np.ones(len(self.outlook.periods)), echo)[:, None]
        return np.stack([lift[:, self.chosen] for lift in carried_over(self.posterior, pushes)])

    @cached_property
    def _lifts(self) -> Columns:
        """Per unit of each term's column: period x chosen product."""
        lifts: Columns = dict.fromkeys(self._planned_columns, np.zeros(1))
        for name, effects, multipliers in self._responses():
            lifts[name] = lifts[name] + np.median(multipliers, axis=1) * effects.mean(axis=0)
        return lifts

    @cached_property
    def _rival_shares(self) -> Floats:
        """How one chosen product's rivals' mean (row) moves with another's spend (column)."""
        classes = np.asarray(self.outlook.market.classes)
        present = np.isfinite(self.outlook.levels[self.channels[0]][:, 0])
        rivals = (classes[:, None] == classes) & present & ~np.eye(len(classes), dtype=bool)
        shares = rivals / np.maximum(rivals.sum(axis=1, keepdims=True), 1)
        return shares[np.ix_(self.chosen, self.chosen)]


def sales_curve(
    predictive: Posterior,
    causal: Posterior,
    outlook: Outlook,
    channels: tuple[str, ...],
    chosen: Flags,
) -> SalesCurve:
    plans = {name: outlook.levels[name] for name in channels}
    even = {
        name: np.broadcast_to(plan.mean(axis=1, keepdims=True), plan.shape)
        for name, plan in plans.items()
    }
    outlook = replace(outlook, levels=outlook.levels | even)
    baseline = median_sales(predictive, outlook)[chosen[outlook.products]]
    return SalesCurve(causal, outlook, channels, chosen, baseline.T)
