"""A design's columns over a sample, as the arrays that the sampler takes."""

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.response.design.sample import Sample, lagged
from trendspot.response.design.terms import Design, term
from trendspot.response.market import Columns
from trendspot.response.model import Regression, lag_tilt, within


def build_regression(design: Design, sample: Sample) -> Regression:
    """The arrays for the fitted products."""
    own, shared = named_columns(design, sample)
    used = design.used[design.fitted]
    kept = np.ix_(design.fitted, used.any(axis=0))
    exposures = [design.feature(name, sample) ** 2 for name in design.features]
    regression = Regression(
        outcome=stacked([sample.log_sales - design.sales_centre], design.used)[kept][..., 0],
        own=stacked([np.ones((1, 1)), *own.values()], design.used)[kept],
        shared=stacked(list(shared.values()), design.used)[kept],
        exposure=stacked(exposures, design.used)[kept],
        used=design.used[kept],
        tilt=np.zeros((len(used), 1 + len(own))),
    )
    if design.main_effects:
        tilt = lag_tilt(_pilot_carryover(regression, len(design.lags)), design.lags, used)
        regression.tilt[:, -len(design.lags) :] = tilt
    return regression


def named_columns(design: Design, sample: Sample) -> tuple[Columns, Columns]:
    """The own columns, lagged sales last, and the shared columns."""
    own = design.own_columns(sample)
    for lag in design.lags:
        own[term("rho", lag)] = lagged(sample.log_sales, lag) - design.sales_centre
    return own, design.shared_columns(sample)


def stacked(columns: list[Floats], used: Flags) -> Floats:
    """product x period x column, with zeros in the rows that are not used."""
    stack = np.zeros((*used.shape, len(columns)))
    for position, column in enumerate(columns):
        stack[..., position] = np.where(used, column, 0.0)
    return stack


def demeaned_rows(columns: list[Floats], used: Flags) -> Floats:
    """row x column, less each product's mean."""
    return within(stacked(columns, used), used)[used]


def _pilot_carryover(regression: Regression, lags: int) -> Floats:
    """Lag effects by least squares, common to all products. The other own terms stay free, as
    differences in them would otherwise pass for carry-over."""
    free = regression.own[..., :-lags]
    common = np.dstack([regression.own[..., -lags:], regression.shared, regression.outcome])
    rows = (common - free @ (np.linalg.pinv(free, rtol=1e-8) @ common))[regression.used]
    return np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0][:lags]
