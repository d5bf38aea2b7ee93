"""The options about input files that every command shares."""

from typing import Annotated, Any

from trendspot.cli.options import option


def _reading(flag: str, metavar: str, text: str) -> Any:
    return option(flag, metavar, text, "Reading files")


DateOrder = Annotated[
    str | None,
    _reading("--date-order", "dmy|mdy|ymd", "How to read unclear dates such as 01/02/03."),
]
DecimalMark = Annotated[
    str | None, _reading("--decimal", ".|,", "The decimal mark in unclear numbers such as 1.234.")
]
Encoding = Annotated[
    str | None, _reading("--encoding", "NAME", "The code page of a text file, such as cp1252.")
]
Sheet = Annotated[
    str | None,
    _reading("--sheet", "NAME", "The sheet to read; by default, the one with most numbers."),
]
