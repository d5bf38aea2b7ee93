"""What-if runs: the change in sales from a changed feature, spend or search trend."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags, Floats
from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.core.text import counted, listed, quoted
from trendspot.response.design.terms import Design
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.forecasts.outlook import Outlook
from trendspot.response.forecasts.sales import carried_over, exponential, shares
from trendspot.response.options import as_names

TOTAL = "(total)"


@saved("response.Scenario")
@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Each change is one number, or one for each period. No `products` means all."""

    scale: dict[str, Any] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    searches: dict[str, Any] = field(default_factory=dict)
    products: tuple[str, ...] = ()

    def describe(self) -> str:
        changes = [f"'{name}' {_as_change(size)}" for name, size in self.scale.items()]
        changes += [f"'{name}' at {value:,g}" for name, value in self.values.items()]
        changes += [f"'{name}' searches {_as_change(size)}" for name, size in self.searches.items()]
        return listed(changes) + (f" for {quoted(self.products, 4)}" if self.products else "")


def _as_change(factor: float) -> str:
    return f"{'up' if factor >= 1 else 'down'} {abs(factor - 1) * 100:.4g}%"


def choose_products(products: pd.Index, is_forecast: Flags, names: Iterable[Any] | None) -> Flags:
    """The named products, or all that are forecast."""
    wanted = as_names(names)
    labels = products.astype(str)
    if unknown := [name for name in wanted if name not in labels[is_forecast]]:
        raise InputError(
            f"{quoted(unknown)} is not among the products that are forecast. "
            f"Choose from {quoted(labels[is_forecast], 10)}."
        )
    return np.asarray(labels.isin(wanted)) if wanted else is_forecast


def scenario_table(
    posterior: Posterior, outlook: Outlook, baseline: Floats, scenario: Scenario, level: float
) -> pd.DataFrame:
    """Sales over the horizon for each product that is affected, then for those chosen together.

    `baseline` holds the forecast products' sales by period, with nothing changed.
    """
    chosen = choose_products(outlook.market.products, outlook.products, scenario.products)
    changed, design = _changed(outlook, scenario, chosen, posterior.design), posterior.design
    steps = outlook.columns(design), changed.columns(design), outlook.paths(posterior.drift)
    pushes = (
        posterior.push(after, paths) - posterior.push(before, paths)
        for before, after, paths in zip(*steps, strict=True)
    )
    gains: Floats = np.zeros(1)
    for sales, lift in zip(baseline.T, carried_over(posterior, pushes), strict=True):
        gains = gains + sales * (exponential(lift[..., outlook.products]) - 1)
    gains, chosen = gains.reshape(-1, len(baseline)), chosen[outlook.products]
    shown = chosen | (np.abs(gains).max(axis=0) > 1e-9 * baseline.sum(axis=1))
    totals = np.append(baseline.sum(axis=1)[shown], baseline[chosen].sum())
    changes = np.column_stack([gains[:, shown], gains[:, chosen].sum(axis=1)]) / totals
    change, lower, upper = np.quantile(changes, shares(level), axis=0)
    columns = {"baseline": totals, "scenario": totals * (1 + change)}
    columns |= {"change": change, "lower": lower, "upper": upper}
    table = pd.DataFrame(columns, index=with_total(outlook, shown))
    return table.assign(chosen=np.append(chosen[shown], True))


def with_total(outlook: Outlook, shown: Flags) -> pd.Index:
    products = outlook.market.products[outlook.products][shown]
    return pd.Index([*products, TOTAL], name="product")


def _changed(outlook: Outlook, scenario: Scenario, chosen: Flags, design: Design) -> Outlook:
    _check_names(outlook, scenario)
    horizon, levels, searches = len(outlook.periods), {}, {}
    for name, size in (scenario.scale | scenario.values).items():
        by_period = _by_period(name, size, horizon)
        new = outlook.levels[name] * by_period if name in scenario.scale else by_period
        levels[name] = np.where(chosen[:, None], new, outlook.levels[name])
        _check_levels(name, levels[name][chosen], design)
    for name, size in scenario.searches.items():
        factors = _by_period(name, size, horizon)
        if (factors <= 0).any():
            raise InputError(f"The search '{name}' needs a factor above 0, such as 1.2 for +20%.")
        reach = chosen if name == design.brand_search else 1.0
        searches[name] = outlook.log_searches[name] + np.log(factors)[:, None, None, None] * reach
    return replace(
        outlook, levels=outlook.levels | levels, log_searches=outlook.log_searches | searches
    )


def check_known(changes: Mapping[str, Any], known: Mapping[str, Any], kind: str) -> None:
    if unknown := [name for name in changes if name not in known]:
        raise InputError(
            f"{quoted(unknown)} is not among the model's {kind}. "
            f"It has {quoted(known, 20) or 'none'}."
        )


def _check_names(outlook: Outlook, scenario: Scenario) -> None:
    if not (scenario.scale or scenario.values or scenario.searches):
        raise InputError("A what-if run needs a change: to a feature, a spend or a search.")
    check_known(scenario.scale | scenario.values, outlook.levels, "marketing and features")
    check_known(scenario.searches, outlook.log_searches, "searches")
    if both := [name for name in scenario.scale if name in scenario.values]:
        raise InputError(f"{quoted(both)} is both scaled and given a value. Choose one.")


def _by_period(name: str, size: Any, horizon: int) -> Floats:
    try:
        by_period = np.broadcast_to(np.asarray(size, dtype=float), horizon)
    except (TypeError, ValueError):
        by_period = np.full(horizon, np.nan)
    if not np.isfinite(by_period).all():
        raise InputError(
            f"The change to '{name}' cannot be {size!r}. "
            f"Give one number, or one for each of the {counted(horizon, 'period')}."
        )
    return by_period


def _check_levels(name: str, values: Floats, design: Design) -> None:
    if name in design.features and not design.has_level(name):
        raise InputError(
            f"No product has ever changed its '{name}', so the data cannot say what a change would "
            "do. Ask about its searches instead."
        )
    if name in design.dummies:
        if not np.isin(values, [0, 1]).all():
            raise InputError(f"The dummy '{name}' can only be set to 0 or 1.")
    elif name in design.spends and design.spends[name].offset:
        if (values < 0).any():
            raise InputError(f"'{name}' cannot be negative. Give 0 or more.")
    elif name not in design.control_centres and (values <= 0).any():
        raise InputError(
            f"'{name}' was always above zero in the data, so the model cannot say what happens at "
            "or below zero. Try a smaller cut."
        )
