"""Products' baseline attractiveness (Equation 2), and what moved it."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.response.design.terms import Design, brand_term, term
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.explain.importance import INTERVAL, interval, weights_of, window
from trendspot.response.forecasts.outlook import Outlook
from trendspot.response.forecasts.sales import exponential
from trendspot.response.market import Columns, Market, at

BRAND_DRIVER, MARKET_DRIVER = "(brand search)", "(market-wide searches)"


def _drivers(design: Design) -> dict[str, list[str]]:
    """The terms of Equation 2, by what drives them."""
    drivers = {
        name: [term(symbol, name) for symbol in ("zeta", "gamma", "drift")]
        for name in design.features
    }
    if design.brand_search:
        drivers[BRAND_DRIVER] = [brand_term(design.brand_search)]
    if design.main_effects and design.searched:
        drivers[MARKET_DRIVER] = [term("delta", name) for name in design.searched.values()]
    return drivers


def _only(columns: Columns, terms: list[str]) -> Columns:
    return {name: values for name, values in columns.items() if name in terms}


def _windows(design: Design, market: Market) -> list[Floats]:
    """The weights (product x period) of means over each product's first and last sales."""
    sold = np.isfinite(market.log_sales[:, : market.history])
    start, longest = window(design, market)
    sold[:, :start] = False
    position, total = sold.cumsum(axis=1), sold.sum(axis=1, keepdims=True)
    span = np.clip(total // 2, 1, longest)
    return [(sold & (position <= span)) / span, (sold & (position > total - span)) / span]


def _summed_push(posterior: Posterior, columns: Columns, weights: Floats) -> Floats:
    """draw x product: the past columns' push, summed over periods with the `weights`."""
    lasting = posterior.drift.lasting
    weighted = {name: values * weights for name, values in columns.items()}
    steady = {name: values.sum(axis=1) for name, values in weighted.items() if name not in lasting}
    drifting = [lasting[name] @ values.T for name, values in weighted.items() if name in lasting]
    return posterior.push(steady) + sum(drifting)


def attractiveness_table(posterior: Posterior, outlook: Outlook) -> pd.DataFrame:
    """exp(alpha) as an index: 100 is the product's own first window."""
    design, market = posterior.design, outlook.market
    terms = [name for names in _drivers(design).values() for name in names]
    if not terms:
        return pd.DataFrame(columns=["period", "product", *INTERVAL, "projected"])
    past = _only(design.columns(market.past), terms)
    start = _summed_push(posterior, past, _windows(design, market)[0])
    sold = np.isfinite(market.log_sales) & design.fitted[:, None]
    steps = [(at(past, t), posterior.drift.at(t), sold[:, t]) for t in range(market.history)]
    ahead = zip(outlook.columns(design), outlook.paths(posterior.drift), strict=True)
    steps += [(_only(columns, terms), paths, outlook.products) for columns, paths in ahead]
    periods = market.periods[: market.history].append(outlook.periods)
    parts = [
        pd.DataFrame(
            {"period": periods[[number] * shown.sum()], "product": market.products[shown]}
            | interval(100 * exponential((posterior.push(columns, paths) - start)[..., shown]))
            | {"projected": number >= market.history}
        )
        for number, (columns, paths, shown) in enumerate(steps)
        if shown.any()
    ]
    return pd.concat(parts).sort_values(["product", "period"], ignore_index=True)


def contributions_table(posterior: Posterior, market: Market) -> pd.DataFrame:
    """What moved each product's alpha between its first and last window, in log points."""
    design, (first, last) = posterior.design, _windows(posterior.design, market)
    causes = ["from_level", "from_searches"] + ["from_drift"] * bool(design.drift_centres)
    columns, parts = design.columns(market.past), []
    for driver, terms in _drivers(design).items():
        draws = _summed_push(posterior, _only(columns, terms), last - first)
        figures = interval(draws) | {"estimate": draws.mean(axis=0)}  # Means add up.
        split = _causes(posterior, driver, figures["estimate"], market)
        figures |= dict(zip(causes, split, strict=False))
        labels = {"product": market.products, "driver": driver}
        parts.append(pd.DataFrame(labels | figures)[design.fitted])
    if not parts:
        return pd.DataFrame(columns=["product", "driver", *INTERVAL, *causes])
    return pd.concat(parts).sort_values("product", kind="stable", ignore_index=True)


def _causes(posterior: Posterior, driver: str, total: Floats, market: Market) -> list[Floats]:
    """The parts due to the product's own changes to a feature, to searches and to drift. Each of
    the first two is taken with the other halfway through."""
    design, none = posterior.design, np.zeros(len(total))
    if driver not in design.features:
        return [none, total, none]

    def move_and_middle(values: Floats) -> tuple[Floats, Floats]:
        first, last = ((values * weights).sum(axis=1) for weights in _windows(design, market))
        return last - first, (first + last) / 2

    changed, level = move_and_middle(design.feature(driver, market.past))
    moved, weight = move_and_middle(weights_of(posterior, driver, market.past.log_searches).mean(0))
    if driver not in design.drift_centres:
        return [changed * weight, total - changed * weight]
    drift = move_and_middle(posterior.drift.lasting[term("drift", driver)].mean(axis=0))[1]
    from_level, from_searches = changed * (weight + drift), level * moved
    return [from_level, from_searches, total - from_level - from_searches]
