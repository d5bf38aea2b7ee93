"""A warning as a caveat for the reader, who cannot run the analysis again.

A saved result keeps its warnings as plain text, so the remedy is known by its wording: it names a
flag or a command, or it is a later sentence that tells the analyst what to do.
"""

import re
from collections.abc import Iterable
from itertools import pairwise

_FLAG = r"(?<![^\s(])(?:--[a-z]|`trendspot )"
_ASIDE = re.compile(rf" \([^()]*{_FLAG}[^()]*\)")
_CLAUSE = re.compile(rf"; [^;]*{_FLAG}.*")
_SENTENCE_BREAK = re.compile(r"(?<=[.?]) (?=[A-Z'`-])")
_NAME = r"'(?:[^']|(?<=\w)'(?=\w))+'"
_QUOTED = re.compile(rf"(?<!\w){_NAME}")
_LONG_LIST = re.compile(rf"(?<!\w){_NAME}(?:, {_NAME}){{3,}} and (?:{_NAME}|(\d[\d,]*) more)")
_NAMES_KEPT = 3
_ADVICE = re.compile(
    r"(If|To|Add|Allow|Ask|Average|Check|Choose|Consider|Correct|Download|Drop|Fill|Give|Leave|"
    r"Link|Name|Put|Raise|Recode|Remove|Run|Set|Start|Track|Use|Widen|Write)\b"
)


def without_remedy(warning: str) -> str:
    masked = _QUOTED.sub(lambda name: "'" * len(name.group()), warning)  # A name may hold a stop.
    breaks = [-1, *(one.start() for one in _SENTENCE_BREAK.finditer(masked)), len(warning)]
    first, *others = (warning[start + 1 : end] for start, end in pairwise(breaks))
    later = (_statement(one) for one in others if not _ADVICE.match(one))
    kept = [_statement(first), *(one for one in later if not re.search(_FLAG, one))]
    return _LONG_LIST.sub(_shortened, " ".join(kept))


def caveats_of(warnings: Iterable[str]) -> tuple[list[str], list[str]]:
    """The caveats, and apart from them any that only say more about the same names."""
    first: dict[object, str] = {}
    caveats = list(dict.fromkeys(map(without_remedy, warnings)))
    for caveat in caveats:
        first.setdefault(
            frozenset(names) if len(names := _QUOTED.findall(caveat)) > 1 else caveat, caveat
        )
    return list(first.values()), [one for one in caveats if one not in first.values()]


def _shortened(found: re.Match[str]) -> str:
    names = re.findall(_NAME, found.group())
    more = len(names) - _NAMES_KEPT + int((found.group(1) or "0").replace(",", ""))
    return f"{', '.join(names[:_NAMES_KEPT])} and {more:,} more"


def _statement(sentence: str) -> str:
    return _CLAUSE.sub(".", _ASIDE.sub("", sentence))
