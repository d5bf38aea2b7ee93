"""What the reader did to the data, and what it is unsure of."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from trendspot.core.errors import InputError
from trendspot.core.text import Doubt, listed


class NoSeriesError(InputError):
    """The file holds something other than time series, so a folder can do without it."""


@dataclass
class Notes:
    """Sentences for the user, collected while reading."""

    changes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def sentences(self) -> list[str]:
        return list(dict.fromkeys([*self.changes, *map(Doubt, self.doubts)]))

    def add(self, sentences: Iterable[str]) -> None:
        """Take over the notes of a frame that was read earlier."""
        for sentence in sentences:
            (self.doubts if isinstance(sentence, Doubt) else self.changes).append(sentence)

    def add_files(self, by_file: dict[str, "Notes"]) -> None:
        """Take over each file's notes, saying once what holds for several files."""
        self.changes += _with_files({name: notes.changes for name, notes in by_file.items()})
        self.doubts += _with_files({name: notes.doubts for name, notes in by_file.items()})


def _with_files(by_file: dict[str, list[str]]) -> list[str]:
    files: dict[str, list[str]] = {}
    for name, sentences in by_file.items():
        for sentence in dict.fromkeys(sentences):
            files.setdefault(sentence, []).append(name)
    return [f"{listed(names, 3)}: {sentence}" for sentence, names in files.items()]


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
