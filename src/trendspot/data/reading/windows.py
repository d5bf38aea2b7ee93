"""Several Trends downloads stacked in one table. Each was scaled to its own peak of 100."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.data import words
from trendspot.data.reading.columns import UNNAMED, readable_numbers
from trendspot.data.reading.numerals import BELOW_ONE

# How scripts write the span that they asked Google for.
_DATE = r"\d{4}-\d\d-\d\d(T\S+)?"
_TIMEFRAME = re.compile(rf"{_DATE}( | to | - |_){_DATE}|(now|today)[ +]\d+-[Hdmy]|all")
_WINDOW_HEADER = re.compile(
    r"(window|time ?frame|chunk|batch|request|download|pull|sample)( (id|no|number|start|end))?"
)
_FEWEST_ROWS = 5


def marked_windows(
    table: pd.DataFrame, restarts: Sequence[int], keys: Sequence[Hashable]
) -> tuple[pd.DataFrame, Integers]:
    """Each row's download, by a column that names it (which is dropped) or by repeated headers."""
    possible = [
        name
        for name, dtype in table.dtypes.items()
        if not pd.api.types.is_numeric_dtype(dtype) or _WINDOW_HEADER.fullmatch(words.fold(name))
    ]
    columns = [name for name in possible if name not in keys and _names_windows(table[name])]
    rest = table.drop(columns=columns)
    if columns:
        windows = table.groupby(columns, sort=False, dropna=False).ngroup().to_numpy()
    else:
        windows = np.searchsorted(restarts, table.index if restarts else np.zeros(len(table)))
        windows = pd.factorize(windows)[0]
    if windows.any():
        # gtrendsR's own record of the request holds even where the row with the 100 was removed.
        hits = [name for name in rest.columns if words.fold(name).endswith("hits")]
        if (columns and hits) or _each_peaks(_indexes(rest), windows):
            return rest, windows
    return table, np.zeros(len(table), dtype=np.int64)


def _names_windows(column: pd.Series) -> bool:
    if _WINDOW_HEADER.fullmatch(words.fold(column.name)):
        return 1 < column.nunique() <= len(column) / _FEWEST_ROWS
    if not _TIMEFRAME.fullmatch(str(column.iloc[0])):
        return False
    return all(_TIMEFRAME.fullmatch(str(text)) for text in column.unique())


def _indexes(table: pd.DataFrame) -> Floats:
    columns = [
        readable_numbers(column)[0].to_numpy()
        for name, column in table.items()
        if words.fold(name) not in words.ROW_NUMBER | {"category"} and not UNNAMED.match(str(name))
    ]
    return np.column_stack(columns) if columns else np.zeros((len(table), 1))


def restarted_windows(periods: Integers, series: Integers, values: Floats) -> Integers:
    """Each row's download, where periods repeat and the first series starts again."""
    one_window = np.zeros(len(periods), dtype=np.int64)
    if not _repeats(periods, series):
        return one_window
    own = np.flatnonzero(series == series[0])
    steps = np.sign(np.diff(periods[own]))
    starts = own[1:][steps != (1 if steps.sum() >= 0 else -1)]
    windows = np.searchsorted(starts, np.arange(len(periods)), side="right")
    is_right = _each_peaks(values, windows) and not _repeats(periods, series, windows)
    return windows if is_right else one_window


def _repeats(*keys: Integers) -> bool:
    return bool(pd.MultiIndex.from_arrays(keys).has_duplicates)


def _each_peaks(values: Floats, windows: Integers) -> bool:
    """Whether every window looks like a download: whole numbers, the highest of which is 100."""
    by_window = pd.Series(np.fmax.reduce(values, axis=1)).groupby(windows)
    is_long_enough = (by_window.size() >= _FEWEST_ROWS).all()
    is_rounded = np.isin(values[~np.isnan(values)], [BELOW_ONE, *range(101)]).all()
    return bool(is_long_enough and is_rounded and (by_window.max() == 100).all())
