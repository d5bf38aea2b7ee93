"""Which code page makes the likeliest text of some bytes.

Detectors need more text than a header holds. So each reading is scored by the letter pairs of its
language, counted in the names of places, languages and units that Babel carries.
"""

import math
from collections import Counter
from functools import cache
from itertools import pairwise
from typing import NamedTuple


class _Page(NamedTuple):
    """`leads` are the first bytes of the characters that a two-byte page lists as common."""

    name: str
    locales: str
    leads: range = range(0)
    per_lead: int = 0
    unseen: float = 0.0  # The share of text in common characters that Babel's names lack.


_WESTERN = _Page("cp1252", "fr de es pt it sv da")
_PAGES = [
    _WESTERN,
    _Page("cp1254", "tr"),
    _Page("cp1250", "pl cs hu hr"),
    _Page("cp1251", "ru uk"),
    _Page("cp1253", "el"),
    _Page("cp1255", "he"),
    _Page("cp1256", "ar"),
    _Page("cp874", "th"),
    _Page("cp932", "ja", range(0x81, 0x99), 188, 0.5),
    _Page("gb18030", "zh", range(0xB0, 0xD8), 94, 0.6),
    _Page("cp949", "ko", range(0xB0, 0xC9), 94, 0.15),
    _Page("cp950", "zh_Hant", range(0xA4, 0xC7), 157, 0.6),
]
_WESTERN_ODDS = 50  # Against each other page, before the text is seen.
_SIGNS = "\u00a0€£¥°²³®™©–—‘’“”„«»…·§µ×ºª¿¡№，、。：（）％"
_SIGN, _RARE_PER_BYTE, _ASCII = 2e-4, 1e-3, 3e-3  # The chances of what no name shows.
_CAPITAL_INSIDE, _ALL_CAPITALS, _SCRIPTS_MIXED = 1e-3, 0.03, 1e-2
_LAST_LATIN = "\u024f"
_CLOSE = math.log(100)  # A reading that is this much less likely is no candidate.


def likely_pages(words: list[bytes]) -> list[str]:
    """The likeliest code page, then any that the words are too few to rule out."""
    scores = {page.name: _score(words, page) for page in _PAGES}
    scores[_WESTERN.name] += math.log(_WESTERN_ODDS)
    readings = {name: b" ".join(words).decode(name, "replace") for name in scores}
    least = max(scores.values()) - _CLOSE
    ranked = sorted((name for name in scores if scores[name] > least), key=lambda n: -scores[n])
    # Pages that agree on these words are one reading, under the name that is listed first.
    names = {readings[name]: name for name in reversed(scores)}
    return list(dict.fromkeys(names[readings[name]] for name in ranked))


def _score(words: list[bytes], page: _Page) -> float:
    """A file tends to keep to one language, but a list of names or places may not."""
    texts = [word.decode(page.name, "replace") for word in words]
    choices = (page._replace(locales=one) for one in {page.locales, *page.locales.split()})
    return max(sum(_log_chance(text, choice) for text in texts) for choice in choices)


def _log_chance(word: str, page: _Page) -> float:
    """ASCII letters that follow their like read the same in every page, so they do not count."""
    letters = [" ", *(letter.lower()[0] for letter in word), " "]
    pairs = [(a, b) for a, b in pairwise(letters) if not (a + b).isascii()]
    cased = [(a, b) for a, b in pairwise(word) if b.isupper() and not (a + b).isascii()]
    case = sum(a.islower() for a, _ in cased) * math.log(_CAPITAL_INSIDE)
    case += any(a.isupper() for a, _ in cased) * math.log(_ALL_CAPITALS)
    mixed = sum(map(_mixes_scripts, pairs)) * math.log(_SCRIPTS_MIXED)
    return case + mixed + sum(math.log(_chance(*pair, page)) for pair in pairs)


def _mixes_scripts(pair: tuple[str, str]) -> bool:
    return "".join(pair).isalpha() and min(pair).isascii() and max(pair) > _LAST_LATIN


def _chance(before: str, letter: str, page: _Page) -> float:
    singles, pairs = _counts(page.locales)
    code = letter.encode(page.name, "ignore")
    if letter == "\ufffd" or not code:
        return _RARE_PER_BYTE**4
    least = _ASCII if letter.isascii() else _SIGN if letter in _SIGNS else 0
    chance = singles[letter] / singles[""]
    if page.leads:
        is_common = len(code) == 2 and code[0] in page.leads
        chance += page.unseen * (is_common / (page.per_lead * len(page.leads)) - chance)
    elif singles[before]:
        chance += 0.7 * (pairs[before, letter] / singles[before] - chance)
    return max(chance, least, _RARE_PER_BYTE ** len(code) / 100)


@cache
def _counts(locales: str) -> tuple[Counter[str], Counter[tuple[str, str]]]:
    """How often each letter and each pair occurs. The empty text counts all the letters."""
    from babel import Locale

    texts = []
    for names in map(Locale.parse, locales.split()):
        texts += [unit.get("long", "") for unit in names.unit_display_names.values()]
        groups = (names.territories, names.languages, names.scripts, names.currencies)
        texts += [text for group in groups for text in group.values()]
    text = " ".join(["", *sorted({word for one in texts for word in one.lower().split()}), ""])
    return Counter(text) + Counter({"": len(text)}), Counter(pairwise(text))
