"""The measures that one question gives: a mean, shares, boxes and net scores."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, listed, quoted
from trendspot.data.reading.columns import readable_numbers
from trendspot.tracking.option_values import Answers, lists_of
from trendspot.tracking.questions import screening
from trendspot.tracking.questions.column import Column
from trendspot.tracking.questions.question import Question, on_scale
from trendspot.tracking.questions.vocabulary import is_off_scale, key, stated_number, valence

_PROMOTERS, _PASSIVES = 9, 7  # The lowest rating of each.


class TextError(InputError):
    """A column holds words that give no measure."""


@dataclass(frozen=True)
class Recipe:
    """What the options say about one column."""

    missing: Answers = ()
    limits: Answers = ()
    top_box: Answers = ()
    net: Answers = ()
    order: Answers = ()
    nps: bool = False
    choices: bool = False

    @property
    def picks_answers(self) -> bool:
        return bool(self.top_box or self.net or self.nps)


class Measure(NamedTuple):
    part: str  # What follows the column's name in the measure's; empty if it has that name alone.
    values: Floats
    is_net: bool = False

    def named(self, name: Hashable, joint: str = ": ") -> Any:
        return f"{name}{joint}{self.part}" if self.part else name


@dataclass(frozen=True, eq=False)
class Reading:
    """`is_first` is false for later waves, which need not hold every answer that is named."""

    column: Column
    question: Question
    recipe: Recipe
    is_first: bool
    notes: Notes

    def measures(self) -> list[Measure]:
        recipe, name = self.recipe, self.column.name
        is_shares = self.question.kind in ("single", "multiple", "tick")
        if recipe.limits and (recipe.picks_answers or is_shares):
            raise InputError(f"'{name}' gives shares, so limits do not apply. Leave them out.")
        if not recipe.picks_answers:
            return self._shares() if is_shares else [Measure("", self._mean())]
        found = [self._box(answers) for answers in lists_of(recipe.top_box)]
        found += [self._net()] if recipe.net else []
        found += [self._nps()] if recipe.nps else []
        found += self._shares() if recipe.choices else []
        self._note_the_base()
        return [found[0]._replace(part="")] if len(found) == 1 and recipe.top_box else found

    def _shares(self) -> list[Measure]:
        name, choices = self.column.name, self.question.choices
        if self.question.kind == "tick":
            return [Measure("", self._ticks())]
        if self.question.kind == "single" and len(choices) == 2:
            choices = choices[:1]  # The other is what is left.
        several = ", of which people could give several" * (self.question.kind == "multiple")
        self.notes.changes.append(f"'{name}' is tracked as the share of each answer{several}.")
        return [Measure(choice, self.column.chose([choice])) for choice in choices]

    def _ticks(self) -> Floats:
        column = self.column
        marks = [0 not in column.keys(answer) for answer in column.answers]
        if not all(marks):  # This file spells out its noes, so a blank was skipped.
            return column.by_row(marks)
        self.notes.changes.append(f"Blanks in '{column.name}' count as not ticked.")
        return np.nan_to_num(column.by_row(marks))

    def _box(self, answers: Answers) -> Measure:
        chosen, texts = self._chose("--top-box", answers)
        self.notes.changes.append(f"'{self.column.name}' gives the share who answered {texts}.")
        kind, column = self.question.kind, self.column
        is_lone_text = not column.is_numeric and len(column.answers) == 1 and (chosen == 1).any()
        values = self._ticks() if kind == "tick" or (kind == "plain" and is_lone_text) else chosen
        return Measure(", ".join(map(str, answers)), values)

    def _net(self) -> Measure:
        (plus, added), (minus, taken) = (self._chose("--net", s) for s in lists_of(self.recipe.net))
        self.notes.changes.append(
            f"The net score of '{self.column.name}' is the percentage who answered {added}, less "
            f"that for {taken}."
        )
        return Measure("net", 100 * (plus - minus), is_net=True)

    def _nps(self) -> Measure:
        column = self.column
        # Some tools code the eleven points 1 to 11, and keep 0 to 10 for their labels.
        stated = {code: _stated(text) for code, text in on_scale(column.labels).items()}
        if len(stated) == 11 and np.isfinite(list(stated.values())).all():
            ratings = column.by_row(stated.get(answer, np.nan) for answer in column.answers)
        else:
            ratings = self._numbers()
        given = ratings[np.isfinite(ratings)]
        if not np.isin(given, range(11)).all() or (self.is_first and given.max(initial=0) < 8):
            raise InputError(
                f"--nps needs ratings from 0 to 10, and '{column.name}' is on another scale or has "
                "other codes. Skip those with --missing, or name the two sides with --net."
            )
        scores = np.where(np.isnan(ratings), np.nan, np.digitize(ratings, [_PASSIVES, _PROMOTERS]))
        return Measure("NPS", 100 * (scores - 1), is_net=True)

    def _chose(self, flag: str, answers: Sequence[Any]) -> tuple[Floats, str]:
        """Who gave these answers, and their wording. Ordered words also go by their scores."""
        column, wanted = self.column, list[Any]()
        for answer in column.rejoined(answers):
            scored = [text for text, score in self.question.scores.items() if score == key(answer)]
            wanted += scored if scored and not column.is_numeric else [answer]
        if self.is_first:
            column.check(flag, wanted, self.notes)
        texts = [column.labels.get(key(each), each) for each in wanted]
        return column.chose(wanted), quoted(texts)

    def _note_the_base(self) -> None:
        column = self.column
        if column.is_numeric:
            values = column.series.to_numpy(dtype=float, na_value=np.nan)
            unlabelled = np.where(np.isin(values, list(column.labels)), np.nan, values)
            self.notes.doubts += screening.suspected_codes(column.name, unlabelled, {})
        given = [] if column.is_continuous else map(column.text, column.answers)
        off = [text for text in given if is_off_scale(text) and text in column.quotable]
        if off and (self.recipe.top_box or self.recipe.net):
            self.notes.changes.append(
                f"Those who answered {quoted(off)} to '{column.name}' count in its base. Leave "
                "them out with --missing."
            )

    def _mean(self) -> Floats:
        name, notes = self.column.name, self.notes
        values = self._scores() if self.question.kind == "scored" else self._numbers()
        if infinite := int(np.isinf(values).sum()):
            raise InputError(
                f"'{name}' is infinite in {counted(infinite, 'row')}. Empty those cells."
            )
        if self.recipe.limits:
            low, high = self.recipe.limits
            notes.changes.append(
                f"Answers to '{name}' were pulled in to between {low:g} and {high:g}."
            )
            return np.clip(values, low, high)
        if self.question.kind != "scored":
            codes = screening.suspected_codes(name, values, self._unskipped_labels())
            notes.doubts += codes or screening.wild_outliers(name, values)
            notes.doubts += screening.unlabelled_pair(name, values) * (not self.column.labels)
        return values

    def _unskipped_labels(self) -> Any:
        return self.column.labels if self.question.kind == "plain" else {}

    def _scores(self) -> Floats:
        column, scores = self.column, self.question.scores
        by_key = {key(text): score for text, score in scores.items()}
        texts = [column.text(answer) for answer in column.answers]
        self._note_skipped([t for t in texts if key(t) not in by_key and is_off_scale(t)])
        if sorted(scores.values()) == [0, 1]:
            yes = max(scores, key=scores.__getitem__)
            self.notes.changes.append(f"'{column.name}' is the share who answered '{yes}'.")
        else:
            points = listed((f"{score:g} '{text}'" for text, score in scores.items()), 12)
            self.notes.changes.append(f"'{column.name}' is scored {points}. --order changes that.")
        return column.by_row(
            by_key[key(text)] if key(text) in by_key else self._new_score(text) for text in texts
        )

    def _new_score(self, text: str) -> float:
        """An answer that earlier waves lacked may reword a point, or be one that nobody used."""
        scores = self.question.scores
        by_valence = {valence(word): score for word, score in scores.items()}
        if is_off_scale(text):
            return np.nan
        if sorted(scores.values()) == [0, 1] and stated_number(text) in (0, 1):
            return stated_number(text)
        if valence(text) in by_valence:
            return by_valence[valence(text)]
        if -valence(text) in by_valence and not min(by_valence) < valence(text) < max(by_valence):
            return min(scores.values()) - 1 if valence(text) < 0 else max(scores.values()) + 1
        raise InputError(
            f"'{self.column.name}' has the new answer '{text}', which is not on its saved scale, "
            f"{quoted(scores, 12)}. Recode it, or give the column a new name if the scale changed."
        )

    def _numbers(self) -> Floats:
        """Numbers, yes and no, and labelled points. A minority of other words are gaps."""
        column, notes = self.column, self.notes
        points = on_scale(column.labels) if self.question.kind == "number" else column.labels
        if off := [code for code in column.labels if code not in points]:
            self._note_skipped([column.text(code) for code in off if (column.series == code).any()])
            column = replace(column, series=column.series.mask(column.series.isin(off)))
        numbers, texts = readable_numbers(column.series.reset_index(drop=True))
        values = numbers.to_numpy(copy=not texts.empty)
        if texts.empty:
            return values
        meanings = {text: stated_number(str(text)) for text in texts.unique()}
        values[texts.index] = texts.astype(object).map(meanings).to_numpy(dtype=float)
        unread = texts[np.isnan(values[texts.index])]
        if len(unread) >= np.isfinite(values).sum():
            raise text_error(column)
        if len(unread) < len(texts):
            notes.changes.append(
                f"Worded answers to '{column.name}' were read as the numbers in them, or as 1 for "
                "yes and 0 for no."
            )
        if len(unread):
            notes.doubts.append(
                f"'{column.name}' has {counted(len(unread), 'text answer')}"
                f"{screening.common_answers(unread)}, counted as skipped. Recode any that mean a "
                "number; list the others with --missing to confirm."
            )
        return values

    def _note_skipped(self, texts: list[str]) -> None:
        if texts:
            self.notes.changes.append(
                f"In '{self.column.name}', {quoted(texts)} is off the scale and counts as skipped."
            )


def text_error(column: Column) -> TextError:
    return TextError(
        f"'{column.name}' holds text{screening.common_answers(column.series.dropna())}, which "
        f'cannot be averaged. Track a share with --top-box "{column.name}=Answer,Other answer".'
    )


def _stated(text: str) -> float:
    return float(text) if text.strip().isdecimal() else stated_number(text)
