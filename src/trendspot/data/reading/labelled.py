"""SPSS and Stata files: labels, declared missing codes, and dates by their declared type."""

import re
from typing import IO

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.notes import shown
from trendspot.data import limits

# What follows the letters of a type is only how to display it, as in %tdDD/NN/CCYY or MOYR8.
_STATA_TYPE = re.compile(r"%-?(t[cCdwmqhb]|d)")
_SPSS_TYPE = re.compile(r"(DATETIME|YMDHMS|[AEJS]?DATE|WKYR|MOYR|QYR)")
_SHOWN_AS = {
    "tc": "time", "tC": "time", "DATETIME": "time", "YMDHMS": "time",
    "tm": "M", "MOYR": "M", "tq": "Q", "QYR": "Q",
}  # fmt: skip
_MONTHS_IN = {"tm": 1, "tq": 3, "th": 6}
_STATA_START, _SPSS_START = np.datetime64("1960-01", "M"), np.datetime64("1582-10-14", "s")
_FIRST, _LAST = np.datetime64("1000-01-01", "s"), np.datetime64("9999-12-31", "s")


def read_labelled(file: IO[bytes], form: str, encoding: str | None) -> pd.DataFrame:
    """Codes that the file declares missing come back empty; labels go in `attrs`."""
    import pyreadstat

    read = pyreadstat.read_sav if form == "SPSS" else pyreadstat.read_dta
    _, about = read(file, metadataonly=True, encoding=encoding)
    limits.check_shape(about.number_rows or 0, about.number_columns or 0)
    file.seek(0)
    frame, about = read(file, encoding=encoding, row_limit=limits.MAX_ROWS + 1)
    limits.check_shape(*frame.shape)
    frame = frame.replace("", np.nan).infer_objects()
    for name, declared in about.original_variable_types.items():
        kind = (_SPSS_TYPE if form == "SPSS" else _STATA_TYPE).match(declared or "")
        # pyreadstat converts only the commonest displays, and leaves the rest as numbers.
        if kind and pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = _dates(frame[name], kind[1], form)
    frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
    frame.attrs["labels"] = {
        name: text for name, text in about.column_names_to_labels.items() if text
    }
    frame.attrs["value_labels"] = about.variable_value_labels
    frame.attrs["measurement"] = about.variable_measure
    return frame


def _dates(column: pd.Series, kind: str, form: str) -> pd.Series:
    """Times and days as such; months and quarters as the text that a CSV file would hold."""
    numbers = column.dropna().unique().astype(float)
    if kind == "tb":
        raise InputError(
            f"{shown(column.name)} counts the days of a business calendar, which is not in the "
            "file. In Stata, convert it with dofb()."
        )
    bounded = np.clip(numbers, -1e15, 1e15)
    stamps = _SPSS_START + bounded.astype("m8[s]") if form == "SPSS" else _stata(bounded, kind)
    if (is_odd := ~((stamps >= _FIRST) & (stamps <= _LAST))).any():
        raise InputError(
            f"{shown(column.name)} is declared to hold dates, but {numbers[is_odd][0]:g} is none. "
            "Correct it, or declare it missing."
        )
    dates, unit = pd.DatetimeIndex(stamps), _SHOWN_AS.get(kind)
    if unit != "time":
        dates = dates.to_period(unit).astype(str) if unit else dates.date
    return column.map(pd.Series(dates, numbers))


def _stata(numbers: Floats, kind: str) -> np.ndarray:
    """Stata counts from 1960. Its year has 52 weeks, the first of which starts on 1 January."""
    start = _STATA_START.astype("M8[s]")
    if kind in ("tc", "tC"):
        return start + np.round(numbers / 1000).astype("m8[s]")
    counts = np.floor(np.clip(numbers, -1e8, 1e8)).astype(np.int64)
    if kind in _MONTHS_IN:
        return (_STATA_START + (counts * _MONTHS_IN[kind]).astype("m8[M]")).astype("M8[s]")
    if kind == "tw":
        years, weeks = np.divmod(counts, 52)
        start, counts = (_STATA_START + years.astype("m8[Y]")).astype("M8[s]"), 7 * weeks
    return start + counts.astype("m8[D]")
