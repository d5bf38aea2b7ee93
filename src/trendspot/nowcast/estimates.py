"""What a nowcast found."""

from dataclasses import dataclass

import pandas as pd

from trendspot.core.errors import check_count, check_level
from trendspot.nowcast.inputs import Inputs
from trendspot.nowcast.options import LONGEST_HORIZON, Options
from trendspot.nowcast.projection import LEVEL, Projection
from trendspot.results import Caveats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Caveats):
    """Estimates of the periods that the targets lack. docs/nowcast.md describes each table."""

    nowcasts: pd.DataFrame
    path: pd.DataFrame
    contributions: pd.DataFrame
    replay: pd.DataFrame
    gains: pd.DataFrame
    overall_gain: pd.DataFrame | None = None
    changes: pd.DataFrame | None = None
    revisions: pd.DataFrame | None = None

    options: Options
    _inputs: Inputs
    _projections: tuple[Projection, ...]

    @property
    def targets(self) -> pd.DataFrame:
        """The targets that were used, in their own units."""
        return self._inputs.targets

    @property
    def indicators(self) -> tuple[pd.DataFrame, ...]:
        """The indicators that were used: a frame for each frequency."""
        return self._inputs.indicators

    @property
    def logged(self) -> pd.Series:
        """Which targets were modelled in logs, so that their errors are shares of their size."""
        flags = [projection.scale.is_logged for projection in self._projections]
        return pd.Series(flags, self.targets.columns, name="logged")

    def forecast(self, horizon: int, level: float = LEVEL) -> pd.DataFrame:
        """`period, series, forecast, lower, upper`, from the first period a target lacks."""
        check_count("horizon", horizon, most=LONGEST_HORIZON)
        check_level(level)
        tables = [projection.table(level).head(horizon) for projection in self._projections]
        table = by_series(self.targets.columns, tables).rename(columns={"estimate": "forecast"})
        return table[["period", "series", "forecast", "lower", "upper"]]


def first_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Each target's main row, by its name."""
    return table.drop_duplicates("series").set_index("series")


def by_series(names: pd.Index, tables: list[pd.DataFrame]) -> pd.DataFrame:
    """A table for each target as one, with their names in a first column."""
    table = pd.concat(tables, ignore_index=True)
    table.insert(0, "series", names.repeat([len(one) for one in tables]))
    return table
