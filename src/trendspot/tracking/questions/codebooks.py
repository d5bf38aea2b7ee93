"""Keeping a question's codes the same from one file of waves to the next."""

from dataclasses import replace
from typing import Any

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import listed, quoted
from trendspot.tracking.questions.column import Column
from trendspot.tracking.questions.question import on_scale
from trendspot.tracking.questions.vocabulary import is_scale, key, valence


class ScaleError(InputError):
    """A question's later waves are on a scale that cannot be turned into the earlier one."""


def in_earlier_codes(column: Column, earlier: dict[Any, str], notes: Notes) -> Column:
    """The answers under the codes that their labels had before. A new label gets a free code."""
    if not earlier or column.labels == earlier:
        return column
    codes = {key(text): code for code, text in earlier.items()}
    if not column.labels:  # An export of the same survey, as bare codes or as words.
        words = {} if column.is_numeric else {a: codes.get(key(a), a) for a in column.answers}
        series = column.series.map(words).infer_objects() if words else column.series
        return replace(column, series=series, labels=earlier)

    recodes = {code: codes[key(text)] for code, text in column.labels.items() if key(text) in codes}
    old, new = on_scale(earlier), on_scale(column.labels)
    if is_scale(old.values()):
        recodes |= _reworded(column, old, new, recodes, notes)
    labels = dict(earlier)
    for code, text in column.labels.items():
        if code not in recodes:
            recodes[code] = code if code not in labels else _free_code(labels, column)
            labels[recodes[code]] = text
    if moved := [code for code in new if recodes[code] != code]:
        pairs = (f"'{new[code]}' from {_shown(code)} to {_shown(recodes[code])}" for code in moved)
        notes.doubts.append(
            f"The codes of '{column.name}' changed between waves, so the later ones were recoded "
            f"by their labels: {listed(pairs)}. Check that the labels are right."
        )
    series = column.series.map(lambda code: recodes.get(code, code))
    return replace(column, series=series, labels=labels)


def _reworded(
    column: Column, old: dict[Any, str], new: dict[Any, str], recodes: dict[Any, Any], notes: Notes
) -> dict[Any, Any]:
    """The points of a scale whose words alone changed. Any other change of scale is refused."""
    is_in_place = all(recodes.get(code, code) == code for code in new)
    is_labelled = all(answer in column.labels for answer in column.answers)
    if set(map(key, old.values())) == set(map(key, new.values())) and (is_in_place or is_labelled):
        return {}
    ends, new_ends = ((min(labels), max(labels)) if labels else () for labels in (old, new))
    is_turned = ends == new_ends and any(valence(old[e]) * valence(new[e]) < 0 for e in ends)
    if ends != new_ends or is_turned or not is_in_place:
        raise ScaleError(
            f"The scale of '{column.name}' changed between waves, from {_scale(old)} to "
            f"{_scale(new)}. Recode the later waves, or give their column a new name."
        )
    reworded = [code for code in new if code in old and code not in recodes]
    if reworded:
        notes.doubts.append(
            f"In '{column.name}', {quoted(old[code] for code in reworded)} became "
            f"{quoted(new[code] for code in reworded)} between waves. If that may move the "
            "answers, name the wave with --method-change."
        )
    return {code: code for code in reworded}


def _free_code(labels: dict[Any, str], column: Column) -> Any:
    taken = [*labels, *column.labels, *column.answers]
    return max(taken) + 1 if column.is_numeric else f"{max(taken, key=len)}+"


def _scale(labels: dict[Any, str]) -> str:
    return listed((f"{_shown(code)} '{labels[code]}'" for code in sorted(labels)), 12)


def _shown(code: Any) -> str:
    return f"{code:g}" if isinstance(code, float) else str(code)
