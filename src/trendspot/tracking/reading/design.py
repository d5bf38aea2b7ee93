"""What clusters, strata and returning respondents do to the errors of the waves' means.

A mean's error is nearly a sum over the units that were sampled, so the spread of those units'
totals gives its variance (Taylor linearisation), and units that come back give its covariance with
other waves.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from trendspot.core.arrays import Floats, Integers
from trendspot.tracking.reading.respondents import Respondents, rows_by_wave
from trendspot.tracking.waves import LAGS, Design, Waves


class _Totals(NamedTuple):
    units: Integers
    errors: Floats  # [unit, measure] each one's part of the error of the wave's means


def summarise_design(rows: Respondents, waves: Waves) -> Design | None:
    """The sampled unit is the cluster, or else the respondent."""
    groupings = [codes for codes in (rows.clusters, rows.members) if codes is not None]
    if not groupings and rows.strata is None:
        return None
    periods, measures = waves.means.shape
    design = Design(
        excess=np.zeros((periods, measures, measures)),
        degrees=np.zeros(periods),
        crowding=np.zeros(periods),
        echoes=np.full((periods, LAGS, measures), np.nan),
    )
    earlier: deque[list[_Totals]] = deque(maxlen=LAGS)
    for wave, members in enumerate(rows_by_wave(rows.positions, periods)):
        members = members[np.isfinite(rows.answers[members][:, waves.asked[wave]]).any(axis=1)]
        if not len(members):
            earlier.appendleft([])
            continue
        errors, weights = _errors(rows, members, waves.sample_means[wave]), rows.weights[members]
        strata = np.zeros_like(members) if rows.strata is None else rows.strata[members]
        # Clusters are often numbered from 1 in every stratum.
        units = [(codes[members] << 32) + strata for codes in groupings] or [members]
        totals = [_totals(errors, codes, strata) for codes in units]
        sampled, simple = totals[0].errors, errors.T @ errors * len(errors) / (len(errors) - 1)
        design.excess[wave] = sampled.T @ sampled - simple
        design.degrees[wave] = max(len(sampled) - len(np.unique(strata)), 0) or len(sampled) - 1
        crowding = _crowding(units[0], weights)
        design.crowding[wave] = crowding if rows.strata is None else max(crowding, 1.0)
        for lag, before in enumerate(earlier):
            if before and groupings:
                # People may come back under clusters that are numbered afresh in each wave.
                covariances = [_covariance(*pair) for pair in zip(totals, before, strict=True)]
                spread = np.sqrt((sampled**2).sum(axis=0) * (before[0].errors ** 2).sum(axis=0))
                design.echoes[wave, lag] = np.max(covariances, axis=0) / np.where(
                    spread > 1e-9 * waves.deviations**2 / len(members), spread, np.nan
                )
        earlier.appendleft(totals)
    return design


def _errors(rows: Respondents, members: Integers, means: Floats) -> Floats:
    residuals, weights = rows.answers[members] - means, rows.weights[members]
    totals = weights @ np.isfinite(residuals)
    return np.nan_to_num(residuals) * weights[:, None] / np.where(totals > 0, totals, 1.0)


def _totals(errors: Floats, units: Integers, strata: Integers) -> _Totals:
    """About the average in each stratum. A unit alone in its stratum is set against everybody."""
    distinct, first, unit = np.unique(units, return_index=True, return_inverse=True)
    totals = _sums(errors, unit)
    _, stratum, counts = np.unique(strata[first], return_inverse=True, return_counts=True)
    sizes = counts[stratum, None]
    centred = (totals - _sums(totals, stratum)[stratum] / sizes) * np.sqrt(
        sizes / (sizes - 1).clip(1)
    )
    return _Totals(distinct, np.where(sizes > 1, centred, totals))


def _sums(values: Floats, groups: Integers) -> Floats:
    return csr_array((np.ones(len(groups)), (groups, np.arange(len(groups))))) @ values


def _crowding(units: Integers, weights: Floats) -> float:
    """Kish's weighted size of a cluster, less one."""
    totals = np.bincount(np.unique(units, return_inverse=True)[1], weights)
    crowding = float(totals @ totals / (weights @ weights) - 1)
    return crowding if len(totals) < len(units) else 0.0


def _covariance(now: _Totals, before: _Totals) -> Floats:
    _, here, there = np.intersect1d(now.units, before.units, True, return_indices=True)
    return (now.errors[here] * before.errors[there]).sum(axis=0)
