"""One column's distinct answers, and which of them an option means."""

import difflib
import functools
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.tracking.questions.vocabulary import key, stated_number
from trendspot.tracking.waves import FEWEST_ANSWERS

_MOST_CODES = 200


@dataclass(frozen=True, eq=False)
class Column:
    series: pd.Series
    labels: Mapping[Any, str]
    separator: str = ""  # Between the answers in one cell.

    @property
    def name(self) -> Hashable:
        return self.series.name

    @property
    def is_numeric(self) -> bool:
        return pd.api.types.is_numeric_dtype(self.series)

    @property
    def is_continuous(self) -> bool:
        sample = self.series.iloc[:: 1 + len(self.series) // 5000]
        return self.is_numeric and sample.nunique() > _MOST_CODES

    @functools.cached_property
    def _factorised(self) -> tuple[Integers, list[Any]]:
        codes, distinct = pd.factorize(self.series)
        return codes, list(distinct)

    @property
    def answers(self) -> list[Any]:
        return self._factorised[1]

    @property
    def counts(self) -> Integers:
        return np.bincount(self._factorised[0] + 1, minlength=1)[1:]

    @functools.cached_property
    def part_counts(self) -> dict[Any, int]:
        """How many gave each answer, alone or among others, the commonest first."""
        counts: dict[Any, int] = {}
        for answer, count in zip(self.answers, self.counts, strict=True):
            for part in self.parts(answer):
                counts[part] = counts.get(part, 0) + int(count)
        return dict(sorted(counts.items(), key=lambda item: -item[1]))

    @property
    def quotable(self) -> list[str]:
        """The answers that are labelled or that several people gave, and so are nobody's own."""
        common = [part for part, count in self.part_counts.items() if count >= FEWEST_ANSWERS]
        return list(dict.fromkeys([*map(self.text, common), *self.labels.values()]))

    def text(self, answer: Any) -> str:
        plain = f"{answer:.12g}" if isinstance(answer, float) else str(answer).strip()
        return self.labels.get(answer, plain)

    def parts(self, answer: Any) -> list[Any]:
        if not self.separator:
            return [answer]
        parts = (part.strip() for part in self.text(answer).split(self.separator))
        return list(dict.fromkeys(filter(None, parts)))

    def keys(self, answer: Any) -> set[float | str]:
        """An answer goes by its code, its label, or the number that its words state."""
        return {key(answer), key(self.text(answer)), stated_number(str(answer))}

    def by_row(self, values: Iterable[float]) -> Floats:
        """Each row's value, given one for each distinct answer."""
        return np.array([*values, np.nan], dtype=float)[self._factorised[0]]

    def chose(self, wanted: Iterable[Any]) -> Floats:
        """1 in the rows with any of these answers, and 0 in the rows with others."""
        keys = set(map(key, wanted))
        return self.by_row(
            any(keys & self.keys(part) for part in {answer, *self.parts(answer)})
            for answer in self.answers
        )

    def without(self, wanted: Iterable[Any]) -> "Column":
        """With these answers blank and their labels gone."""
        keys = set(map(key, wanted))
        labels = {code: text for code, text in self.labels.items() if not keys & self.keys(code)}
        return replace(self, series=self.series.mask(self.chose(keys) == 1), labels=labels)

    def rejoined(self, wanted: Sequence[Any]) -> list[Any]:
        """A list that was split at commas, with the answers that hold a comma whole again."""
        return rejoined(wanted, self._known(self.part_counts))

    def check(self, flag: str, wanted: Sequence[Any], notes: Notes) -> None:
        """Refuse an option's value that matches nothing, unless later waves may well have it.

        That is so of a spare value for bare codes, and of any code among measured amounts.
        """
        known = self._known([*self.answers, *self.part_counts])
        if not (unmatched := [each for each in wanted if key(each) not in known]):
            return
        words = [each for each in unmatched if isinstance(key(each), str)]
        is_bare = self.is_numeric and not self.labels
        is_spare = len(unmatched) < len(wanted) and (is_bare or not words)
        if not (is_spare or (self.is_continuous and not words)):
            raise no_match(flag, (words or unmatched)[0], self.name, self.quotable)
        notes.doubts.append(
            f"Nobody answered {quoted(unmatched)} to '{self.name}'. Check {flag} if somebody "
            "should have."
        )

    def _known(self, answers: Iterable[Any]) -> set[float | str]:
        return {each for answer in [*answers, *self.labels] for each in self.keys(answer)}


def rejoined(wanted: Sequence[Any], known: Collection[float | str]) -> list[Any]:
    """The longest runs of `wanted` that, joined by commas, are among the `known` keys."""
    found, start = [], 0
    while start < len(wanted):
        runs = {
            end: ", ".join(map(str, wanted[start:end])) for end in range(len(wanted), start, -1)
        }
        end = next((end for end, text in runs.items() if key(text) in known), start + 1)
        found.append(wanted[start] if end == start + 1 else runs[end])
        start = end
    return found


def no_match(flag: str, value: Any, name: Hashable, texts: Sequence[str]) -> InputError:
    by_case = {text.casefold(): text for text in texts}
    near = difflib.get_close_matches(str(value).casefold(), by_case, n=1, cutoff=0.5)
    nearest = f" Did you mean '{by_case[near[0]]}'?" if near else ""
    advice = f" Choose from {quoted(texts, 12)}." if texts else " Correct it or leave it out."
    return InputError(f"In {flag}, '{value}' matches nothing in '{name}'.{nearest}{advice}")
