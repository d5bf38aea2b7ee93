"""Results as a tree of JSON values plus a list of raw arrays, and back again.

Decoding builds only the types named here and the classes marked `@saved`, so it runs no code from
the file.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.kinds import CLASSES, KINDS

Node = dict[str, Any]

_PLAIN_DTYPES = "biufMm"  # Booleans, numbers, dates and durations: never Python objects.
_ROWS_WITHOUT_NUMBERS = 1_000_000
_PART_TYPES: dict[str, type] = {
    **dict.fromkeys(("index", "columns", "levels"), pd.Index),
    **dict.fromkeys(("items", "shape", "range"), list),
    **dict.fromkeys(("text", "dtype", "frequency"), str),
}


class Encoder:
    def __init__(self) -> None:
        self.arrays: list[bytes] = []

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.bool_ | np.number):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "float", "text": repr(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        if isinstance(value, tuple):
            return {"type": "tuple", "items": self.encode(list(value))}
        if isinstance(value, Mapping):
            return {"type": "dict", "items": self.encode([list(pair) for pair in value.items()])}
        if type(value) in KINDS:
            names = [field.name for field in dataclasses.fields(value) if field.init]
            fields = {name: self.encode(getattr(value, name)) for name in names}
            return {"type": "object", "kind": KINDS[type(value)], "fields": fields}
        return self._labelled(value)

    def _labelled(self, value: Any) -> Node:
        if isinstance(value, pd.DataFrame):
            return self._frame(value)
        if isinstance(value, pd.Series):
            labels = {"index": self._index(value.index), "name": self.encode(value.name)}
            return {"type": "series", "values": self._column(value), **labels}
        if isinstance(value, pd.Index):
            return self._index(value)
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, pd.Period):
            return {"type": "period", "ordinal": value.ordinal, "frequency": value.freqstr}
        if isinstance(value, pd.Timestamp):
            return {"type": "timestamp", "text": value.isoformat()}
        if value is pd.NaT or value is pd.NA:
            return {"type": "missing", "date": value is pd.NaT}
        raise TypeError(f"A {type(value).__name__} cannot be saved.")

    def _array(self, array: np.ndarray) -> Node:
        if array.dtype.kind not in _PLAIN_DTYPES:
            items = self.encode(array.ravel().tolist())
            return {"type": "objects", "items": items, "shape": list(array.shape)}
        dtype = array.dtype.newbyteorder("<")
        self.arrays.append(array.astype(dtype).tobytes())
        number = len(self.arrays) - 1
        return {"type": "array", "number": number, "dtype": dtype.str, "shape": list(array.shape)}

    def _column(self, column: pd.Series | pd.Index) -> Node:
        dtype, values = column.dtype, column.array
        if isinstance(dtype, np.dtype):
            return self._array(column.to_numpy())
        if isinstance(dtype, pd.PeriodDtype):
            ordinals = self._array(values.asi8)
            return {"type": "periods", "ordinals": ordinals, "frequency": values.freqstr}
        if isinstance(dtype, pd.CategoricalDtype):
            parts = {"codes": self._array(values.codes), "levels": self._index(values.categories)}
            return {"type": "categories", "ordered": bool(values.ordered), **parts}
        return {"type": "column", "dtype": str(dtype), "items": self.encode(column.tolist())}

    def _index(self, index: pd.Index) -> Node:
        if isinstance(index, pd.MultiIndex):
            levels = [self._index(index.get_level_values(n)) for n in range(index.nlevels)]
            return {"type": "multi_index", "levels": levels}
        name = self.encode(index.name)
        if isinstance(index, pd.RangeIndex):
            return {"type": "range", "range": [index.start, index.stop, index.step], "name": name}
        return {"type": "index", "values": self._column(index), "name": name}

    def _frame(self, frame: pd.DataFrame) -> Node:
        labels = {"index": self._index(frame.index), "columns": self._index(frame.columns)}
        if all(dtype == np.float64 for dtype in frame.dtypes):
            return {"type": "matrix", "values": self._array(frame.to_numpy(float)), **labels}
        columns = [self._column(column) for _, column in frame.items()]
        return {"type": "frame", "values": columns, **labels}


def decode(node: Any, arrays: list[bytes]) -> Any:
    """The inverse of `Encoder.encode`. Children are decoded before their parent is built."""
    if isinstance(node, list):
        return [decode(item, arrays) for item in node]
    if not isinstance(node, dict):
        return node
    if node["type"] == "array":
        return _read_array(arrays[node["number"]], node["dtype"], node["shape"])
    if node["type"] == "object":
        fields = {name: decode(field, arrays) for name, field in node["fields"].items()}
        return CLASSES[node["kind"]](**fields)
    parts = {name: decode(part, arrays) for name, part in node.items() if name != "type"}
    if not all(_has_its_type(name, part, node["type"]) for name, part in parts.items()):
        raise ValueError(f"a part of a {node['type']} has the wrong type")
    if node["type"] == "range":
        _check_range(range(*parts["range"]), arrays)
    return _BUILDERS[node["type"]](**parts)


def _has_its_type(name: str, part: object, whole: str) -> bool:
    """pandas trusts what it is given, and can crash the process on an array of the wrong shape."""
    match whole, name:
        case "frame", "values":
            return isinstance(part, list) and all(map(_is_column, part))
        case "matrix", "values":
            return isinstance(part, np.ndarray) and part.ndim == 2
        case "multi_index", "levels":
            return isinstance(part, list) and all(isinstance(one, pd.Index) for one in part)
        case _, "ordinals" | "codes":
            return isinstance(part, np.ndarray) and part.ndim == 1 and part.dtype.kind == "i"
        case _, "values":
            return _is_column(part)
    return isinstance(part, _PART_TYPES.get(name, object))


def _is_column(part: object) -> bool:
    return isinstance(part, np.ndarray | pd.api.extensions.ExtensionArray) and part.ndim == 1


def _check_range(numbers: range, arrays: list[bytes]) -> None:
    """Three numbers in the file could otherwise ask for any amount of memory."""
    if len(numbers) > _ROWS_WITHOUT_NUMBERS + sum(map(len, arrays)):
        raise ValueError("a range is longer than any table that it could label")


def _read_array(content: bytes, dtype: str, shape: list[int]) -> np.ndarray:
    if np.dtype(dtype).kind not in _PLAIN_DTYPES:
        raise ValueError(f"arrays of type {dtype} are not allowed")
    return np.frombuffer(content, dtype).reshape(shape).copy()


def _build_frame(values: list[Any], index: pd.Index, columns: pd.Index) -> pd.DataFrame:
    typed = {number: pd.Series(data, dtype=data.dtype) for number, data in enumerate(values)}
    return pd.DataFrame(typed).set_axis(index).set_axis(columns, axis="columns")


_BUILDERS: dict[str, Callable[..., Any]] = {
    "float": lambda text: float(text),
    "tuple": lambda items: tuple(items),
    "dict": lambda items: dict(items),
    "missing": lambda date: pd.NaT if date else pd.NA,
    "timestamp": lambda text: pd.Timestamp(text),
    "period": lambda ordinal, frequency: pd.Period(ordinal=ordinal, freq=frequency),
    "objects": lambda items, shape: np.fromiter(items, object).reshape(shape),
    "column": lambda dtype, items: pd.Series(items, dtype=dtype).array,
    "periods": lambda ordinals, frequency: pd.arrays.PeriodArray(
        ordinals, dtype=pd.PeriodDtype(frequency)
    ),
    "categories": lambda codes, levels, ordered: pd.Categorical.from_codes(codes, levels, ordered),
    "range": lambda range, name: pd.RangeIndex(*range, name=name),
    "index": lambda values, name: pd.Index(values, dtype=values.dtype, name=name),
    "multi_index": lambda levels: pd.MultiIndex.from_arrays(levels),
    "series": lambda values, index, name: pd.Series(values, index, values.dtype, name),
    "matrix": lambda values, index, columns: pd.DataFrame(values, index, columns),
    "frame": _build_frame,
}
