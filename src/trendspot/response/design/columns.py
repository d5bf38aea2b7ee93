"""A design's columns over a sample."""

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.response.design.sample import Sample, lagged
from trendspot.response.design.terms import Design, term
from trendspot.response.market import Columns
from trendspot.response.model import within


def named_columns(design: Design, sample: Sample) -> tuple[Columns, Columns]:
    """The own columns, lagged sales last, and the shared columns."""
    own = design.own_columns(sample) | design.echo_columns(sample.levels, ["beta"])
    for lag in design.lags:
        own[term("rho", lag)] = lagged(sample.log_sales, lag) - design.sales_centre
    return own, design.shared_columns(sample) | design.echo_columns(sample.levels, ["bend"])


def stacked(columns: list[Floats], used: Flags) -> Floats:
    """product x period x column, with zeros in the rows that are not used."""
    stack = np.zeros((*used.shape, len(columns)))
    for position, column in enumerate(columns):
        stack[..., position] = np.where(used, column, 0.0)
    return stack


def demeaned_rows(columns: list[Floats], used: Flags) -> Floats:
    """row x column, less each product's mean."""
    return within(stacked(columns, used), used)[used]
