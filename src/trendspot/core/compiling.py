"""Numba compilation: announced when it happens, and cached so that it happens once."""

import atexit
import getpass
import os
import pickle
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

from trendspot.core.interruptions import uninterrupted

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused so that loops vectorise; NaN and infinity keep their meaning.
# Inlining spares small helpers the counting of references to their arrays.
_OPTIONS = {
    "nogil": True,
    "forceinline": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}


_told: set[str] = set()


def compiled(function: Function) -> Function:
    """Compile on first call. A cache saves time, but no fault of the cache stops a run."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if numba.config.DISABLE_JIT:
        return function
    # LLVM calls back into Python, where Ctrl-C would be printed as a traceback and then ignored.
    dispatcher.compile = uninterrupted()(dispatcher.compile)
    try:
        dispatcher._cache = _cache_for(function)  # As `cache=True` does, with Numba's own class.
    except (OSError, RuntimeError):
        _tell_unsaved("no folder can be written to")
    return cast(Function, dispatcher)


def _cache_for(function: Callable[..., Any]) -> "_ForgivingCache":
    """Numba caches beside the source, or else in the user's cache."""
    try:
        return _ForgivingCache(function)
    except RuntimeError:  # Neither place is writable.
        numba.config.CACHE_DIR = str(_private_temporary_folder())
        return _ForgivingCache(function)


def _private_temporary_folder() -> Path:
    """A cache holds code, so it must be somewhere that no other user can write."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"trendspot-cache-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if os.name != "posix" or (status.st_uid == user and not status.st_mode & 0o077):
        return folder
    folder = Path(tempfile.mkdtemp(prefix="trendspot-cache-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class _ForgivingCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name, stamp = f"checked-{self._impl.filename_base}", self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            _tell("compiling", f"is compiling again: its cache in '{self.cache_path}' is damaged.")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compilation: Any) -> None:
        try:
            super().save_overload(signature, compilation)
        except Exception as error:  # Saving reads the index, which may be damaged and read-only.
            _tell_unsaved(f"'{self.cache_path}': {getattr(error, 'strerror', None) or error}")


class _CheckedFiles(IndexDataCacheFile):
    """Entries with a checksum, since damaged machine code would crash or compute nonsense.

    Each also says what it is for. Numba writes its index first, so after a failed write that
    points to whichever entry had the same file name before.
    """

    def save(self, key: Any, data: Any) -> None:
        entry = dumps((self._purpose(key), data))
        super().save(key, (zlib.crc32(entry), entry))

    def load(self, key: Any) -> Any:
        if (found := super().load(key)) is None:
            return None
        checksum, entry = found
        if zlib.crc32(entry) != checksum:
            raise ValueError("The entry does not match its checksum.")
        purpose, data = pickle.loads(entry)
        return data if purpose == self._purpose(key) else None

    def _purpose(self, key: Any) -> tuple[Any, ...]:
        return numba.__version__, self._source_stamp, key


def _tell(topic: str, predicate: str) -> None:
    """One line on each topic, however many functions it concerns."""
    if topic not in _told:
        _told.add(topic)
        print(f"trendspot {predicate}", file=sys.stderr)


def _tell_unsaved(cause: str) -> None:
    _tell(
        "saving",
        f"cannot save its compiled code ({cause}), so it runs without the cache and will compile "
        "again next time. Free some space, or set NUMBA_CACHE_DIR to another folder.",
    )


class _Announcer(event.Listener):
    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if str(module).startswith("trendspot.") and "saving" not in _told:
            _tell("compiling", "is compiling its numerical code. This happens once.")

    def on_end(self, compilation: Any) -> None:
        """Numba requires this method; the end needs no announcement."""


event.register("numba:compile", _Announcer())
