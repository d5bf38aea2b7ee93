"""What a user may say about a file when it does not say so itself."""

import codecs
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from trendspot.core.declarations import Declared, Option
from trendspot.core.errors import InputError
from trendspot.core.notes import shown
from trendspot.core.options import several

_FILES, _COLUMNS = "Reading files", "Choosing columns"

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]


def _text_encoding(_name: str, encoding: str | None) -> str | None:
    try:
        "a".encode(codecs.lookup("utf-8" if encoding is None else encoding).name)
    except (LookupError, ValueError):
        raise InputError(
            f"{shown(encoding)} is no known encoding. Use a name such as utf-8, cp1252 or "
            "shift_jis."
        ) from None
    return encoding


@dataclass(frozen=True)
class FileOptions(Declared):
    date_order: Annotated[
        DateOrder | None,
        Option("How to read unclear dates such as 01/02/03.", "dmy|mdy|ymd", _FILES, typed_as=str),
    ] = None
    decimal: Annotated[
        DecimalMark | None,
        Option("The decimal mark in unclear numbers such as 1.234.", ".|,", _FILES, typed_as=str),
    ] = None
    encoding: Annotated[
        str | None,
        Option("A text file's code page, such as cp1252.", "NAME", _FILES, tidy=_text_encoding),
    ] = None
    sheet: Annotated[
        str | None,
        Option("The sheet to read; by default, the one with most numbers.", "NAME", _FILES),
    ] = None

    @property
    def for_main_file(self) -> dict[str, Any]:
        """As arguments of `read_series` or `read_table`."""
        return dict(vars(self))

    @property
    def for_other_files(self) -> dict[str, Any]:
        """A sheet is named for the main file alone."""
        return replace(self, sheet=None).for_main_file


def _columns(text: str, flag: str) -> Option:
    return Option(text, "COL", _COLUMNS, flag, tidy=several, typed_as=list[str] | None)


@dataclass(frozen=True)
class ReadingOptions(FileOptions):
    period: Annotated[str | None, Option("The column of periods.", "COL", _COLUMNS)] = None
    names: Annotated[tuple[str, ...], _columns("A column that names the series.", "--name")] = ()
    values: Annotated[tuple[str, ...], _columns("A column of values to keep.", "--value")] = ()
