"""One target's estimates for the periods that it lacks."""

from dataclasses import dataclass

import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.kinds import saved
from trendspot.forecasting.ranges import half_width
from trendspot.nowcast.scales import Scale

LEVEL = 0.9
_FREEDOM = 12  # Errors have heavy tails, and their usual size is itself an estimate.


@saved("nowcast.Projection")
@dataclass(frozen=True, eq=False)
class Projection:
    """Its arrays are on the model's scale."""

    periods: pd.Index
    scale: Scale
    alone: Floats
    centres: Floats
    spreads: Floats

    def table(self, level: float = LEVEL) -> pd.DataFrame:
        """`period, estimate, lower, upper, without_searches`, in the target's units."""
        margins = half_width(level, _FREEDOM) * self.spreads
        columns = {
            "estimate": self.centres,
            "lower": self.centres - margins,
            "upper": self.centres + margins,
            "without_searches": self.alone,
        }
        in_units = {name: self.scale.in_units(values) for name, values in columns.items()}
        return pd.DataFrame({"period": self.periods} | in_units)
