"""What the results of all the methods have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from trendspot import storage
from trendspot.core.files import PathLike, write_file
from trendspot.core.text import Doubt, printable

NOT_CONVERGED = "NOT CONVERGED: treat every figure here as provisional."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Caveats:
    """`warnings` call for attention; `notes` record what was done."""

    converged: bool
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        doubts = [str(note) for note in self.notes if isinstance(note, Doubt)]
        notes = [note for note in self.notes if not isinstance(note, Doubt)]
        object.__setattr__(self, "warnings", tuple(dict.fromkeys([*self.warnings, *doubts])))
        object.__setattr__(self, "notes", tuple(notes))


@dataclass(frozen=True)
class Title:
    """The analyst's own title, from a result's options, or else the method's usual one."""

    usual: str

    def __get__(self, result: Any, owner: type | None = None) -> str:
        return (
            self.usual if result is None else getattr(result.options, "title", None) or self.usual
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Caveats, ABC):
    """A method's estimates, with all that a user can do with them."""

    method: ClassVar[str]  # The method's package, and its module in `report`.
    title: ClassVar[Title]

    @abstractmethod
    def findings(self) -> list[str]:
        """What was found, in plain sentences, the weightiest first. That one is the headline."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name, the main one first. A named index counts as part of its table."""

    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """The headline figures, as they go into summary.json."""

    def summary(self) -> str:
        lines = [self.title] if self.converged else [self.title, NOT_CONVERGED]
        lines += [f"- {finding}" for finding in self.findings()]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return printable("\n".join(lines))

    def save(self, path: PathLike) -> Path:
        """Write the result to one file, which `trendspot.load` opens."""
        return write_file(path, storage.write(self))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        title, *lines = (escape(line.removeprefix("- ")) for line in self.summary().splitlines())
        items = "".join(f"<li>{line}</li>" for line in lines)
        table = next(iter(self.tables().values())).to_html(max_rows=12, float_format="%.3g")
        return f"<h4>{title}</h4><ul>{items}</ul>{table}"
