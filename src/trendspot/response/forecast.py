"""Sales forecasts, by running Equation 3 forward once for each posterior draw."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.response.design import INTERCEPT, term
from trendspot.response.market import filled, interpolated
from trendspot.response.options import Options
from trendspot.response.outlook import Columns, Outlook, at, complete_history
from trendspot.response.posterior import Posterior
from trendspot.response.projection import mirrored, random_stream

LARGEST_LOG = 200.0  # A runaway draw stays a number through the sums and products that follow.


def log_sales_quantiles(
    posterior: Posterior, outlook: Outlook, options: Options, shares: list[float]
) -> Floats:
    """quantile x forecast product x period."""
    paths = _log_sales_paths(posterior, outlook, options)
    steps = [np.quantile(path[..., outlook.products], shares, axis=(0, 1)) for path in paths]
    return np.dstack(steps)


def median_sales(posterior: Posterior, outlook: Outlook, options: Options) -> Floats:
    """forecast product x period."""
    return exponential(log_sales_quantiles(posterior, outlook, options, [0.5])[0])


def forecast_table(
    posterior: Posterior, outlook: Outlook, options: Options, level: float
) -> pd.DataFrame:
    shares = [0.5, (1 - level) / 2, (1 + level) / 2]
    middle, lower, upper = exponential(log_sales_quantiles(posterior, outlook, options, shares))
    products, horizon = outlook.market.products[outlook.products], len(outlook.periods)
    return pd.DataFrame(
        {
            "period": outlook.periods[np.tile(np.arange(horizon), len(products))],
            "series": products.repeat(horizon),
            "forecast": middle.ravel(),
            "lower": lower.ravel(),
            "upper": upper.ravel(),
        }
    )


def exponential(logs: Floats) -> Floats:
    return np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG))


def carried_over(posterior: Posterior, pushes: Iterable[Floats]) -> Iterator[Floats]:
    """What a run of pushes adds to log sales, once the lags have passed each one on."""
    longest = max(posterior.design.lags)
    recent: deque[Floats] = deque([np.zeros(1)] * longest, maxlen=longest)
    for push in pushes:
        recent.append(np.add(push, _from_lags(posterior, recent)))
        yield recent[-1]


def _from_lags(posterior: Posterior, recent: deque[Floats]) -> Floats:
    return posterior.push({term("rho", lag): recent[-lag] for lag in posterior.design.lags})


def _log_sales_paths(posterior: Posterior, outlook: Outlook, options: Options) -> Iterator[Floats]:
    """Each future period's log sales: mirror image x draw x product.

    Gaps among the latest sales are simulated too, since later periods need them as lags.
    """
    design, market = posterior.design, outlook.market
    rng = random_stream(options.seed, "sales")
    longest = max(design.lags)
    sales = market.log_sales[:, : market.history] - design.sales_centre
    start = max(market.history - longest, longest)
    recent = deque(filled(interpolated(sales)).T[start - longest : start], maxlen=longest)

    def simulated(levels: Columns, log_searches: Columns) -> Floats:
        variance = posterior.noise + sum(
            wobble * design.feature(name, levels[name]) ** 2
            for name, wobble in posterior.wobble.items()
        )
        errors = mirrored(rng.standard_normal(posterior.noise.shape)) * np.sqrt(variance)
        pushed = posterior.push(design.columns(levels, log_searches))
        return posterior.effects[INTERCEPT] + pushed + _from_lags(posterior, recent) + errors

    past_levels, past_searches = complete_history(market, options)
    for period in range(start, market.history):
        seen = sales[:, period]
        if np.isnan(seen[outlook.products]).any():
            stand_in = simulated(at(past_levels, period), at(past_searches, period))
            seen = np.where(np.isnan(seen), stand_in, seen)
        recent.append(seen)
    for levels, log_searches in outlook.steps():
        recent.append(simulated(levels, log_searches).astype(np.float32))
        yield recent[-1].astype(float) + design.sales_centre
