"""Arrays as the long, labelled tables that results hold."""

import numpy as np
import pandas as pd


def long_table(rows: pd.Index, columns: pd.Index, **values: np.ndarray) -> pd.DataFrame:
    """One line per cell of the [row, column] arrays, column by column, keyed by the two indexes."""
    keys = {
        rows.name: rows[np.tile(np.arange(len(rows)), len(columns))],
        columns.name: columns.repeat(len(rows)),
    }
    return pd.DataFrame(keys | {name: array.T.ravel() for name, array in values.items()})


def long_table_by_rows(rows: pd.Index, columns: pd.Index, **values: np.ndarray) -> pd.DataFrame:
    """The same table, row by row."""
    table = long_table(columns, rows, **{name: array.T for name, array in values.items()})
    return table[[rows.name, columns.name, *values]]
