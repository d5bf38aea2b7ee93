"""The conditions under which one task runs, which are the same wherever it runs."""

import functools
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController

from trendspot.core import progress
from trendspot.core.interruptions import unmasked

Outcomes = Generator[tuple[int, Any], None, None]  # What `run_task` gives, task by task.

inside_task: ContextVar[bool] = ContextVar("inside_task", default=False)


class _BlasLimit:
    """The limit is process-wide, so the first thread in sets it and the last one out lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._limit = ExitStack()

    @functools.cached_property
    def _controller(self) -> Any:
        import_module("scipy.linalg")  # SciPy brings a BLAS of its own, which Numba uses.
        return ThreadpoolController()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if self._holders == 0:
                self._limit.enter_context(self._controller.limit(limits=1, user_api="blas"))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if self._holders == 0:
                    self._limit.close()


# A context manager and a decorator. Matrices here are too small to gain from BLAS threads, and one
# thread makes sums come out the same on any number of workers.
one_blas_thread = _BlasLimit().held


def run_task(function: Callable[[Any], Any], number: int, task: Any) -> tuple[int, Any]:
    """The task's number with its outcome: what it returned, or the exception that it raised."""
    token = inside_task.set(True)
    try:
        with unmasked(), one_blas_thread(), progress.listening(None):
            return number, function(task)
    except Exception as error:
        return number, error
    finally:
        inside_task.reset(token)
