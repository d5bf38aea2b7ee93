"""What the reader did to the data, and what it is unsure of."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from trendspot.errors import InputError


class NoSeriesError(InputError):
    """The file holds something other than time series, so a folder can do without it."""


@dataclass
class Notes:
    """Sentences for the user, collected while reading."""

    changes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def sentences(self) -> list[str]:
        return list(dict.fromkeys(self.changes + self.doubts))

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


def quoted(value: object) -> str:
    """A cell or a name as it is shown inside a message."""
    text = " ".join(str(value).split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def quoted_list(values: Iterable[object], most: int = 5) -> str:
    return listed([quoted(value) for value in values], most)


def listed(names: Iterable[object], most: int = 5) -> str:
    names = [str(name) for name in names]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 or noun.endswith('series') else 's'}"
