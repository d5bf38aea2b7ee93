"""How a measure is named and its figures are written, alike in the findings and the report."""

import textwrap
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from trendspot.tracking.survey import Survey

_LONGEST_WORDING = 90


@dataclass(frozen=True)
class Unit:
    """Shares are written as percentages, and their changes and net scores in points."""

    factor: float = 1.0
    sign: str = ""
    in_points: bool = False

    @classmethod
    def of(cls, survey: Survey, measure: Hashable) -> "Unit":
        waves, column = survey.waves, survey.measures.get_loc(measure)
        ends = waves.floors[column], waves.ceilings[column]
        if measure in survey.net_scores:
            return cls(in_points=True)
        if waves.is_share[column] and ends in ((0, 1), (0, 100)):
            return cls(100 / ends[1], "%", in_points=True)
        return cls()

    def figures(self, values: Iterable[float], margin: float, sign: str = "") -> list[str]:
        """Numbers with as many decimals as their uncertainty deserves."""
        decimals = int(np.clip(1 - np.floor(np.log10(max(margin * self.factor, 1e-12))), 0, 12))
        if self.in_points:
            decimals = max(decimals - 1, 1)
        return [
            f"{value * self.factor:{sign}z,.{decimals}f}" if np.isfinite(value) else ""
            for value in values
        ]

    def level(self, value: float, margin: float) -> str:
        return self.figures([value], margin)[0] + self.sign

    def move(self, value: float, margin: float, sign: str = "", word: str = " points") -> str:
        [figure] = self.figures([value], margin, sign)
        return figure + word * (self.in_points and bool(figure))


def name_of(survey: Survey, measure: Hashable, is_short: bool = False) -> str:
    """The measure with its question's wording, where the file has it."""
    wording = survey.labels.get(measure, "")
    name, _, part = str(measure).partition(": ")
    if not wording or wording == measure:
        return str(measure)
    if wording.endswith(f" – {measure}"):  # A row of a table of means, under its question.
        return wording
    ending = f" – {part}" if wording.endswith(f" – {part}") else ""
    wording = wording.removesuffix(ending)
    if is_short:
        wording = textwrap.shorten(wording, _LONGEST_WORDING, placeholder="…")
    return f"{name if ending else measure}: {wording}{ending}"


def towards(survey: Survey, measure: Hashable, change: float) -> str:
    """Which end of a worded scale a move is towards, since a high code may be the bad end."""
    question = survey.asked_questions.get(measure)
    if not (question and question.poles) or Unit.of(survey, measure).in_points:
        return ""
    return f" towards '{question.poles[int(change > 0)]}'"
