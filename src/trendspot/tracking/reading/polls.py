"""Pooling the polls that fall in one wave."""

import numpy as np
import pandas as pd

CELL = ["period", "measure"]
_FEWEST_DEGREES = 4


def pooled(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """One row for each value of the keys. Polls count by their sizes, or else their precisions."""
    rows = rows[rows["mean"].notna()].reset_index(drop=True)
    errors = rows["error"].where(rows["error"] > 0, rows["error"].median())
    weights = rows["count"].fillna(errors**-2.0).replace(np.inf, 1.0)
    shares = weights / weights.groupby([rows[key] for key in keys], sort=False).transform("sum")
    parts = rows.assign(
        mean=shares * rows["mean"],
        error=(shares * rows["error"]) ** 2,
        weight=weights,
        concentration=shares**2,
    )
    columns = ["mean", "count", "error", "weight", "concentration"]
    sums = parts.groupby(keys, sort=False)[columns].sum(min_count=1)
    return sums.assign(error=np.sqrt(sums["error"])).reset_index()


def by_source(rows: pd.DataFrame) -> pd.DataFrame:
    own = pooled(rows, [*CELL, "source"])
    part = own["weight"] / own.groupby(CELL, sort=False)["weight"].transform("sum")
    return own[[*CELL, "source", "mean"]].assign(part=part)


def disagreement(rows: pd.DataFrame, variances: pd.Series) -> pd.Series:
    """By measure, how much more one source's polls of one wave vary than their `variances` allow.

    This is the moment estimate of DerSimonian and Laird (1986), pooled over the waves.
    """
    rows = rows.assign(weight=1 / variances.where(variances > 0)).dropna(subset=["weight", "mean"])
    keys = [rows[key] for key in (*CELL, "source") if key in rows]
    shares = rows["weight"] / rows["weight"].groupby(keys).transform("sum")
    residuals = rows["mean"] - (shares * rows["mean"]).groupby(keys).transform("sum")
    parts = {
        "squares": rows["weight"] * residuals**2,
        "degrees": 1 - shares,
        "scale": rows["weight"] * (1 - shares),
    }
    sums = pd.DataFrame(parts).groupby(rows["measure"], sort=False).sum()
    sums = sums[sums["degrees"].round() >= _FEWEST_DEGREES]
    return ((sums["squares"] - sums["degrees"]) / sums["scale"]).clip(lower=0)
