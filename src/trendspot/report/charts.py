"""The kinds of chart, described apart from how they are drawn, and their colours.

A frame's column names are the program's own. Users' names appear only as values and labels.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias

import pandas as pd

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PURPLE, SKY, AMBER = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#E69F00",
)  # fmt: skip
INK, MUTED, GREY, PALE, RULE = "#1f2933", "#52606d", "#7b8794", "#aab4be", "#e4e8ec"
PALE_PURPLE = "#e2a9c9"
PALETTE = [BLUE, ORANGE, GREEN, PURPLE, SKY, AMBER, INK, GREY]

_MOST_MARKED = 12


@dataclass(frozen=True, eq=False)
class TimeChart:
    """Lines, dots and bands over the frame's `period` column, which comes from `times`.

    `lines`, `dots` and `faint` map a column to its label; faint lines are a backdrop, outside the
    legend. `bands` maps a (lower, upper) pair of columns to the line whose colour it takes.
    Missing values leave gaps. `y_format` is one of D3's.
    """

    frame: pd.DataFrame
    lines: Mapping[str, str]
    _: KW_ONLY
    bands: Mapping[tuple[str, str], str] = field(default_factory=dict)
    dots: Mapping[str, str] = field(default_factory=dict)
    faint: Mapping[str, str] = field(default_factory=dict)
    dashed: Sequence[str] = ()
    contrary: Sequence[str] = ()  # Faint lines in a second colour.
    rules: Sequence[Any] = ()  # Periods to mark with a vertical line.
    period_names: Mapping[int, str] | None = None  # For numbered periods.
    x_title: str | None = None
    y_title: str | None = None
    y_format: str = ",~r"
    y_range: tuple[float, float] | None = None
    zero_line: bool = False
    legend: bool = True
    height: int = 260

    @property
    def is_dated(self) -> bool:
        return bool(self.frame["period"].dtype.kind == "M")

    @property
    def colours(self) -> dict[str, str]:
        faint = {line: PALE_PURPLE if line in self.contrary else PALE for line in self.faint}
        return faint | dict(zip(self.lines, PALETTE, strict=False)) | dict.fromkeys(self.dots, GREY)

    def is_marked(self, line: str) -> bool:
        """A line of few values shows them as points: one value alone would draw nothing."""
        return bool(len(self.frame) <= _MOST_MARKED or self.frame[line].count() <= 3)


@dataclass(frozen=True, eq=False)
class RangeChart:
    """Each row's `estimate`, named by the index: a dot with its `lower` and `upper`, or, without
    those columns, a bar. Rows that are false in a column `clear` are grey."""

    frame: pd.DataFrame
    x_title: str = ""
    x_format: str = ",~r"

    @property
    def has_ranges(self) -> bool:
        return "lower" in self.frame

    @property
    def colours(self) -> list[str]:
        rows = self.frame.assign(clear=self.frame.get("clear", True))
        return [
            GREY if not row.clear else ORANGE if row.estimate < 0 else BLUE
            for row in rows.itertuples()
        ]


@dataclass(frozen=True, eq=False)
class HeatMap:
    """A labelled matrix in the given order, blue for positive and orange for negative."""

    values: pd.DataFrame
    limit: float | None = None


@dataclass(frozen=True, eq=False)
class Plane:
    """Points `x, y, name`: numbered spokes from the origin or, with no column `number`, a path."""

    points: pd.DataFrame
    titles: tuple[str, str]
    reach: float


Chart: TypeAlias = TimeChart | RangeChart | HeatMap | Plane


def times(periods: Any) -> Any:
    """Periods as the values of a chart's `period` column: first days, or plain numbers."""
    index = pd.Index(periods)
    return (index.start_time if isinstance(index, pd.PeriodIndex) else index).to_numpy()


def over_time(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.reset_index(drop=True).assign(period=times(frame.index))
