"""What the reader did to the data, and what it is unsure of."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from typing import TYPE_CHECKING, Self

from trendspot.core.errors import InputError
from trendspot.core.text import Doubt, listed

if TYPE_CHECKING:
    import pandas as pd

SUBJECTS = "\0"  # In a statement, where to list all the files or series that it is true of.


class NoSeriesError(InputError):
    """The file holds something other than time series, so a folder can do without it."""


class Concern(IntEnum):
    """The kinds of doubt, from the likeliest to change an answer down."""

    KEPT_APART = auto()
    MIXED_SCALES = auto()
    UNREAD_FILE = auto()
    NUMBERS = auto()
    PARTIAL_END = auto()
    OTHER_SEARCH = auto()
    ROUGH_SCALE = auto()
    FALSE_ZEROS = auto()
    COARSE = auto()
    OTHER = auto()
    UNDATED_ROWS = auto()
    SPOILED_CELLS = auto()
    GAPS = auto()
    UNUSED_COLUMNS = auto()
    ENCODING = auto()
    OTHER_FILE = auto()


@dataclass(frozen=True, eq=False)
class Case:
    """One doubt about one file, series or column. `periods` are those it affects, if not all."""

    concern: Concern
    statement: str
    remedy: str = ""
    subject: str = ""
    periods: "pd.Index | None" = None


class Cases(Doubt):
    """Doubts with one concern and one remedy, as a single warning that remembers its parts."""

    cases: tuple[Case, ...]

    @classmethod
    def of(cls, *cases: Case) -> Self:
        warning = cls(f"{_statement(cases)} {cases[0].remedy}".rstrip())
        warning.cases = cases
        return warning

    def __deepcopy__(self, memo: object) -> Self:
        return self  # pandas copies a frame's notes at every step.


def _statement(cases: tuple[Case, ...]) -> str:
    first = cases[0].statement
    alike = dict.fromkeys(case.subject for case in cases if case.statement == first)
    others = dict.fromkeys(case.subject for case in cases if case.subject not in alike)
    statement = first.replace(SUBJECTS, listed(alike, 3 if first.startswith(SUBJECTS) else 6))
    return f"{statement} Likewise for {listed(others)}." if others else statement


def cases_of(doubt: str) -> tuple[Case, ...]:
    return doubt.cases if isinstance(doubt, Cases) else (Case(Concern.OTHER, doubt),)


@dataclass
class Notes:
    """Sentences for the user, collected while reading."""

    changes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def doubt(
        self,
        concern: Concern,
        statement: str,
        remedy: str = "",
        subject: str = "",
        periods: "pd.Index | None" = None,
    ) -> None:
        self.doubts.append(Cases.of(Case(concern, statement, remedy, subject, periods)))

    def warnings(self) -> list[Cases]:
        """The doubts, one of each kind, and the weightiest first."""
        kinds = defaultdict(list)
        said: dict[tuple[Concern, str, str], list[str]] = defaultdict(list)
        for case in (case for doubt in self.doubts for case in cases_of(doubt)):
            # "Likewise" can stand for only one statement about a subject.
            statements = said[case.concern, case.remedy, case.subject]
            if case.statement not in statements:
                statements.append(case.statement)
            is_groupable = case.subject and case.concern != Concern.OTHER
            turn = statements.index(case.statement) if is_groupable else case.statement
            kinds[case.concern, case.remedy, turn].append(case)
        return [Cases.of(*kinds[kind]) for kind in sorted(kinds, key=lambda kind: kind[0])]

    def sentences(self) -> list[str]:
        return list(dict.fromkeys([*self.changes, *self.warnings()]))

    def add(self, sentences: Iterable[str]) -> None:
        """Take over the notes of a frame that was read earlier."""
        for sentence in sentences:
            (self.doubts if isinstance(sentence, Doubt) else self.changes).append(sentence)

    def add_files(self, by_file: dict[str, "Notes"]) -> None:
        """Take over each file's notes, saying once what holds for several files."""
        files = defaultdict(list)
        for name, notes in by_file.items():
            for sentence in dict.fromkeys(notes.changes):
                files[sentence].append(name)
            self.doubts += [_in_file(name, warning.cases) for warning in notes.warnings()]
        self.changes += [f"{listed(names, 3)}: {sentence}" for sentence, names in files.items()]


def _in_file(name: str, cases: tuple[Case, ...]) -> Cases:
    case = replace(cases[0], statement=f"{SUBJECTS}: {_statement(cases)}", subject=name)
    return Cases.of(case if len(cases) == 1 else replace(case, periods=None))


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Put the file's name before the message of an error."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{label}: {error}") from None


def shown(value: object) -> str:
    """A cell or a name inside a message: on one line, in quotes, and cut if it is long."""
    text = " ".join(str(value).split())
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def shown_all(values: Iterable[object], most: int = 6) -> str:
    return listed(map(shown, values), most)
