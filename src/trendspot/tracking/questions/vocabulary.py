"""What the words of an answer say about its place on a scale."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from trendspot.data.words import YES_OR_NO, fold

_OFF_SCALE = re.compile(
    r"\b(do ?n[o']?t (know|recall|remember)|dk|refus\w+|no (answer|opinion|response)|n/a|unsure"
    r"|not (applicable|sure|asked|stated|answered)|(prefer|rather) not|can(no|')?t (say|choose)"
    r"|does ?n[o']t apply|weiss nicht|keine angabe|ne sai[st] pas|no sabe|weet niet|non so)\b"
    r"|^(missing|skipped)$"
)
_LABELLED_POINT = re.compile(r"(\d{1,2})\s*[-–=:.)(]\s*[^\W\d].*|\D+\((\d{1,2})\)")  # "5 - Great"

# Only the order of these numbers matters.
_FIXED = {
    "excellent|outstanding": 5, "always|all (of )?the time|every day|daily|a great deal": 4,
    "great|a lot": 3.5, "usually|most of the time": 2.5, "weekly|a fair amount": 1,
    "neither .*|neutral|undecided|fair|average|ok|okay|medium|moderate|sometimes|some|monthly"
    "|maybe|might or might not.*|(about |stayed )?the same|no change|unchanged": 0,
    "occasionally|a little|not (very )?much": -0.5, "rarely|seldom|hardly ever": -2,
    "terrible|awful|never|none|not at all": -5,
}  # fmt: skip
_GOOD = (
    "agree|satisfied|likely|good|important|favou?rable|positive|approve|support|easy|better|like"
    "|interested|familiar|confident|happy|useful|appealing|relevant|trust|trustworthy|helpful|well"
    "|comfortable|concerned|effective|reliable|high|higher|more|often|frequently|would|will|yes"
)
_BAD = (
    "poor|bad|badly|oppose|difficult|hard|worse|low|lower|less|negative|no"
    f"|(?:un|dis|ir|in)(?:{_GOOD})"
)
_STRENGTHS = {
    "at all|extremely|completely|totally|definitely": 4, "not (very|so|too|that)": 1.2,
    "very|strongly|much|a lot|highly": 3, "quite|fairly|mostly|probably": 1.7,
    "moderately": 1.5, "somewhat|tend to|rather": 1.2, "slightly|a (little|bit)": 1,
}  # fmt: skip
_LONGEST_POINT = 6  # words


def key(answer: Any) -> float | str:
    """An answer whatever its case and spacing, and whether 5 is written 5.0 or '5'."""
    try:
        return float(answer)
    except (TypeError, ValueError):
        return " ".join(str(answer).replace("’", "'").replace(",", ", ").casefold().split())


def is_off_scale(text: str) -> bool:
    return bool(_OFF_SCALE.search(fold(text.replace("’", "'"))))


def stated_number(text: str) -> float:
    """The number in '5 - Very good', 1 for yes and 0 for no; NaN for other words."""
    if point := _LABELLED_POINT.fullmatch(text.strip()):
        return float(point[1] or point[2])
    return YES_OR_NO.get(fold(text), np.nan)


def valence(text: str) -> float:
    """How far an English answer leans to the good or the bad end of its scale; else NaN."""
    words = fold(text)
    for pattern, fixed in _FIXED.items():
        if re.fullmatch(pattern, words):
            return fixed

    def has(pattern: str) -> bool:
        return bool(re.search(rf"\b(?:{pattern})\b", words))

    if len(words.split()) > _LONGEST_POINT or not has(f"{_GOOD}|{_BAD}|definitely|probably"):
        return np.nan
    strength = next((size for pattern, size in _STRENGTHS.items() if has(pattern)), 2)
    return -strength if has(_BAD) != has("not") else strength


def ranks(texts: Collection[str]) -> dict[str, float]:
    """1, 2, 3 and so on from the bad end, if the texts are the points of one scale; else empty."""
    valences = {text: valence(text) for text in texts}
    steps = sorted(set(valences.values()))
    if np.isnan(steps).any() or not 3 <= len(steps) == len(set(map(key, texts))):
        return {}
    return {text: steps.index(valences[text]) + 1.0 for text in sorted(texts, key=valence)}


def is_scale(labels: Collection[str]) -> bool:
    """Whether at least two labels read as points of a scale."""
    return sum(text[:1].isdigit() or np.isfinite(valence(text)) for text in labels) >= 2
