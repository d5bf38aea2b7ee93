"""Waves that go by name, such as 'Spring 2020' or 'W3 Mar 2018', in their natural order."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data.calendar.spellings import recognise
from trendspot.data.words import MONTH_NUMBERS, fold
from trendspot.tracking.questions.column import no_match, rejoined
from trendspot.tracking.questions.vocabulary import key

_MOST_NAMES = 300
_YEAR = re.compile(r"(?<!\d)((?:19|20)\d\d)(/\d\d(?:\d\d)?)?(?!\d)|(?:'|fy ?)(\d\d)(?!\d)")
_SEASONS = {
    "spring": 4, "fruhjahr": 4, "fruhling": 4, "printemps": 4, "primavera": 4, "voorjaar": 4,
    "summer": 7, "sommer": 7, "ete": 7, "verano": 7, "zomer": 7, "autumn": 10, "fall": 10,
    "herbst": 10, "automne": 10, "otono": 10, "najaar": 10, "early": 2, "late": 11,
}  # fmt: skip
_WINTER = {"winter", "hiver", "invierno"}
_STAGES = {
    "pilot": -3, "baseline": -2, "benchmark": -2, "pre": -1, "before": -1, "mid": 1, "midline": 1,
    "during": 1, "post": 2, "after": 2, "endline": 3, "final": 3,
}  # fmt: skip


def are_names(values: pd.Series) -> bool:
    """Whether these are words rather than dates, of which a few could be mistyped."""
    texts = [str(value).strip() for value in values.unique()[: _MOST_NAMES + 1]]
    words = [text for text in texts if re.search(r"[^\W\d]", text) and not recognise(text)]
    return len(texts) <= _MOST_NAMES and 2 * len(words) > len(texts)


def numbered_waves(
    values: pd.Series, order: Sequence[Any], saved: dict[int, str], notes: Notes
) -> tuple[pd.Index, dict[int, str]]:
    """Each row's wave number, and each number's name. New names follow those `saved`."""
    codes, distinct = pd.factorize(values)
    texts = [str(value).strip() for value in distinct]
    numbers = {fold(name): number for number, name in saved.items()}
    spelled = {fold(text): text for text in reversed(texts)}
    new = [spelled[each] for each in dict.fromkeys(map(fold, texts)) if each not in numbers]
    if saved:
        new = _following(new, list(saved.values()))
    else:
        new = _first_order(values, new, order, notes)
    names = saved | dict(enumerate(new, max(saved, default=0) + 1))
    numbers = {fold(name): number for number, name in names.items()}
    return pd.Index([numbers[fold(text)] for text in texts]).take(codes), names


def _first_order(
    values: pd.Series, names: list[str], order: Sequence[Any], notes: Notes
) -> list[str]:
    if not order and isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered:
        order = [each for each in values.dtype.categories if str(each).strip() in names]
    if order:
        by_key = {key(name): name for name in names}
        order = rejoined(order, by_key)
        if strays := [each for each in order if key(each) not in by_key]:
            raise no_match("--order", strays[0], values.name, names)
        ordered = list(dict.fromkeys(by_key[key(each)] for each in order))
        if left := [name for name in names if name not in ordered]:
            raise InputError(f"The order of the waves leaves out {quoted(left)}. List them all.")
        return ordered
    natural = _natural(names)
    remedy = f'Give another with --order "{values.name}=First,Second".'
    if natural is None:
        notes.doubts.append(
            f"The waves' names show no order, so that of the file was taken: {quoted(names, 12)}. "
            + remedy
        )
        return names
    notes.changes.append(f"The waves were taken in the order {quoted(natural, 12)}. {remedy}")
    return natural


def _following(new: list[str], saved: list[str]) -> list[str]:
    natural = _natural([*saved, *new])
    if natural is None or _natural(saved) != saved:
        return _natural(new) or new
    if natural[: len(saved)] != saved:
        raise InputError(
            f"Of the new waves, {quoted(new)}, some come before '{saved[-1]}', the last one saved. "
            "Run the analysis again on all the waves."
        )
    return natural[len(saved) :]


def _natural(names: list[str]) -> list[str] | None:
    """By year, time of year and number. A winter opens its year, unless the file ends with it."""
    orders = []
    for winter in (1, 12):
        places = {name: _place(name, winter) for name in names}
        if len({place[0] > 0 for place in places.values()}) > 1:  # Only some name their year.
            places = {name: (0, 0, *place[2:]) for name, place in places.items()}
        if len(set(places.values())) < len(names):
            return None
        orders.append(sorted(names, key=places.__getitem__))
    if names in orders:
        return names
    # Months or seasons with no year may run over a new year, which their names do not show.
    has_years = all(_place(name, 1)[0] for name in names)
    return orders[0] if has_years or not any(_place(name, 1)[1] for name in names) else None


def _place(name: str, winter: int) -> tuple[int, ...]:
    """Year, month, stage and any other numbers; 0 for what the name lacks."""
    text = name.casefold().replace("’", "'")
    found = _YEAR.search(text)
    year = 0 if found is None else int(found[1] or 2000 + int(found[3]))
    text = _YEAR.sub(" ", text, count=1)
    seasons = _SEASONS | dict.fromkeys(_WINTER, 12 if found and found[2] else winter)
    words = re.findall(r"[^\W\d]+", fold(text))
    months = [seasons.get(word) or MONTH_NUMBERS.get(word) for word in words]
    stage = next((_STAGES[word] for word in words if word in _STAGES), 0)
    return year, next(filter(None, months), 0), stage, *map(int, re.findall(r"\d+", text))
