"""A fit set against the truth of a simulated panel."""

import numpy as np

from trendspot.statespace import match_columns
from trendspot.trends.published.basis import Basis


def recovered_shares(truth, result):
    """R-squared of each true trend on the fitted ones."""
    design = np.column_stack([result.trends, np.ones(len(result.trends))])
    errors = truth.trends - design @ np.linalg.lstsq(design, truth.trends)[0]
    return (1 - errors.var() / truth.trends.var()).to_numpy()


def covered(table, values):
    """The share of [row, column] values inside the intervals of a long table."""
    flat = np.asarray(values).T.ravel()
    return ((table["lower"] <= flat) & (flat <= table["upper"])).mean()


def coverages(truth, result):
    """Of the loadings' intervals and of the bands, with the truth put in the fit's terms."""
    factors = (truth.trends + truth.seasonals).to_numpy()
    loadings = truth.loadings.div(np.log(truth.panel).std(ddof=0), axis=0).to_numpy()
    loadings = Basis.readable(loadings, factors, "varimax").loadings(loadings)
    loadings = loadings @ match_columns(loadings, result.loadings.to_numpy())

    design = np.column_stack([factors, np.ones(len(factors))])
    *axes, shift = np.linalg.lstsq(design, result.trends + result.seasonals)[0]
    parts = result.components.groupby("component")
    return {
        "loadings": covered(result.loading_intervals, loadings),
        "level": covered(parts.get_group("level"), truth.trends.to_numpy() @ axes + shift),
        "slope": covered(parts.get_group("slope"), truth.slopes.to_numpy() @ axes),
        "season": covered(parts.get_group("season"), truth.seasonals.to_numpy() @ axes),
    }
