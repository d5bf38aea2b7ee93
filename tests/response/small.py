"""A small panel written from Equation 3 without the product's simulator, and quick fits of it."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import trendspot

COLUMNS = {"product": "car", "period": "month", "sales": "sales", "marketing": ["ads"]}
WITH_FEATURE = {"features": {"mpg": "economy"}}


def panel(products=6, periods=30, seed=0, frequency="M", start="2020-01", noise=0.1):
    """gamma[mpg] is 1, zeta[mpg] 0.5, beta[ads] 0.2 and rho[1] 0.4, for every product."""
    rng = np.random.default_rng(seed)
    ads = rng.lognormal(5, 0.6, (products, periods))
    mpg = rng.lognormal(3, 0.3, (products, 1)) * rng.lognormal(0, 0.1, (products, periods))
    economy = np.exp(4 + np.cumsum(rng.normal(0.01, 0.08, periods)))
    level, search = np.log(mpg) - np.log(mpg).mean(), np.log(economy) - np.log(economy).mean()
    logs = 0.2 * (np.log(ads) - 5) + (0.5 + search) * level + rng.normal(0, noise, ads.shape)
    for period in range(1, periods):
        logs[:, period] += 0.4 * logs[:, period - 1]
    months = pd.period_range(start, periods=periods, freq=frequency)
    return pd.DataFrame(
        {
            "car": np.repeat([f"car {number}" for number in range(products)], periods),
            "month": months[np.tile(np.arange(periods), products)],
            "kind": np.repeat(np.arange(products) % 2, periods),
            "sales": np.exp(logs + rng.normal(7, 0.5, (products, 1))).ravel(),
            "ads": ads.ravel(),
            "mpg": mpg.ravel(),
            "economy": np.tile(economy, products),
        }
    )


def quick_fit(frame, **options):
    return trendspot.fit_response(frame, **(COLUMNS | {"chains": 2, "draws": 60} | options))


def holds(result, name, truth):
    return result.parameters.loc[name, "lower"] < truth < result.parameters.loc[name, "upper"]


def assert_same_effects(one, other):
    """Up to rounding, which can reorder near ties and so move the rank-based diagnostics."""
    columns = ["estimate", "lower", "upper"]
    pd.testing.assert_frame_equal(one.parameters[columns], other.parameters[columns], rtol=1e-5)


def reloaded(result, folder):
    return trendspot.load(result.save(folder / "model.trendspot"))


def with_push(frame, push):
    """The panel with `push` (product x period) added to log sales, and passed on by the lag."""
    return frame.assign(sales=frame["sales"] * np.exp(lfilter([1], [1, -0.4], push)).ravel())


def grid(frame, column):
    """product x period, in centred logs."""
    logs = np.log(frame[column].to_numpy()).reshape(frame["car"].nunique(), -1)
    return logs - logs.mean()
