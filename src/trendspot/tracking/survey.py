"""What a tracker keeps of its data."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import pandas as pd

from trendspot.core.arrays import Integers
from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.tracking.waves import (
    Waves,
    select_measures,
)

_MOST_MEASURES = 100
_MOST_CELLS = 20_000  # Waves x measures.


@saved("tracking.Survey")
@dataclass(frozen=True, eq=False)
class Survey:
    """Everything that an analysis, or a later update of it, needs of the data."""

    periods: pd.Index
    measures: pd.Index
    labels: dict[Hashable, str]
    waves: Waves
    covariates: pd.DataFrame
    published: pd.DataFrame | None
    converged: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def with_measures(self, columns: Integers) -> "Survey":
        waves = select_measures(self.waves, columns)
        return replace(self, measures=self.measures[columns], waves=waves)


def check_size(waves: int, measures: int) -> None:
    if measures > _MOST_MEASURES or waves * measures > _MOST_CELLS:
        raise InputError(
            f"{measures:,} measures over {waves:,} waves is past the limit of {_MOST_MEASURES} "
            f"measures, or {_MOST_CELLS:,} for the two multiplied. Choose related measures with "
            "--measure, or longer waves with --every."
        )
