"""Writing files so that a failure, an interruption or a full disk leaves earlier ones whole."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import TypeAlias

from trendspot.core.errors import InputError
from trendspot.core.interruptions import uninterrupted
from trendspot.core.locks import Claim, claimed

PathLike: TypeAlias = str | os.PathLike[str]

LOCK_NAME = ".trendspot.lock"
SAVED_NAME = "model.trendspot"
_STAGING_NAME = re.compile(r"(\.trendspot-[0-9a-f]{12})(\.lock)?")


@dataclass
class Changes:
    """What has been written, so that a run that ends early can say where things stand."""

    whole: list[Path] = field(default_factory=list)  # Folders, and files written on their own.
    mixed: list[Path] = field(default_factory=list)  # Folders whose swap could not be undone.


_changes: ContextVar[Changes | None] = ContextVar("changes", default=None)
_reserved: ContextVar[frozenset[Path]] = ContextVar("reserved", default=frozenset())


@contextmanager
def recording(changes: Changes) -> Iterator[None]:
    token = _changes.set(changes)
    try:
        yield
    finally:
        _changes.reset(token)


@contextmanager
def reserved(folder: Path, seconds: float = 0) -> Iterator[None]:
    """Keep other runs out of the folder, waiting this long for one that is in it. Blocks nest."""
    if (place := folder.resolve()) in _reserved.get():
        yield
        return
    with _existing(folder), claimed(folder / LOCK_NAME, seconds) as claim:
        if claim is Claim.BUSY:
            raise InputError(
                f"Another trendspot run is writing to '{folder}'. Wait for it to end, or choose "
                "another output folder."
            )
        token = _reserved.set(_reserved.get() | {place})
        try:
            yield
        finally:
            _reserved.reset(token)


def write_file(path: PathLike, content: bytes) -> Path:
    path = Path(path)
    write_files(path.parent, {path.name: content})
    return path


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Put all the files in the folder, in order, or none of them.

    Everything is on disk under a temporary name before anything is replaced.
    """
    for name in contents:
        if (folder / name).is_dir():
            raise InputError(f"'{folder / name}' is a folder. Choose another name for the file.")
    with _existing(folder), _staging(folder) as staging:
        for name, content in contents.items():
            _write_through(staging / name, content)
        with uninterrupted():
            _swap_in(staging, folder, list(contents))


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written to, before any work is spent on it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"'{nearest}' is a file, so nothing can go inside it. Name a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"You may not write to '{nearest}'. Choose another folder.")


@contextmanager
def _existing(folder: Path) -> Iterator[None]:
    """Make the folder and its parents, and take them away again if a failure leaves them empty."""
    check_writable(folder)
    missing = list(takewhile(lambda path: not path.exists(), (folder, *folder.parents)))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        with suppress(OSError):
            for path in missing:
                path.rmdir()
        raise


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A temporary folder inside this one. Its lock tells it from one that a killed run left."""
    _sweep(folder)
    staging = folder / f".trendspot-{secrets.token_hex(6)}"
    with claimed(folder / f"{staging.name}.lock", seconds=5):  # A sweep may be trying this lock.
        try:
            staging.mkdir()
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _sweep(folder: Path) -> None:
    matches = (_STAGING_NAME.fullmatch(path.name) for path in folder.glob(".trendspot-*"))
    for name in {match[1] for match in matches if match}:
        with claimed(folder / f"{name}.lock") as claim:
            if claim is Claim.HELD:
                shutil.rmtree(folder / name, ignore_errors=True)


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _swap_in(staging: Path, folder: Path, names: list[str]) -> None:
    """Replace the files one by one, and undo that if one is refused (say, open in Excel)."""
    changes = _changes.get() or Changes()
    earlier = staging / ".earlier"
    earlier.mkdir()
    for name in names[:-1]:  # Nothing can fail after the last one.
        if (folder / name).exists():
            _keep_copy(folder / name, earlier / name)
    replaced = []
    try:
        for name in names:
            (staging / name).replace(folder / name)
            replaced.append(name)
    except OSError:
        changes.mixed.append(folder)
        for name in replaced:
            if (earlier / name).exists():
                (earlier / name).replace(folder / name)
            else:
                (folder / name).unlink()
        changes.mixed.pop()
        raise
    changes.whole.append(folder if len(names) > 1 else folder / names[0])


def _keep_copy(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:  # Some file systems have no hard links.
        shutil.copy2(path, copy)
