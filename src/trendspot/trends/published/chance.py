"""Which of the published model's trends could be chance.

That model lets a series' own part be noise only, so it finds trends in unrelated series that
wander. Its trends are set beside those that the default model finds shared.
"""

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.trends.inputs import Prepared
from trendspot.trends.options import Options
from trendspot.trends.shared.estimation import estimate_shared

_ALIKE = 0.5  # The share of a trend's variance that the shared ones must explain.


def shared_among(levels: Floats, prepared: Prepared) -> Flags:
    """No more are taken than the default model finds, and those that are most like its trends."""
    model, evidence, _ = estimate_shared(prepared, Options())
    shared = model.levels[:, evidence.is_shared]
    centred = levels - levels.mean(axis=0)
    left = centred - shared @ np.linalg.lstsq(shared, centred)[0]
    likeness = 1 - left.var(axis=0) / (centred.var(axis=0) + 1e-12)
    return (likeness >= _ALIKE) & (np.argsort(np.argsort(-likeness)) < shared.shape[1])
