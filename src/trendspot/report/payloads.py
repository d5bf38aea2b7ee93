"""Charts as the compact JSON that a page carries."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.report.charts import Chart
from trendspot.report.specs import Json, spec_of

SIGNIFICANT_DIGITS = 5
_EXACT_POWERS = 22  # Of ten, in floating point.


def payloads(charts: Iterable[Chart]) -> list[Json]:
    """The first chart whole, with its frame column by column; of the others, what differs."""
    first, *others = map(_payload, charts)
    return [
        first,
        *(
            _differences(one, first) | {"columns": _differences(one["columns"], first["columns"])}
            for one in others
        ),
    ]


def _payload(chart: Chart) -> Json:
    spec = spec_of(chart)
    columns = {str(name): _plain_values(column) for name, column in spec.frame.items()}
    return {"layer": spec.layers, "height": spec.height, "columns": columns}


def _differences(own: Json, first: Json) -> Json:
    return {name: value for name, value in own.items() if value != first.get(name)}


def _plain_values(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "M":
        # Browsers take a time with no zone as local, so every reader sees the same dates.
        return list(np.datetime_as_string(column.to_numpy(), unit="m").tolist())
    if column.dtype.kind == "f":
        values = column.to_numpy(float, na_value=np.nan)
        plain = _rounded(values).astype(object)
        plain[~np.isfinite(values)] = None
        return list(plain.tolist())
    return list(column.astype(object).where(column.notna(), None).tolist())


def _rounded(values: Floats) -> Floats:
    """Enough digits for each value and for the differences among them, and no more."""
    finite = values[np.isfinite(values)]
    spread = np.ptp(finite) if finite.size else 0
    with np.errstate(all="ignore"):
        sizes = np.minimum(np.abs(values), spread or np.inf)
        places = SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(sizes))
        up, down = 10.0 ** places.clip(0), 10.0 ** (-places).clip(0)
        rounded = np.round(values * up / down) * down / up
    return np.where(np.abs(places) <= _EXACT_POWERS, rounded, values)
