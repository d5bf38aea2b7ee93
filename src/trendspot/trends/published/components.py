"""Each trend's level, shock-free line, slope, curvature and season, with bands."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.linalg import block_diag

from trendspot.core.arrays import Floats
from trendspot.statespace import Dynamics, StateSpace, Structure, priors, smooth_readout
from trendspot.statespace.components import TREND_PARTS
from trendspot.trends.model import Path
from trendspot.trends.published.basis import Basis
from trendspot.trends.published.fitted import FittedModel
from trendspot.trends.published.information import spectral_information


def smooth_components(model: FittedModel, basis: Basis) -> dict[str, Path]:
    """Bands allow for the filter's error and for that of the trend's estimated shock variances."""
    structure, factors = model.structure(), model.factors
    state_space, evidence = model.state_space(structure)
    readouts = {part: structure.trend_readout(part) for part in TREND_PARTS}
    with_line, line = _with_line(state_space, readouts["level"], readouts["slope"])
    moments = {
        "line": smooth_readout(with_line, evidence, line),
        "season": smooth_readout(state_space, evidence, structure.readout(structure.order, None)),
    }
    means, covariances = _trend_moments(model, structure, np.vstack(list(readouts.values())))
    for number, part in enumerate(TREND_PARTS):
        block = slice(number * factors, (number + 1) * factors)
        moments[part] = means[:, block], covariances[:, block, block]
    centres = {"level": basis.centre, "line": basis.centre}
    return {
        name: Path(
            (moments[name][0] - centres.get(name, 0)) @ basis.matrix,
            basis.deviations(moments[name][1]),
        )
        for name in ("level", "line", "slope", "curvature", "season")
    }


def _trend_moments(
    model: FittedModel, structure: Structure, readout: Floats
) -> tuple[Floats, Floats]:
    """Smoothed means, with covariances averaged over each part's log variance in turn.

    The variances of slope and curvature shocks are hard to estimate, and taken as known they
    would make a slope look surer than it is. The average is a three-point Gauss-Hermite rule.
    """
    parameters, evidence = model.parameters, model.parameters.evidence(model.data)
    information, _ = spectral_information(parameters, structure, model.data)
    errors = (information + priors.LOG_VARIANCE_INFORMATION) ** -0.5
    means, centre = smooth_readout(parameters.state_space(structure), evidence, readout)
    covariances = centre.copy()
    for part, sign in product(range(1, structure.order), (-1, 1)):
        shocks = parameters.shock_variances.copy()
        shocks[part] *= np.exp(sign * np.sqrt(3) * errors[part])
        other = replace(parameters, shock_variances=shocks).state_space(structure)
        moved, spread = smooth_readout(other, evidence, readout)
        shift = moved - means
        covariances += (spread - centre + shift[:, :, np.newaxis] * shift[:, np.newaxis]) / 6
    return means, covariances


def _with_line(model: StateSpace, level: Floats, slope: Floats) -> tuple[StateSpace, Floats]:
    """The model with a state for the first level plus all slopes since, and its readout."""
    factors, states = level.shape
    transition = block_diag(model.dynamics.transition, np.eye(factors))
    transition[states:, :states] = slope
    design = np.pad(model.dynamics.designs, ((0, 0), (0, 0), (0, factors)))
    loading = np.pad(model.dynamics.shock_loadings, ((0, 0), (0, factors), (0, 0)))
    first = np.vstack([np.eye(states), level])
    longer = StateSpace(
        Dynamics(transition, design, loading),
        model.shock_covariance,
        first @ model.initial_mean,
        first @ model.initial_covariance @ first.T,
    )
    return longer, np.eye(factors, states + factors, states)
