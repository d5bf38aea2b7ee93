"""What a report is made of. Each method composes a `Page`; the browser and the deck draw it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.report.charts import Chart as Chart

Formats: TypeAlias = Mapping[str, str | Callable[[Any], str]]


@dataclass(frozen=True)
class Figure:
    """A chart, or small charts by heading, with a sentence on how to read it."""

    name: str
    title: str
    charts: Chart | Mapping[str, Chart]
    reading: str

    def panels(self) -> Mapping[str, Chart]:
        """A single chart has no heading."""
        return self.charts if isinstance(self.charts, Mapping) else {"": self.charts}


@dataclass(frozen=True)
class Picker:
    """One chart with a menu. `draw` gets the rows of one value of the column `by`, less that
    column. The weightiest entries come first, since a slide shows only those."""

    name: str
    title: str
    frame: pd.DataFrame
    by: str
    draw: Callable[[pd.DataFrame], Chart]
    reading: str

    def panels(self) -> Mapping[str, Chart]:
        entries = self.frame[self.by].to_numpy()
        groups = self.frame.drop(columns=self.by).groupby(entries, sort=False)
        return {str(name): self.draw(rows) for name, rows in groups}


@dataclass(frozen=True)
class Table:
    """A table whose columns are its headings; the index is not shown. A long one can be sorted
    and searched.

    `formats` holds, by column, a format spec such as '.0%' or a function. `links` holds a relative
    address for each row's first cell. `sparks` is a heading with a row of values for each row,
    drawn as a small line beside its first cell. Rows past `most_rows` are left to the CSV file.
    """

    title: str
    frame: pd.DataFrame
    note: str = ""
    formats: Formats = field(default_factory=dict)
    links: Sequence[str | None] = ()
    most_rows: int = 2000
    sparks: tuple[str, Floats] | None = None


@dataclass(frozen=True)
class Points:
    """A list of plain sentences."""

    items: Sequence[str]


@dataclass(frozen=True)
class Link:
    text: str
    address: str  # Relative to the page.


Picture: TypeAlias = Figure | Picker
Block: TypeAlias = Picture | Table | Points | Link | str


@dataclass(frozen=True)
class Section:
    """An open section gives the deck a slide, of its first picture or table."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Check:
    status: str  # "pass", "review" or "fail"
    name: str
    detail: str


@dataclass(frozen=True)
class Page:
    """The body of a report. Title, findings, warnings and notes come from the result itself.

    `picture` stands beside the findings, and leaves any section that held it. `background` is for
    method and diagnostics, which fold away. Sections with no blocks are left out.
    """

    subtitle: str
    sections: Sequence[Section]
    checks: Sequence[Check] = ()
    picture: Picture | None = None
    background: Sequence[Section] = ()

    def __post_init__(self) -> None:
        for name in ("sections", "background"):
            sections = (
                Section(one.title, [block for block in one.blocks if block is not self.picture])
                for one in getattr(self, name)
            )
            object.__setattr__(self, name, [one for one in sections if one.blocks])

    def pictures(self) -> list[Picture]:
        blocks = [block for one in (*self.sections, *self.background) for block in one.blocks]
        return [block for block in (self.picture, *blocks) if isinstance(block, Picture)]


def first_picture(blocks: Iterable[Block]) -> Picture | None:
    return next((block for block in blocks if isinstance(block, Picture)), None)
