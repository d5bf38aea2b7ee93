"""Arrays as the long, labelled tables that results hold."""

import numpy as np
import pandas as pd

from trendspot.arrays import Floats


def long_table(rows: pd.Index, columns: pd.Index, **values: Floats) -> pd.DataFrame:
    """One row per cell of the [row, column] arrays, column by column, keyed by the two indexes."""
    keys = {
        rows.name: rows[np.tile(np.arange(len(rows)), len(columns))],
        columns.name: columns.repeat(len(rows)),
    }
    return pd.DataFrame(keys | {name: array.T.ravel() for name, array in values.items()})
