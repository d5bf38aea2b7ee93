"""The values of the options that go by column, as Python gives them and as they are typed."""

import csv
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from trendspot.core.errors import InputError, as_tuple
from trendspot.core.options import pairs

Answers = tuple[Any, ...]

_RUN = re.compile(r"(-?\d{1,3})\.\.(-?\d{1,3})")


def by_column(option: str, values: Any) -> dict[Hashable, Answers]:
    """Each column's answers or, where it has several lists of them, a tuple for each list."""
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"{option} must map each column to its values, as in {{'q1': [4, 5]}}.")
    return {
        column: tuple(as_tuple(each) if _is_several(each) else each for each in as_tuple(given))
        for column, given in (values or {}).items()
    }


def lists_of(answers: Answers) -> list[Answers]:
    """One column's value from `by_column`, as lists of answers however many there are."""
    if any(map(_is_several, answers)):
        return [as_tuple(each) for each in answers]
    return [answers] if answers else []


def dates_by_name(option: str, values: Any) -> dict[str, str]:
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"{option} must map each name to a wave, as in {{'Recall': '2024-03'}}.")
    return {str(name): str(when) for name, when in (values or {}).items()}


def typed_answers(flag: str, texts: list[str]) -> dict[str, Answers]:
    return {name: _answers(text) for name, text in pairs(flag, _checked(flag, texts)).items()}


def typed_boxes(flag: str, texts: list[str]) -> dict[str, Answers]:
    """A column may come again, for another box."""
    boxes: dict[str, list[Answers]] = {}
    for text in dict.fromkeys(texts):
        [(name, answers)] = typed_answers(flag, [text]).items()
        boxes.setdefault(name, []).append(answers)
    return {name: tuple(each) if len(each) > 1 else each[0] for name, each in boxes.items()}


def typed_nets(flag: str, texts: list[str]) -> dict[str, list[Answers]]:
    given = pairs(flag, _checked(flag, texts)).items()
    return {name: [_answers(side) for side in text.split(":")] for name, text in given}


def typed_limits(flag: str, texts: list[str]) -> dict[str, list[float]]:
    given = pairs(flag, texts).items()
    try:
        return {name: [float(end) for end in ends.split(":")] for name, ends in given}
    except ValueError:
        raise InputError(f"{flag} takes a column and two numbers, as in spend=0:500.") from None


def _checked(flag: str, texts: list[str]) -> list[str]:
    if any("=" not in text.strip("=") for text in texts):
        raise InputError(f"{flag} takes a column, '=' and its values, as in {flag} q1=8,9.")
    return texts


def _answers(text: str) -> Answers:
    """As in a line of a CSV file, with 0..6 for a run of codes."""
    answers: list[Any] = []
    for cell in next(csv.reader([text], skipinitialspace=True), []):
        run = _RUN.fullmatch(cell)
        answers += range(int(run[1]), int(run[2]) + 1) if run else [cell]
    return tuple(answers)


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
