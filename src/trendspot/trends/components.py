"""Each trend's level, shock-free line, slope, curvature and season, with bands."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.stats import norm

from trendspot.arrays import Floats
from trendspot.statespace import Dynamics, StateSpace, smooth_readout
from trendspot.statespace.components import TREND_PARTS
from trendspot.trends.basis import Basis
from trendspot.trends.fitted import FittedModel
from trendspot.trends.frames import long_table

BAND_LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class Path:
    """Means and standard deviations, [period, trend], in the readable basis."""

    means: Floats
    deviations: Floats


def smooth_components(model: FittedModel, basis: Basis) -> dict[str, Path]:
    structure = model.structure()
    state_space, evidence = model.state_space(structure)
    readouts = {part: structure.trend_readout(part) for part in TREND_PARTS}
    readouts["season"] = structure.readout(structure.order, None)
    moments = {
        name: smooth_readout(state_space, evidence, readout) for name, readout in readouts.items()
    }
    with_line, line = _with_line(state_space, readouts["level"], readouts["slope"])
    moments["line"] = smooth_readout(with_line, evidence, line)
    centres = {"level": basis.centre, "line": basis.centre}
    return {
        name: Path((means - centres.get(name, 0)) @ basis.matrix, basis.deviations(covariances))
        for name in ("level", "line", "slope", "curvature", "season")
        for means, covariances in [moments[name]]
    }


def _with_line(model: StateSpace, level: Floats, slope: Floats) -> tuple[StateSpace, Floats]:
    """The model with a state for the first level plus all slopes since, and that state's readout."""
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


def half_width(level: float) -> float:
    """Standard deviations either side of a normal mean that hold `level` of its probability."""
    return float(norm.ppf((1 + level) / 2))


def component_table(paths: dict[str, Path], index: pd.Index, names: pd.Index) -> pd.DataFrame:
    tables = []
    for component, path in paths.items():
        margin = half_width(BAND_LEVEL) * path.deviations
        bounds = {"lower": path.means - margin, "upper": path.means + margin}
        table = long_table(index, names, estimate=path.means, **bounds)
        table.insert(2, "component", component)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
