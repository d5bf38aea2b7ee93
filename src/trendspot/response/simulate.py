"""A simulated car market, shaped like Tables 2 and 4 of Du, Hu and Damangir (2015)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.core.errors import InputError, check_preset
from trendspot.core.options import PresetName

# Per feature: mean and deviation of its log level, the same of its log searches, then gamma.
FEATURES = {
    "mpg": (3.176, 0.217, 3.314, 0.365, 0.019),
    "acceleration": (5.344, 0.321, 3.841, 0.237, 0.106),
    "price": (10.002, 0.342, 4.108, 0.118, -0.050),
    "running_cost": (10.094, 0.548, 4.205, 0.110, -0.103),
}
SUV_SHARE, SUV_SEARCH, SUV_GAMMA = 0.537, (4.042, 0.157), 0.002
# Mean and variance across products.
EFFECTS = {
    "beta[brand_search]": (0.138, 0.007),
    "beta[incentive]": (-0.002, 0.001),
    "beta[ad_spend]": (0.035, 0.002),
    "beta[competitor_incentive]": (0.012, 0.002),
    "beta[competitor_ad_spend]": (0.015, 0.001),
    "rho[1]": (0.480, 0.005),
    "rho[12]": (0.243, 0.006),
}
LOG_SALES = (8.568, 1.0)
# The paper does not print these: each weight at average searches, and its shocks' deviation.
WEIGHTS = {"mpg": 0.3, "acceleration": 0.15, "price": -0.4, "running_cost": -0.2}
WEIGHT_SHOCK = 0.07
RUN_IN = 60


@dataclass(frozen=True)
class SimulatedMarket:
    """A long `frame`, the `columns` to pass to `fit_response` with it, and the `truth`."""

    frame: pd.DataFrame
    columns: dict[str, Any]
    truth: pd.Series


def simulate_response(
    products: int = 80,
    periods: int = 88,
    *,
    gamma_scale: float = 1.0,
    endogeneity: float = 0.0,
    drift: float = 0.0,
    preset: PresetName = "default",
    seed: int = 0,
) -> SimulatedMarket:
    """Monthly sales, marketing, features and searches from Equations 3 and 4.

    `gamma_scale` multiplies the paper's `gamma`s. `endogeneity` is the correlation between a
    product's demand shock and the shock to its advertising in the same month. `drift` is the
    monthly step of random walks in every feature's weight and in the whole market. With
    `preset="paper"`, `gamma` acts on uncentred logs, as that preset assumes.
    """
    check_preset(preset)
    if products < 4 or periods < 1 or not abs(endogeneity) < 1 or not drift >= 0:
        raise InputError(
            "A simulated market needs at least 4 products, at least 1 period, an endogeneity "
            f"between -1 and 1 and a drift of 0 or more, but got {products}, {periods}, "
            f"{endogeneity} and {drift}."
        )
    rng = np.random.default_rng(seed)
    shape = (products, RUN_IN + periods)
    classes = np.arange(products) % max(2, min(products // 4, 10))
    demand_shock = rng.standard_normal(shape)
    data = _marketing(demand_shock, endogeneity, rng) | _features(classes, shape, rng)
    gammas = {name: gamma_scale * values[-1] for name, values in FEATURES.items()}
    gammas["suv"] = gamma_scale * SUV_GAMMA
    effects: dict[str, Floats] = {
        name: rng.normal(mean, variance**0.5, (products, 1))
        for name, (mean, variance) in EFFECTS.items()
    }
    push = _feature_push(data, gammas, preset == "default", rng)
    push += _marketing_push(data, classes, effects)
    push += rng.uniform(0.12, 0.24, (products, 1)) * demand_shock
    push += drift * _drift_push(data, np.random.default_rng([seed, 1]))
    data["sales"] = np.exp(_carry_over(push, effects, rng))
    truth = {f"gamma[{name}]": gamma for name, gamma in gammas.items()}
    if preset == "default":
        truth |= {f"zeta[{name}]": weight for name, weight in WEIGHTS.items()}
        truth |= {f"delta[{name}_search]": 0.0 for name in gammas}
    truth |= {name: mean for name, (mean, _) in EFFECTS.items()}
    return SimulatedMarket(_long_frame(data, classes, periods), _columns(), pd.Series(truth))


def _wander(shape: tuple[int, int], memory: float, rng: np.random.Generator) -> Floats:
    """Stationary first-order autoregressions of unit variance."""
    paths = rng.standard_normal(shape)
    for period in range(1, shape[1]):
        paths[:, period] = memory * paths[:, period - 1] + (1 - memory**2) ** 0.5 * paths[:, period]
    return paths


def _marketing(
    demand_shock: Floats, endogeneity: float, rng: np.random.Generator
) -> dict[str, Floats]:
    """Costs common to the industry move all marketing, which makes other classes instruments."""
    products, periods = shape = demand_shock.shape

    def shared_costs() -> Floats:
        return _wander((1, periods), 0.9, rng)

    def habit() -> Floats:
        return rng.standard_normal((products, 1))

    own_shock = endogeneity * demand_shock + (1 - endogeneity**2) ** 0.5 * rng.normal(size=shape)
    ad_spend = np.exp(7.0 + 1.2 * habit() + 0.7 * shared_costs() + 0.8 * own_shock)
    offered = 0.5 * shared_costs() + 0.5 * habit() + 0.7 * _wander(shape, 0.7, rng) > 0.27
    brand = 3.712 + 0.5 * habit() + 0.15 * shared_costs() + 0.3 * _wander(shape, 0.9, rng)
    return {
        "incentive": np.round(offered * rng.lognormal(7.3, 0.5, shape)),
        "ad_spend": np.round(ad_spend * (rng.random(shape) > 0.03)),
        "brand_search": np.exp(brand),
    }


def _features(
    classes: Integers, shape: tuple[int, int], rng: np.random.Generator
) -> dict[str, Floats]:
    """Levels that change with each model year, and searches that drift with a mild season."""
    products, periods = shape
    months = np.arange(periods)

    def searches(mean: float, deviation: float) -> Floats:
        drift = np.cumsum(0.25 * _wander((1, periods), 0.95, rng)[0] + rng.normal(0, 0.4, periods))
        path = drift + 0.5 * np.sin(2 * np.pi * (months / 12 + rng.random()))
        path = (path - path[RUN_IN:].mean()) / (path[RUN_IN:].std() or 1.0)
        return np.tile(np.exp(mean + deviation * path), (products, 1))

    data = {}
    for name, (level, deviation, *search, _) in FEATURES.items():
        by_year = 0.95 * rng.normal(size=(products, 1))
        by_year = by_year + 0.31 * _wander((products, periods // 12 + 1), 0.7, rng)
        data[name] = np.exp(level + deviation * by_year[:, months // 12])
        data[f"{name}_search"] = searches(*search)
    data["suv"] = np.tile((classes < SUV_SHARE * classes.max())[:, None], periods).astype(float)
    data["suv_search"] = searches(*SUV_SEARCH)
    return data


def _feature_push(
    data: dict[str, Floats], gammas: dict[str, float], centred: bool, rng: np.random.Generator
) -> Floats:
    push = np.zeros(data["suv"].shape)
    for name, gamma in gammas.items():
        level = data[name] if name == "suv" else _centred(np.log(data[name]))
        search = _centred(np.log(data[f"{name}_search"]))
        push += (WEIGHTS.get(name, 0.0) + rng.normal(0.0, WEIGHT_SHOCK, push.shape)) * level
        push += gamma * search * (level if centred or name == "suv" else np.log(data[name]))
    return push


def _drift_push(data: dict[str, Floats], rng: np.random.Generator) -> Floats:
    """With steps of 1. The walks average zero over the months that the model fits."""
    levels = [np.ones(1), data["suv"], *(_centred(np.log(data[name])) for name in FEATURES)]
    walks = rng.standard_normal((len(levels), data["suv"].shape[1])).cumsum(axis=1)
    walks -= walks[:, min(RUN_IN + 12, walks.shape[1] - 1) :].mean(axis=1, keepdims=True)
    return np.sum(np.broadcast_arrays(*map(np.multiply, levels, walks)), axis=0)


def _centred(values: Floats) -> Floats:
    return values - values[:, RUN_IN:].mean()


def _marketing_push(
    data: dict[str, Floats], classes: Integers, effects: dict[str, Floats]
) -> Floats:
    rivals = (classes[:, None] == classes) & ~np.eye(len(classes), dtype=bool)
    push = effects["beta[brand_search]"] * np.log(data["brand_search"])
    for name in ("incentive", "ad_spend"):
        theirs = rivals @ data[name] / rivals.sum(axis=1, keepdims=True)
        push += effects[f"beta[{name}]"] * np.log1p(data[name])
        push += effects[f"beta[competitor_{name}]"] * np.log1p(theirs)
    return push


def _carry_over(push: Floats, effects: dict[str, Floats], rng: np.random.Generator) -> Floats:
    """Log sales. Intercepts are set so that each product keeps near a level drawn for it."""
    last_month = effects["rho[1]"][:, 0]
    last_year = np.minimum(effects["rho[12]"][:, 0], 0.97 - last_month)
    sales = push - push.mean(axis=1, keepdims=True)
    for month in range(12, push.shape[1]):
        sales[:, month] += last_month * sales[:, month - 1] + last_year * sales[:, month - 12]
    return sales + rng.normal(*LOG_SALES, (len(push), 1))


def _long_frame(data: dict[str, Floats], classes: Integers, periods: int) -> pd.DataFrame:
    months = pd.period_range("2004-01", periods=periods, freq="M")
    numbers = np.arange(1, len(classes) + 1)
    names = [f"Car {number:0{len(str(len(classes)))}}" for number in numbers]
    labels = {
        "product": np.repeat(names, periods),
        "month": months[np.tile(np.arange(periods), len(classes))],
        "class": np.repeat([f"Class {kind + 1}" for kind in classes], periods),
    }
    order = ["sales", *(name for name in data if name != "sales")]
    return pd.DataFrame(labels | {name: data[name][:, RUN_IN:].ravel() for name in order})


def _columns() -> dict[str, Any]:
    return {
        "product": "product",
        "period": "month",
        "sales": "sales",
        "marketing": ("incentive", "ad_spend"),
        "brand_search": "brand_search",
        "features": {name: f"{name}_search" for name in FEATURES},
        "dummies": {"suv": "suv_search"},
        "product_class": "class",
    }
