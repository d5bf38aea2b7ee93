"""What a report is made of. Each method composes a `Page`; one renderer draws them all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

Chart: TypeAlias = Any  # A single or layered Altair chart. The page sets its width.


@dataclass(frozen=True)
class Figure:
    """A chart, or small charts by heading, with a sentence on how to read it."""

    name: str
    title: str
    charts: Chart | Mapping[str, Chart]
    reading: str


@dataclass(frozen=True)
class Picker:
    """One chart with a menu. `draw` gets the rows of one value of the column `by`, less that
    column, and must chart that very frame, since the page swaps in the rows of the others."""

    name: str
    title: str
    frame: pd.DataFrame
    by: str
    draw: Callable[[pd.DataFrame], Chart]
    reading: str


@dataclass(frozen=True)
class Table:
    """A table whose columns are its headings; the index is not shown.

    `formats` holds format specs by column, such as '.0%'. `links` holds a relative address for
    each row's first cell. Rows past `most_rows` are left to the CSV file.
    """

    title: str
    frame: pd.DataFrame
    note: str = ""
    formats: Mapping[str, str] = field(default_factory=dict)
    links: Sequence[str | None] = ()
    most_rows: int = 60


@dataclass(frozen=True)
class Points:
    """A list of plain sentences."""

    items: Sequence[str]


@dataclass(frozen=True)
class Link:
    text: str
    address: str  # Relative to the page.


Block: TypeAlias = Figure | Picker | Table | Points | Link | str


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Check:
    status: str  # "pass", "review" or "fail"
    name: str
    detail: str


@dataclass(frozen=True)
class Page:
    """The body of a report. Title, findings, warnings and notes come from the result itself."""

    subtitle: str
    sections: Sequence[Section]
    checks: Sequence[Check] = ()
