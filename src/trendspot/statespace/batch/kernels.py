"""The filter's recursions written out for one small model, with many series side by side.

The states are level (l), slope (s) and passing (p); `ls` and the like are entries of a symmetric
matrix over them. Arrays are [period, series], with any leading axis over states. The inner loops
run over the series, which do not depend on each other, so that they vectorise.
"""

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.compiling import compiled


@compiled
def find_gains(
    observed: Floats, noise: Floats, shocks: Floats, fades: Floats, gains: Floats, weights: Floats
) -> Floats:
    """Fill in the gains and each surprise's precision. Returns the last filtered covariance."""
    covariance = np.zeros((6, observed.shape[1]))
    for t in range(len(observed)):
        for i in range(observed.shape[1]):
            ll, ls, lp = covariance[0, i], covariance[1, i], covariance[2, i]
            ss, sp, pp = covariance[3, i], covariance[4, i], covariance[5, i]
            slope_fade, passing_fade = fades[0, i], fades[1, i]
            ll, ls, lp = ll + 2 * ls + ss, (ls + ss) * slope_fade, (lp + sp) * passing_fade
            ll += shocks[0, t, i]
            ss = ss * slope_fade**2 + shocks[1, t, i]
            pp = pp * passing_fade**2 + shocks[2, t, i]
            sp *= slope_fade * passing_fade
            level, slope, passing = ll + lp, ls + sp, lp + pp  # Covariances with the value.
            weight = observed[t, i] / (level + passing + noise[t, i])
            weights[t, i] = weight
            gains[0, t, i] = level * weight
            gains[1, t, i] = slope * weight
            gains[2, t, i] = passing * weight
            covariance[0, i] = ll - level * level * weight
            covariance[1, i] = ls - level * slope * weight
            covariance[2, i] = lp - level * passing * weight
            covariance[3, i] = ss - slope * slope * weight
            covariance[4, i] = sp - slope * passing * weight
            covariance[5, i] = pp - passing * passing * weight
    return covariance


@compiled
def find_errors(values: Floats, fades: Floats, gains: Floats, errors: Floats) -> Floats:
    """Fill in each value less its prediction. Returns the last filtered state."""
    level, slope, passing = np.zeros((3, values.shape[1]))
    for t in range(len(values)):
        for i in range(values.shape[1]):
            next_level, next_passing = level[i] + slope[i], passing[i] * fades[1, i]
            error = values[t, i] - next_level - next_passing
            errors[t, i] = error
            level[i] = next_level + gains[0, t, i] * error
            slope[i] = slope[i] * fades[0, i] + gains[1, t, i] * error
            passing[i] = next_passing + gains[2, t, i] * error
    return np.stack((level, slope, passing))


@compiled
def find_scores(weighted_errors: Floats, fades: Floats, gains: Floats, scores: Floats) -> None:
    """Fill in the log-likelihood's slope in the mean of each state's shock, then of the noise."""
    level, slope, passing = np.zeros((3, weighted_errors.shape[1]))
    for t in range(len(weighted_errors) - 1, -1, -1):
        for i in range(weighted_errors.shape[1]):
            slope[i] = level[i] + slope[i] * fades[0, i]
            passing[i] *= fades[1, i]
            noise = weighted_errors[t, i] - (
                gains[0, t, i] * level[i] + gains[1, t, i] * slope[i] + gains[2, t, i] * passing[i]
            )
            level[i] += noise
            passing[i] += noise
            scores[0, t, i], scores[1, t, i] = level[i], slope[i]
            scores[2, t, i], scores[3, t, i] = passing[i], noise


@compiled
def find_information(weights: Floats, fades: Floats, gains: Floats, information: Floats) -> None:
    """Fill in the variance of each of those scores."""
    matrix = np.zeros((6, weights.shape[1]))
    for t in range(len(weights) - 1, -1, -1):
        for i in range(weights.shape[1]):
            ll, ls, lp = matrix[0, i], matrix[1, i], matrix[2, i]
            ss, sp, pp = matrix[3, i], matrix[4, i], matrix[5, i]
            slope_fade, passing_fade = fades[0, i], fades[1, i]
            ss = ll + 2 * ls * slope_fade + ss * slope_fade**2
            ls, sp = ll + ls * slope_fade, (lp + sp * slope_fade) * passing_fade
            lp, pp = lp * passing_fade, pp * passing_fade**2
            to_level, to_slope, to_passing = gains[0, t, i], gains[1, t, i], gains[2, t, i]
            level = ll * to_level + ls * to_slope + lp * to_passing
            slope = ls * to_level + ss * to_slope + sp * to_passing
            passing = lp * to_level + sp * to_slope + pp * to_passing
            noise = weights[t, i] + level * to_level + slope * to_slope + passing * to_passing
            matrix[0, i] = information[0, t, i] = ll + noise - 2 * level
            matrix[1, i] = ls - slope
            matrix[2, i] = lp + noise - level - passing
            matrix[3, i] = information[1, t, i] = ss
            matrix[4, i] = sp - slope
            matrix[5, i] = information[2, t, i] = pp + noise - 2 * passing
            information[3, t, i] = noise


@compiled
def pile_up(shocks: Floats, fades: Floats) -> Floats:
    """The states that these shocks lead to."""
    states = shocks.copy()
    for t in range(1, shocks.shape[1]):
        for i in range(shocks.shape[2]):
            states[0, t, i] += states[0, t - 1, i] + states[1, t - 1, i]
            states[1, t, i] += states[1, t - 1, i] * fades[0, i]
            states[2, t, i] += states[2, t - 1, i] * fades[1, i]
    return states
