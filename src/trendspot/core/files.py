"""Writing files so that a failure, an interruption or a full disk leaves earlier ones whole."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from trendspot.core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def write_file(path: PathLike, content: bytes) -> Path:
    path = Path(path)
    write_files(path.parent, {path.name: content})
    return path


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Put all the files in the folder, in order, or none of them.

    Everything is on disk under a temporary name before anything is replaced.
    """
    check_writable(folder)
    for name in contents:
        if (folder / name).is_dir():
            raise InputError(f"'{folder / name}' is a folder. Choose another name for the file.")
    is_new = not folder.exists()
    staging = (folder.parent if is_new else folder) / f".trendspot-{secrets.token_hex(6)}"
    staging.mkdir(parents=True)
    try:
        for name, content in contents.items():
            _write_through(staging / name, content)
        with _uninterrupted():
            if is_new:
                staging.rename(folder)
            else:
                _swap_in(staging, folder, list(contents))
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written to, before any work is spent on it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"'{nearest}' is a file, so nothing can go inside it. Name a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"You may not write to '{nearest}'. Choose another folder.")


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _swap_in(staging: Path, folder: Path, names: list[str]) -> None:
    """Replace the files one by one, and undo that if one is refused (say, open in Excel)."""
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
        for name in replaced:
            if (earlier / name).exists():
                (earlier / name).replace(folder / name)
            else:
                (folder / name).unlink()
        raise


def _keep_copy(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:  # Some file systems have no hard links.
        shutil.copy2(path, copy)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and a polite kill until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in received:
            signal.raise_signal(caught)
