"""What a tracker keeps of its data."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Integers
from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.data import parse_period, period_labels
from trendspot.data.words import fold
from trendspot.tracking.questions.column import no_match
from trendspot.tracking.questions.question import Question
from trendspot.tracking.waves import (
    Waves,
    select_measures,
)

_MOST_MEASURES = 100
_MOST_CELLS = 20_000  # Waves x measures.


@saved("tracking.Survey")
@dataclass(frozen=True, eq=False)
class Survey:
    """Everything that an analysis, or a later update of it, needs of the data."""

    periods: pd.Index
    measures: pd.Index
    labels: dict[Hashable, str]
    waves: Waves
    covariates: pd.DataFrame
    published: pd.DataFrame | None
    converged: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    questions: dict[Hashable, Question] | None = None  # None if all were read as plain numbers.
    net_scores: tuple[Hashable, ...] = ()
    names: dict[int, str] = field(default_factory=dict)  # Of numbered waves.
    in_bursts: bool = False
    sources: pd.DataFrame | None = None  # period, measure, source, mean, part
    # Each segment's own survey, and that of the others; None where everybody stands in for them.
    segments: "dict[str, tuple[Survey, Survey | None]]" = field(default_factory=dict)
    segment: tuple[Hashable, str] | None = (
        None  # The column and the value that this is confined to.
    )

    @property
    def source_names(self) -> list[str]:
        """A lone source has no effect of its own."""
        names = [] if self.sources is None else sorted(self.sources["source"].unique())
        return names if len(names) > 1 else []

    @property
    def asked_questions(self) -> dict[Hashable, Question]:
        plain = dict.fromkeys(self.measures, Question("plain"))
        return plain if self.questions is None else self.questions

    @property
    def single_choices(self) -> list[Integers]:
        """The columns of each set of shares that add up to one in every wave."""
        groups = (
            self.measures.get_indexer([f"{name}: {choice}" for choice in question.choices])
            for name, question in self.asked_questions.items()
            if question.kind == "single" and question.choices
        )
        means = self.waves.sample_means
        return [
            group
            for group in groups
            if (group >= 0).all() and not (np.abs(means[:, group].sum(axis=1) - 1) > 1e-9).any()
        ]

    def label(self, period: Any) -> str:
        return self.names.get(period) or period_labels([period])[0]

    def position(self, wave: Any) -> int:
        """A week is named by any of its days, and a longer span by the one wave inside it."""
        first, last = (find_period(wave, self.periods, self.names, end) for end in (False, True))
        found = np.flatnonzero((self.periods >= first) & (self.periods <= last))
        if len(found) != 1:
            raise InputError(
                f"'{wave}' is not one of the waves, which run from {self.label(self.periods[0])} "
                f"to {self.label(self.periods[-1])}. Name a single wave as they are written here."
            )
        return int(found[0])

    def span(self, when: str) -> slice:
        """The waves in 'P', 'P..P' or 'P..'. A date between two waves stands for the later."""
        start, dots, end = when.partition("..")
        first = find_period(start, self.periods, self.names)
        begin = int(self.periods.searchsorted(first))
        if dots and not end:
            return slice(begin, None)
        last = find_period(end or start, self.periods, self.names, end=True)
        stop = int(self.periods.searchsorted(last, side="right"))
        return slice(begin, stop if dots or not begin else max(stop, begin + 1))

    def with_measures(self, columns: Integers) -> "Survey":
        waves = select_measures(self.waves, columns)
        return replace(self, measures=self.measures[columns], waves=waves)


def find_period(wave: Any, periods: pd.Index, names: dict[int, str], end: bool = False) -> Any:
    """The period that a user means by a date, a number or a wave's name."""
    numbers = {fold(name): number for number, name in names.items()}
    if fold(wave) in numbers:
        return numbers[fold(wave)]
    if names and not str(wave).strip().isdecimal():
        raise no_match("the options", wave, "the waves", list(names.values()))
    return parse_period(wave, periods, end)


def check_size(waves: int, measures: int) -> None:
    if measures > _MOST_MEASURES or waves * measures > _MOST_CELLS:
        raise InputError(
            f"{measures:,} measures over {waves:,} waves is past the limit of {_MOST_MEASURES} "
            f"measures, or {_MOST_CELLS:,} for the two multiplied. Choose related measures with "
            "--measure, or longer waves with --every."
        )
