"""Sales forecasts, by running Equation 3 forward once for each posterior draw."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.gaps import interpolated
from trendspot.core.tables import long_table
from trendspot.response.design.terms import INTERCEPT, MARKET, term
from trendspot.response.estimation.posterior import Posterior
from trendspot.response.forecasts.outlook import Outlook
from trendspot.response.forecasts.projection import mirrored, random_stream
from trendspot.response.market import Columns, Conditions, at

LARGEST_LOG = 200.0  # A runaway draw stays a number through the sums and products that follow.


def log_sales_quantiles(posterior: Posterior, outlook: Outlook, points: list[float]) -> Floats:
    """quantile x forecast product x period."""
    paths = _log_sales_paths(posterior, outlook)
    steps = [np.quantile(path[..., outlook.products], points, axis=(0, 1)) for path in paths]
    return np.dstack(steps)


def median_sales(posterior: Posterior, outlook: Outlook) -> Floats:
    """forecast product x period."""
    return exponential(log_sales_quantiles(posterior, outlook, [0.5])[0])


def forecast_table(posterior: Posterior, outlook: Outlook, level: float) -> pd.DataFrame:
    middle, lower, upper = exponential(log_sales_quantiles(posterior, outlook, shares(level))).mT
    periods = outlook.periods.rename("period")
    products = outlook.market.products[outlook.products].rename("series")
    return long_table(periods, products, forecast=middle, lower=lower, upper=upper)


def shares(level: float) -> list[float]:
    """Those of the median, and of the ends of a central interval."""
    return [0.5, (1 - level) / 2, (1 + level) / 2]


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


def _log_sales_paths(posterior: Posterior, outlook: Outlook) -> Iterator[Floats]:
    """Each future period's log sales: mirror image x draw x product.

    Gaps among the latest sales are simulated too, since later periods need them as lags.
    """
    design, drift, market = posterior.design, posterior.drift, outlook.market
    rng = random_stream(outlook.seed, "sales")
    longest = max(design.lags)
    sales = market.log_sales[:, : market.history] - design.sales_centre
    start = max(market.history - longest, longest)
    recent = deque(interpolated(sales.T)[start - longest : start], maxlen=longest)

    level = np.zeros(1) if drift.own_level is None else drift.own_level

    def simulated(period: int, columns: Columns, lasting: Columns, levels: Columns) -> Floats:
        variance = posterior.noise + sum(
            wobble * design.feature(name, Conditions(levels, {})) ** 2
            for name, wobble in posterior.wobble.items()
        )
        errors = mirrored(rng.standard_normal(posterior.noise.shape)) * np.sqrt(variance)
        paths: Columns = {
            name: lasting[name]
            + drift.seasonal(name, period)
            + mirrored(rng.standard_normal(shock.shape)) * shock
            for name, shock in drift.shock.items()
        }
        pushed = posterior.push(columns, paths) + paths.get(term("drift", MARKET), 0.0)
        return (
            posterior.effects[INTERCEPT] + level + pushed + _from_lags(posterior, recent) + errors
        )

    past = design.columns(market.past) | design.echo_columns(market.past.levels)
    for period in range(start, market.history):
        seen = sales[:, period]
        if np.isnan(seen[outlook.products]).any():
            given = at(past, period), drift.at(period), at(market.past.levels, period)
            seen = np.where(np.isnan(seen), simulated(period, *given), seen)
        recent.append(seen)
    ahead = zip(outlook.columns(design), outlook.paths(drift), strict=True)
    for step, (columns, lasting) in enumerate(ahead):
        if drift.own_step is not None:
            level = level + mirrored(rng.standard_normal(drift.own_step.shape)) * drift.own_step
        path = simulated(market.history + step, columns, lasting, at(outlook.levels, step))
        recent.append(path.astype(np.float32))
        yield recent[-1].astype(float) + design.sales_centre
