"""What was found to drift: the whole market, each feature's weight, and products' own levels."""

from dataclasses import dataclass, field

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.response.design.paths import PathShapes
from trendspot.response.market import Columns
from trendspot.response.model import Draws


@saved("response.Drift")
@dataclass(frozen=True, kw_only=True, eq=False)
class Drift:
    """Draws of each path, by its term's name. The paper's model has none."""

    lasting: Columns = field(default_factory=dict)  # draw x period: the walk and the line
    season: Columns = field(default_factory=dict)  # draw x place in the cycle, from period 0
    slope: Columns = field(default_factory=dict)  # draw x 1, as are the two standard deviations
    step: Columns = field(default_factory=dict)
    shock: Columns = field(default_factory=dict)
    own_level: Floats | None = None  # draw x product, where products' levels wander: the latest
    own_step: Floats | None = None

    def at(self, period: int) -> Columns:
        return {name: path[:, [period]] for name, path in self.lasting.items()}

    def seasonal(self, name: str, period: int) -> Floats:
        return self.season[name][:, [period % self.season[name].shape[1]]]


def slopes(draws: Draws, shapes: PathShapes) -> Floats:
    """Of each path's line, per period."""
    paths = draws.walks.shape[-1]
    return draws.shapes[..., :paths] * (shapes.fitted[1, :paths] - shapes.fitted[0, :paths])


def drift_of(draws: Draws, shapes: PathShapes, names: list[str], start: int, seed: int) -> Drift:
    """Before `start`, the first period that was fitted, a path is simulated backwards."""
    drift, paths, rng = Drift(), len(names), np.random.default_rng(seed)
    deviations = np.sqrt(draws.path_variances)
    for path, name in enumerate(names):
        lasting = draws.walks[..., path] + draws.shapes[:, [path]] * shapes.fitted[:, path]
        seasonal = (shapes.path_of == path) & (np.arange(len(shapes.path_of)) >= paths)
        season = draws.shapes[:, seasonal] @ shapes.next_cycle[:, seasonal].T
        drift.season[name] = np.roll(season, start + len(shapes.fitted), 1).astype(np.float32)
        drift.slope[name] = slopes(draws, shapes)[:, [path]]
        drift.step[name], drift.shock[name] = deviations[:, [path]], deviations[:, [paths + path]]
        steps = rng.normal(drift.slope[name], drift.step[name], (len(lasting), start))
        earlier = lasting[:, :1] - steps.cumsum(axis=1)[:, ::-1]
        drift.lasting[name] = np.hstack([earlier, lasting]).astype(np.float32)
    return drift
