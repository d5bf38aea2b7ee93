"""Feature weights over time (Equation 4)."""

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.response.design.terms import Design, term
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.forecasts.outlook import Outlook
from trendspot.response.market import Columns, Conditions, Market

INTERVAL = ("estimate", "lower", "upper")
SHARES = (0.5, 0.025, 0.975)


def window(design: Design, market: Market) -> tuple[int, int]:
    """Where changes are measured from, and over how many periods at each end: a year if there is
    room. A drift is not seen in the first cycle, which serves only as lags."""
    start = design.start if design.drift_centres and len(design.lags) > 1 else 0
    return start, min(market.year, (market.history - start) // 2)


def interval(draws: Floats) -> dict[str, Floats]:
    """Over every axis but the last."""
    quantiles = np.quantile(draws.reshape(-1, draws.shape[-1]), SHARES, axis=0)
    return dict(zip(INTERVAL, quantiles, strict=True))


def weights_of(posterior: Posterior, feature: str, log_searches: Columns) -> Floats:
    """Apart from drift: draw x period, for searches whose last axis is the period."""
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
    paths = list(outlook.paths(posterior.drift))
    onward: Columns = {name: np.concatenate([one[name] for one in paths], 2) for name in paths[0]}
    spans = [
        (market.periods[: market.history], past, posterior.drift.lasting, False),
        (outlook.periods, future, onward, True),
    ]
    for feature in posterior.design.features:
        relative = not posterior.design.has_level(feature)
        for periods, searches, drift, projected in spans:
            centred = _about_average(posterior.design, searches, past) if relative else searches
            weights = weights_of(posterior, feature, centred)
            weights = weights + drift.get(term("drift", feature), np.zeros(len(periods)))
            labels = {"period": periods, "feature": feature}
            flags = {"projected": projected, "relative": relative}
            parts.append(pd.DataFrame(labels | interval(weights) | flags))
    columns = ["period", "feature", *INTERVAL, "projected", "relative"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)


def _about_average(design: Design, searches: Columns, past: Columns) -> Columns:
    """Searches shifted so that their past mean gives a weight of zero, in either preset."""
    return {
        name: searches[name] - past[name].mean() + design.search_centres[name]
        for name in design.searched.values()
    }


def importance_changes(posterior: Posterior, market: Market) -> pd.DataFrame:
    """Each weight that can move, in the latest window beside the one before and the first."""
    design, (start, span) = posterior.design, window(posterior.design, market)
    windows = {"previous": slice(-2 * span, -span), "first": slice(start, start + span)}
    rows = {
        (feature, since): _change(posterior, market, feature, [earlier, slice(-span, None)])
        for feature in design.drift_centres or design.searched
        for since, earlier in windows.items()
    }
    columns = ["search_growth", "earlier_weight", "latest_weight", "change", "lower", "upper"]
    return pd.DataFrame(
        list(rows.values()),
        index=pd.MultiIndex.from_tuples(list(rows), names=["feature", "since"]),
        columns=columns + ["from_searches", "from_drift"] * bool(design.drift_centres),
        dtype=float,
    )


def _change(
    posterior: Posterior, market: Market, feature: str, windows: list[slice]
) -> dict[str, float]:
    def ends(values: Floats) -> Floats:
        return np.column_stack([values[:, part].mean(axis=1) for part in windows])

    design, searches = posterior.design, market.past.log_searches
    weights = weights_of(posterior, feature, {name: ends(logs) for name, logs in searches.items()})
    search = design.searched.get(feature)
    growth = np.diff(ends(searches[search])).item() if search else np.nan
    if feature in design.drift_centres:
        drift = ends(posterior.drift.lasting[term("drift", feature)])
        weights = weights + drift
        changes = np.diff(weights)
        change, bounds = changes.mean(), np.quantile(changes, SHARES[1:])
        parts = {
            "from_searches": change - np.diff(drift).mean(),
            "from_drift": np.diff(drift).mean(),
        }
    else:
        change, *bounds = posterior.parameters.loc[term("gamma", feature), list(INTERVAL)] * growth
        parts = {}
    latest = weights[:, 1].mean() if design.has_level(feature) else np.nan
    return parts | {
        "search_growth": np.expm1(growth),
        "earlier_weight": latest - change,
        "latest_weight": latest,
        "change": change,
        "lower": min(bounds),
        "upper": max(bounds),
    }
