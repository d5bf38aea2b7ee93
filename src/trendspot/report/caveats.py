"""A warning as a caveat for the reader, who cannot run the analysis again.

A saved result keeps its warnings as plain text, so the remedy is known by its wording: it names a
flag or a command, or it is a later sentence that tells the analyst what to do.
"""

import re
from itertools import pairwise

_FLAG = r"(?<![^\s(])(?:--[a-z]|`trendspot )"
_ASIDE = re.compile(rf" \([^()]*{_FLAG}[^()]*\)")
_CLAUSE = re.compile(rf"; [^;]*{_FLAG}.*")
_SENTENCE_BREAK = re.compile(r"(?<=[.?]) (?=[A-Z'`-])")
_QUOTED = re.compile(r"(?<=(?<!\w)')[^']+(?='(?!\w))")  # A name, which may hold a full stop.
_ADVICE = re.compile(
    r"(If|To|Add|Allow|Ask|Average|Check|Choose|Consider|Correct|Download|Drop|Fill|Give|Leave|"
    r"Link|Name|Put|Raise|Recode|Remove|Run|Set|Start|Track|Use|Widen|Write)\b"
)


def without_remedy(warning: str) -> str:
    masked = _QUOTED.sub(lambda name: "x" * len(name.group()), warning)
    breaks = [-1, *(one.start() for one in _SENTENCE_BREAK.finditer(masked)), len(warning)]
    first, *others = (warning[start + 1 : end] for start, end in pairwise(breaks))
    later = (_statement(one) for one in others if not _ADVICE.match(one))
    return " ".join([_statement(first), *(one for one in later if not re.search(_FLAG, one))])


def _statement(sentence: str) -> str:
    return _CLAUSE.sub(".", _ASIDE.sub("", sentence))
