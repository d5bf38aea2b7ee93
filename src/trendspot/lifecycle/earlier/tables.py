"""What was learned from the earlier products, as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.lifecycle.earlier.products import EarlierProducts


@saved("lifecycle.Learned")
@dataclass(frozen=True, eq=False)
class Learned:
    """`products`: each one's share of the forecast, its length so far, and whether it has ended.
    `views`: the share of each way of forecasting. `periods`: the season's factor and the chance of
    still being on sale. `curves`: by age, the sales of the products leaned on most.
    `error_ratio`: on the `tried` products, the error against that of their own sales alone."""

    products: pd.DataFrame
    views: pd.DataFrame
    periods: pd.DataFrame
    curves: pd.DataFrame
    tried: int
    error_ratio: float


CURVES_KEPT = 5


def learned_from(model: EarlierProducts, logs: Floats, weight: float, future: pd.Index) -> Learned:
    """`weight` is that of the earlier products among the models."""
    age, steps = len(logs), len(future)
    lives, (lesson,) = model.lives(age), model.lessons([logs], [age], steps)
    assert lives is not None and lesson is not None
    names = pd.Index(model.names, name="product")[lives.products]
    products = pd.DataFrame(
        {"weight": weight * lesson.leaning, "periods": lives.lengths, "ended": lives.ended}, names
    ).sort_values("weight", ascending=False, kind="stable")
    views = [(*view, weight * share) for view, share in lesson.views.items()]
    ages = pd.RangeIndex(1, lives.logs.shape[1] + 1, name="age")
    leaned_on = products.index[products["weight"] > 0][:CURVES_KEPT]
    return Learned(
        products=products,
        views=pd.DataFrame(views, columns=["group", "at_their_size", "weight"]),
        periods=pd.DataFrame(
            {
                "season": np.exp(lives.season(np.arange(age, age + steps))),
                "on_sale": model.on_sale(lives, lesson, age, steps),
            },
            future,
        ),
        curves=pd.DataFrame(np.exp(lives.logs.T), ages, names)[leaned_on].dropna(how="all"),
        tried=lesson.guide.tried,
        error_ratio=lesson.error_ratio,
    )
