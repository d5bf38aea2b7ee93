"""The options about input files that every command shares."""

from typing import Annotated

import typer

PANEL = "Reading files"

DateOrder = Annotated[
    str | None,
    typer.Option(
        metavar="dmy|mdy|ymd",
        help="How to read dates such as 01/02/03, where the column does not settle it.",
        rich_help_panel=PANEL,
    ),
]
DecimalMark = Annotated[
    str | None,
    typer.Option(
        metavar=".|,",
        help="The decimal mark in numbers such as 1.234, where the file does not settle it.",
        rich_help_panel=PANEL,
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The code page of a text file that is not Unicode, such as cp1252.",
        rich_help_panel=PANEL,
    ),
]
Sheet = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The sheet of a workbook. Default: the one with the most numbers.",
        rich_help_panel=PANEL,
    ),
]
