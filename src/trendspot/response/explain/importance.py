"""Feature weights over time (Equation 4), and products' baseline attractiveness (Equation 2)."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.response.design.terms import Design, brand_term, term
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.forecasts.outlook import Outlook
from trendspot.response.forecasts.sales import exponential
from trendspot.response.market import Columns, Conditions, Market, at

INTERVAL = ("estimate", "lower", "upper")
SHARES = (0.5, 0.025, 0.975)
BRAND_DRIVER, MARKET_DRIVER = "(brand search)", "(market-wide searches)"


def window(market: Market) -> int:
    """Changes compare the first this many periods with the last, a year where there is room."""
    return min(market.year, market.history // 2)


def _interval(draws: Floats) -> dict[str, Floats]:
    """Over every axis but the last."""
    quantiles = np.quantile(draws.reshape(-1, draws.shape[-1]), SHARES, axis=0)
    return dict(zip(INTERVAL, quantiles, strict=True))


def _weights(posterior: Posterior, feature: str, log_searches: Columns) -> Floats:
    """draw x period, for searches whose last axis is the period."""
    design = posterior.design
    weights = posterior.effects.get(term("zeta", feature), np.zeros(1))
    if feature not in design.searched:
        return weights
    search = design.search(design.searched[feature], Conditions({}, log_searches))
    return weights + posterior.effects[term("gamma", feature)] * search


def importance_table(posterior: Posterior, outlook: Outlook) -> pd.DataFrame:
    market, parts = outlook.market, []
    past = market.past.log_searches
    future = {name: np.moveaxis(path[..., 0], 0, 2) for name, path in outlook.log_searches.items()}
    spans = [(market.periods[: market.history], past, False), (outlook.periods, future, True)]
    for feature in posterior.design.features:
        relative = not posterior.design.has_level(feature)
        for periods, searches, projected in spans:
            centred = _about_average(posterior.design, searches, past) if relative else searches
            weights = _weights(posterior, feature, centred) + np.zeros(len(periods))
            labels = {"period": periods, "feature": feature}
            flags = {"projected": projected, "relative": relative}
            parts.append(pd.DataFrame(labels | _interval(weights) | flags))
    columns = ["period", "feature", *INTERVAL, "projected", "relative"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)


def _about_average(design: Design, searches: Columns, past: Columns) -> Columns:
    """Searches shifted so that their past mean gives a weight of zero, in either preset."""
    return {
        name: searches[name] - past[name].mean() + design.search_centres[name]
        for name in design.searched.values()
    }


def importance_changes(posterior: Posterior, market: Market) -> pd.DataFrame:
    """Each searched feature's weight in the latest window, beside the one before and the first."""
    design, span = posterior.design, window(market)
    searches = market.past.log_searches
    rows = {}
    for feature, search in design.searched.items():
        gamma = posterior.parameters.loc[term("gamma", feature), list(INTERVAL)].to_numpy()
        for since, earlier in (("previous", slice(-2 * span, -span)), ("first", slice(span))):
            ends = np.array(
                [searches[search][0, part].mean() for part in (earlier, slice(-span, None))]
            )
            change, *bounds = gamma * (ends[1] - ends[0])
            latest = _weights(posterior, feature, {search: ends})[:, 1].mean()
            latest = latest if design.has_level(feature) else np.nan
            growth = np.expm1(ends[1] - ends[0])
            rows[feature, since] = [growth, latest - change, latest, change, *sorted(bounds)]
    return pd.DataFrame(
        list(rows.values()),
        index=pd.MultiIndex.from_tuples(list(rows), names=["feature", "since"]),
        columns=["search_growth", "earlier_weight", "latest_weight", "change", "lower", "upper"],
        dtype=float,
    )


def _drivers(design: Design) -> dict[str, list[str]]:
    """The terms of Equation 2, by what drives them."""
    drivers = {name: [term("zeta", name), term("gamma", name)] for name in design.features}
    if design.brand_search:
        drivers[BRAND_DRIVER] = [brand_term(design.brand_search)]
    if design.main_effects and design.searched:
        drivers[MARKET_DRIVER] = [term("delta", name) for name in design.searched.values()]
    return drivers


def _only(columns: Columns, terms: list[str]) -> Columns:
    return {name: values for name, values in columns.items() if name in terms}


def _end_means(columns: Columns, market: Market) -> tuple[Columns, Columns]:
    """Each column's mean over each product's first and last window of sales."""
    sold = np.isfinite(market.log_sales[:, : market.history])
    position, total = sold.cumsum(axis=1), sold.sum(axis=1, keepdims=True)
    span = np.clip(total // 2, 1, window(market))
    first, last = (
        {name: (values * chosen / span).sum(axis=1) for name, values in columns.items()}
        for chosen in (sold & (position <= span), sold & (position > total - span))
    )
    return first, last


def attractiveness_table(posterior: Posterior, outlook: Outlook) -> pd.DataFrame:
    """exp(alpha) as an index: 100 is the product's own first window."""
    design, market = posterior.design, outlook.market
    terms = [name for names in _drivers(design).values() for name in names]
    if not terms:
        return pd.DataFrame(columns=["period", "product", *INTERVAL, "projected"])
    past = _only(design.columns(market.past), terms)
    start = posterior.push(_end_means(past, market)[0])
    sold = np.isfinite(market.log_sales) & design.fitted[:, None]
    steps = [(at(past, period), sold[:, period]) for period in range(market.history)]
    steps += [(_only(design.columns(step), terms), outlook.products) for step in outlook.steps()]
    periods = market.periods[: market.history].append(outlook.periods)
    parts = [
        pd.DataFrame(
            {"period": periods[[number] * shown.sum()], "product": market.products[shown]}
            | _interval(100 * exponential((posterior.push(columns) - start)[..., shown]))
            | {"projected": number >= market.history}
        )
        for number, (columns, shown) in enumerate(steps)
        if shown.any()
    ]
    return pd.concat(parts).sort_values(["product", "period"], ignore_index=True)


def contributions_table(posterior: Posterior, market: Market) -> pd.DataFrame:
    """What moved each product's alpha between its first and last window, in log points."""
    design = posterior.design
    first, last = _end_means(design.columns(market.past), market)
    moved: Columns = {name: last[name] - first[name] for name in first}
    parts = []
    for driver, terms in _drivers(design).items():
        draws = posterior.push(_only(moved, terms))[:, design.fitted]
        figures = _interval(draws) | {"estimate": draws.mean(axis=0)}  # Means add up.
        from_level: Floats = np.zeros(len(market.products))
        if driver in design.features:
            from_level = _from_level(posterior, driver, market)
        labels = {"product": market.products[design.fitted], "driver": driver}
        parts.append(pd.DataFrame(labels | figures | {"from_level": from_level[design.fitted]}))
    if not parts:
        return pd.DataFrame(columns=["product", "driver", *INTERVAL, "from_level", "from_searches"])
    table = pd.concat(parts).sort_values("product", kind="stable", ignore_index=True)
    return table.assign(from_searches=table["estimate"] - table["from_level"])


def _from_level(posterior: Posterior, feature: str, market: Market) -> Floats:
    """The part due to the product's own changes to the feature, at the weight halfway through."""
    series = {
        "level": posterior.design.feature(feature, market.past),
        "weight": _weights(posterior, feature, market.past.log_searches).mean(axis=0),
    }
    first, last = _end_means(series, market)
    return (last["level"] - first["level"]) * (first["weight"] + last["weight"]) / 2
