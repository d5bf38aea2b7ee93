"""What a reader is told first, on the page and in the deck alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Self

from trendspot.report.caveats import caveats_of
from trendspot.results import NOT_CONVERGED, Result

MOST_FINDINGS, MOST_CAVEATS = 5, 3
_FINDINGS_ROOM, _CAVEATS_ROOM = 900, 420  # Characters that fit on the first screen.


@dataclass(frozen=True)
class Opening:
    """`warnings` and `notes` are whole, with their remedies, for the method section."""

    title: str
    source: str = ""
    alert: str = ""
    headline: str = ""
    findings: Sequence[str] = ()
    further_findings: Sequence[str] = ()
    caveats: Sequence[str] = ()
    further_caveats: Sequence[str] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, result: Result, source: str = "") -> Self:
        headline, *findings = result.findings() or [""]
        caveats, repeats = caveats_of(result.warnings)
        shown, later = _parted(caveats, MOST_CAVEATS, _CAVEATS_ROOM)
        return cls(
            result.title,
            source,
            "" if result.converged else NOT_CONVERGED,
            headline,
            *_parted(findings, MOST_FINDINGS, _FINDINGS_ROOM),
            shown,
            [*later, *repeats],
            [warning for warning in result.warnings if warning not in (*caveats, *repeats)],
            [note for note in result.notes if note != source],
        )


def _parted(sentences: list[str], most: int, room: int) -> tuple[list[str], list[str]]:
    """Those that fit, which is at least one, and the rest."""
    fitting = sum(length <= room for length in accumulate(map(len, sentences[:most])))
    return sentences[: fitting or 1], sentences[fitting or 1 :]
