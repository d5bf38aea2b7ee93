"""Finding the data files among the paths that a user gives."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from trendspot.core.errors import InputError
from trendspot.core.files import SAVED_NAME, PathLike
from trendspot.core.notes import Notes
from trendspot.core.text import listed
from trendspot.data import limits
from trendspot.data.reading.grid import clean

DATA_ENDING = r"(?i:\.(csv|tsv|tab|txt|xls[xmb]?|ods|parquet|pq|z?sav|dta)(\.gz)?)"
_FORMATS = "CSV, Excel, Parquet, SPSS or Stata"


@dataclass(frozen=True)
class Source:
    """A file, its name in messages, and whether the user only named its folder."""

    path: Path
    label: str
    is_found: bool


def find_sources(paths: Sequence[PathLike], notes: Notes) -> list[Source]:
    if not paths:
        raise InputError("No input was given. Name at least one file or folder.")
    files: dict[Path, tuple[Path, bool]] = {}
    for path in _expanded(list(paths)):
        found = _data_files(path, notes) if os.path.isdir(path) else [path]  # noqa: PTH112
        for file in found:
            files.setdefault(Path(os.path.realpath(file)), (file, file != path))
    names = Counter(file.name for file, _ in files.values())
    twins = [file.absolute() for file, _ in files.values() if names[file.name] > 1]
    root = os.path.commonpath(twins) if twins else ""
    return [
        Source(file, _label(file, root if names[file.name] > 1 else ""), is_found)
        for file, is_found in files.values()
    ]


def _label(file: Path, root: str) -> str:
    name = file.absolute().relative_to(root).as_posix() if root else file.name
    return clean(os.fsencode(name).decode("utf-8", "replace"))


def _expanded(path: object) -> list[Path]:
    """Windows shells and Python leave *.csv and ~ for the program to expand."""
    if isinstance(path, list | tuple):
        return [match for one in path for match in _expanded(one)]
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file or folder is needed, not {type(path).__name__}.")
    text = os.path.expanduser(path)  # noqa: PTH111 (Path raises for an unknown user)
    pattern = text.replace("[", "[[]")  # Only * and ?: sales[1].csv must not find sales1.csv.
    matches = [] if os.path.lexists(text) else sorted(glob.glob(pattern))  # noqa: PTH207
    return [Path(match) for match in matches or [text]]


def _data_files(folder: Path, notes: Notes) -> list[Path]:
    files: list[Path] = []
    others = []
    for file in _walk(folder):
        if re.search(f"{DATA_ENDING}$", file.name):
            files.append(file)
        else:
            others.append(_label(file, ""))
        if len(files) + len(others) > limits.MAX_FILES:
            raise InputError(
                f"{folder} holds more than the limit of {limits.MAX_FILES:,} files. Put the "
                "downloads in a folder of their own."
            )
    if not files:
        raise InputError(f"{folder} holds no {_FORMATS} file. Check the folder.")
    if others:
        notes.changes.append(f"Passed over what is not {_FORMATS}: {listed(others, 3)}.")
    return files


def _walk(folder: Path) -> Iterator[Path]:
    """Files in natural order, less hidden ones, Office's locks and our own output folders."""
    for root, folders, names in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith((".", "__")) and not Path(root, name, SAVED_NAME).exists()
        )
        for name in sorted(names, key=_natural):
            if not name.startswith((".", "~$")) and Path(root, name).is_file():
                yield Path(root, name)


def _natural(name: str) -> list[str]:
    """multiTimeline.csv, then multiTimeline (2).csv, then multiTimeline (10).csv."""
    parts = re.split(r"(\d+)", Path(name).stem.casefold())
    return [part.zfill(20) if part.isdigit() else part for part in parts]
