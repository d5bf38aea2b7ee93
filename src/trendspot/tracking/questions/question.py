"""Telling what kind of question a column holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.core.text import quoted
from trendspot.data.reading.columns import readable_numbers
from trendspot.tracking.questions import vocabulary
from trendspot.tracking.questions.column import Column, no_match
from trendspot.tracking.questions.vocabulary import is_off_scale, key, stated_number
from trendspot.tracking.waves import FEWEST_ANSWERS

_MOST_CHOICES = 40
_COVERED = 0.9  # of the answers must be common ones, or the column is free text.


@saved("tracking.Question")
@dataclass(frozen=True)
class Question:
    """How a column was read, so that later waves are read alike.

    "plain" takes numbers as they stand, and "number" skips those labelled as off the scale.
    "scored" gives each answer a number. "single" and "multiple" give a share for each choice.
    "tick" is a box that is either filled or blank.
    """

    kind: Literal["plain", "number", "scored", "single", "multiple", "tick"]
    labels: dict[Any, str] = field(default_factory=dict)
    scores: dict[str, float] = field(default_factory=dict)
    choices: tuple[str, ...] = ()
    separator: str = ""
    points: dict[float, float] = field(default_factory=dict)  # A short scale's share at each.

    @property
    def poles(self) -> tuple[str, str] | None:
        """The words at the low and the high end of a scale."""
        points = self.scores or {text: code for code, text in on_scale(self.labels).items()}
        if self.kind not in ("number", "scored") or len(points) < 2:
            return None
        return min(points, key=points.__getitem__), max(points, key=points.__getitem__)


def on_scale(labels: Any) -> dict[Any, str]:
    """The labels less those such as "Don't know", unless they stand for the middle of the scale."""
    points = [code for code, text in labels.items() if not is_off_scale(text)]
    is_middle = len(points) > 2 and not any(isinstance(code, str) for code in points)
    middle = (min(points) + max(points)) / 2 if is_middle else None
    return {code: text for code, text in labels.items() if code in points or code == middle}


def recognised(column: Column, declared: str) -> Question | None:
    """None for free text. `declared` is the file's own word for it, such as "nominal"."""
    if column.is_continuous or not column.answers:
        return Question("number")
    if _is_tick(column):
        return Question("tick")
    if column.is_numeric and column.labels:
        return _labelled(column, declared)
    if column.is_numeric and all(float(answer).is_integer() for answer in column.answers):
        return Question("number")
    if separator := _separator(listed := listed_codes(column)):
        return as_choices(replace(listed, separator=separator))
    if column.is_numeric or _is_mostly_numbers(column):
        return Question("number")
    if column.counts[column.counts >= FEWEST_ANSWERS].sum() < column.counts.sum() / 2:
        return None
    dtype = column.series.dtype
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        return as_ordered(
            column, [each for each in dtype.categories if not is_off_scale(str(each))]
        )
    texts = [text for text in map(column.text, column.answers) if not is_off_scale(text)]
    if len(texts) <= _MOST_CHOICES and (scores := vocabulary.ranks(texts)):
        return Question("scored", scores=scores)
    return as_choices(column)


def as_choices(column: Column) -> Question | None:
    """A share for each answer that several people gave, if those are few and cover most people."""
    counts: Counter[float | str] = Counter()
    texts: dict[float | str, str] = {}
    for part, count in column.part_counts.items():
        counts[key(column.text(part))] += count
        texts.setdefault(key(column.text(part)), column.text(part))
    common = [each for each in texts if counts[each] >= FEWEST_ANSWERS]
    if not 2 <= len(common) <= _MOST_CHOICES:
        return None
    if sum(counts[each] for each in common) < _COVERED * counts.total():
        return None
    codes = {key(text): code for code, text in column.labels.items()}
    common.sort(key=lambda each: (isinstance(codes.get(each, each), str), codes.get(each, each)))
    choices = tuple(texts[each] for each in common)
    kind: Literal["single", "multiple"] = "multiple" if column.separator else "single"
    return Question(kind, choices=choices, separator=column.separator)


def as_ordered(column: Column, order: Sequence[Any]) -> Question:
    """Scores of 1, 2, 3 and so on. Only answers that are off the scale may be left out."""
    order = column.rejoined(order)
    places, scores = {key(each): place + 1.0 for place, each in enumerate(order)}, {}
    left = []
    for answer in column.answers:
        if found := [places[each] for each in column.keys(answer) if each in places]:
            scores[column.text(answer)] = found[0]
        elif not is_off_scale(column.text(answer)):
            left.append(column.text(answer))
    unused = [each for each in order if places[key(each)] not in scores.values()]
    if left and unused:
        raise no_match("--order", unused[0], column.name, column.quotable)
    if left:
        raise InputError(
            f"The order of '{column.name}' leaves out {quoted(left)}. List every answer, or skip "
            "some with --missing."
        )
    scores |= {str(each): places[key(each)] for each in unused}
    return Question("scored", scores=dict(sorted(scores.items(), key=lambda item: item[1])))


def listed_codes(column: Column) -> Column:
    """A file's reader takes the two codes in '2,4' for the number 2.4. This writes them again."""
    if not column.is_numeric or column.series.dtype.kind != "f":
        return column
    texts = {answer: column.text(answer).replace(".", ",") for answer in column.answers}
    if 10 in texts:  # '2,10' lost its zero.
        texts = {answer: text + "0" * text.endswith(",1") for answer, text in texts.items()}
    return replace(column, series=column.series.map(texts))


def _is_tick(column: Column) -> bool:
    answer = column.answers[0]
    is_mark = float(answer).is_integer() and answer > 0 if column.is_numeric else True
    is_mark = is_mark and stated_number(column.text(answer)) != 0 and key(answer) != 0
    return len(column.answers) == 1 and is_mark and bool(column.series.isna().any())


def _labelled(column: Column, declared: str) -> Question:
    labels = on_scale(column.labels)
    has_bare_codes = any(answer not in column.labels for answer in column.answers)
    if has_bare_codes or (set(labels) == {0, 1} and stated_number(labels[0]) != 1):
        return Question("number")
    texts = [labels[code] for code in sorted(labels)]
    stated = {text: stated_number(text) for text in texts}
    if sorted(stated.values()) == [0, 1]:
        return Question("scored", scores=stated)
    scores = vocabulary.ranks(texts)
    steps = np.diff([scores[text] for text in texts if scores])
    if (steps > 0).any() and (steps < 0).any():  # The codes are not in the scale's order.
        return Question("scored", scores=scores)
    is_scale = declared in ("ordinal", "scale") or vocabulary.is_scale(texts)
    if is_scale and len(labels) > 2:
        return Question("number")
    return as_choices(column) or Question("number")


def _is_mostly_numbers(column: Column) -> bool:
    answers = pd.Series(column.answers, dtype=object)
    _, words = readable_numbers(answers)
    unread = [place for place, text in words.items() if np.isnan(stated_number(str(text)))]
    return bool(2 * column.counts[unread].sum() < column.counts.sum())


def _separator(column: Column) -> str:
    """What parts the answers in a cell, if parts come alone too or in many combinations."""
    texts = [column.text(answer) for answer in column.answers]
    for separator in ";|,":
        cells = [[part.strip() for part in text.split(separator)] for text in texts]
        alone = {cell[0] for cell in cells if len(cell) == 1}
        several = [cell for cell in cells if len(cell) > 1]
        parts = {part for cell in several for part in cell}
        recombine = 2 * len(parts & alone) > len(parts) or len(several) > len(parts)
        if recombine and not _are_decimals(several, alone):
            return separator
    return ""


def _are_decimals(several: list[list[str]], alone: set[str]) -> bool:
    """Unlike 3,5 and 4,5 on a scale of halves, two codes differ, and both are among the options."""
    if any(len(cell) > 2 or not "".join(cell).lstrip("-").isdecimal() for cell in several):
        return False
    firsts, seconds = map(set, zip(*several, strict=True))
    is_list = all(first != second for first, second in several) and len(several) >= 3
    return not (is_list and len(seconds) > 1 and alone and seconds <= firsts | alone)
