"""A table's cells as text, with the keys that sort them and the small lines beside them."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.text import without_idle_sign
from trendspot.data import period_labels
from trendspot.report.page import Table

_SPARK_WIDTH, _SPARK_HEIGHT = 240, 48  # The drawing's own grid; page.html has the same box.
_MOST_SPARK_POINTS = 80


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    is_numeric: bool
    ranks: list[int] | None  # Where the text would sort wrongly; -1 for a missing value.


def columns_of(table: Table, most_rows: int | None = None) -> list[Column]:
    columns = []
    for heading, column in table.frame.head(most_rows or table.most_rows).items():
        is_numeric, is_period = column.dtype.kind in "iuf", isinstance(column.dtype, pd.PeriodDtype)
        is_ordered = is_numeric or is_period or isinstance(column.dtype, pd.CategoricalDtype)
        ranks = pd.factorize(column, sort=True)[0].tolist() if is_ordered else None
        values = column.tolist()
        if is_period and column.notna().all():
            values = list(period_labels(pd.PeriodIndex(column)))
        cells = [_cell(value, table.formats.get(heading)) for value in values]
        columns.append(Column(str(heading), cells, is_numeric, ranks))
    return columns


def spark_path(values: Floats) -> str:
    """An SVG path on a scale from zero, so that a flat series looks flat. Gaps stay gaps."""
    step = -(-len(values) // _MOST_SPARK_POINTS)
    blocks = np.pad(values, (-len(values) % step, 0), constant_values=np.nan).reshape(-1, step)
    counts = np.isfinite(blocks).sum(axis=1)
    if not (places := np.flatnonzero(counts)).size:
        return ""
    means = np.nansum(blocks, axis=1)[places] / counts[places]
    low, high = min(means.min(), 0), max(means.max(), 0)
    xs = np.round(places * _SPARK_WIDTH / max(len(blocks) - 1, 1)).astype(int)
    ys = np.round(_SPARK_HEIGHT * (high - means) / (high - low or 1)).astype(int)
    starts = np.diff(places, prepend=-2) > 1
    points = zip(starts.tolist(), xs.tolist(), ys.tolist(), strict=True)
    return "".join(f"M{x} {y}L{x} {y}" if is_start else f" {x} {y}" for is_start, x, y in points)


def _cell(value: Any, form: str | Callable[[Any], str] | None) -> str:
    if pd.isna(value):
        return "–"
    if callable(form):
        return form(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if form is None:
        form = ",.0f" if isinstance(value, Integral) or abs(float(value)) >= 100 else ".3g"
    return without_idle_sign(format(value, form))
