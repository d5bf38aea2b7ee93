"""Tables as CSV and Excel, in which users' text stays text."""

import io
from collections.abc import Mapping
from typing import Any

import pandas as pd

from trendspot.data import period_labels

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header.
_SHEET_NAME_CHARACTERS = 28


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with a byte-order mark where Excel would otherwise garble the text."""
    flat = _flat(table)
    for position, dtype in enumerate(flat.dtypes):
        if dtype.kind not in "biuf":
            flat.isetitem(position, flat.iloc[:, position].map(_defused))
    header = [_defused(str(name)) for name in flat.columns]
    text: str = flat.to_csv(index=False, header=header, lineterminator="\r\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet per table; a table too long for a sheet goes on in another."""
    buffer = io.BytesIO()
    literal = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(buffer, engine="xlsxwriter", engine_kwargs={"options": literal}) as writer:
        for name, table in tables.items():
            flat = _flat(table)
            for part, start in enumerate(range(0, max(len(flat), 1), _ROWS_PER_SHEET)):
                title = name[:_SHEET_NAME_CHARACTERS] + (f" {part + 1}" if part else "")
                sheet = writer.book.add_worksheet(title)
                sheet.add_write_handler(str, _write_as_text)
                rows = flat.iloc[start : start + _ROWS_PER_SHEET]
                rows.to_excel(writer, sheet_name=title, index=False, freeze_panes=(1, 0))
                sheet.autofit()
    return buffer.getvalue()


def _write_as_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    """XlsxWriter would take '{=...}' for a formula whatever its options say."""
    return sheet.write_string(row, column, text, *style) if text else None


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """A named index moved into columns, and periods as text."""
    has_labels = any(name is not None for name in table.index.names)
    flat = table.reset_index(drop=not has_labels, allow_duplicates=True)
    for position, dtype in enumerate(flat.dtypes):
        if isinstance(dtype, pd.PeriodDtype):
            codes, periods = pd.factorize(flat.iloc[:, position])
            labels = pd.Series(list(period_labels(periods)), dtype=object).reindex(codes)
            flat.isetitem(position, labels.to_numpy())
    return flat


def _defused(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe stops that."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
