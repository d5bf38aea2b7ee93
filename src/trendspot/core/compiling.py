"""Numba compilation: announced when it happens, and cached so that it happens once."""

import atexit
import getpass
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused so that loops vectorise; NaN and infinity keep their meaning.
# Inlining spares small helpers the counting of references to their arrays.
_OPTIONS = {
    "nogil": True,
    "forceinline": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}


def compiled(function: Function) -> Function:
    """Compile on first call. Numba caches beside the source, or else in the user's cache."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Neither place is writable.
        numba.config.CACHE_DIR = str(_private_temporary_folder())
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))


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


class _Announcer(event.Listener):
    announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if not self.announced and str(module).startswith("trendspot."):
            self.announced = True
            print("trendspot is compiling its numerical code. This happens once.", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        """Numba requires this method; the end needs no announcement."""


event.register("numba:compile", _Announcer())
