"""Tasks on this machine's cores, through joblib."""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing, contextmanager, nullcontext
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess
from typing import Any, cast

from joblib import Parallel, delayed

from trendspot.core.interruptions import uninterrupted
from trendspot.parallel.errors import WorkerLostError
from trendspot.parallel.tasks import Outcomes, run_task

_SECONDS_BETWEEN_LOOKS = 0.5

# joblib renews a worker whose memory has grown, as it does on loading the charts. Nothing is lost.
warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)
# It also remarks on tasks that are abandoned, as they are after an error or Ctrl-C.
warnings.filterwarnings("ignore", ".*adjusting the input task iterator", UserWarning)


def run_locally(
    function: Callable[[Any], Any], tasks: Sequence[Any], jobs: int, threads: bool
) -> Outcomes:
    """Yield each task's number and outcome as it ends. A killed worker's tasks are run again."""
    unfinished = dict.fromkeys(range(len(tasks)))

    def attempt(numbers: list[int]) -> Outcomes:
        pool = Parallel(
            n_jobs=jobs,
            backend="threading" if threads else "loky",
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,  # Memory-mapped arguments would be read-only, and compile anew.
            initializer=_follow_parent,
            initargs=(os.getpid(),),
        )
        try:
            with ExitStack() as stack:
                with nullcontext() if threads else _starting_workers():
                    calls = (delayed(run_task)(function, n, tasks[n]) for n in numbers)
                    outcomes = stack.enter_context(closing(pool(calls)))
                for number, outcome in outcomes:
                    del unfinished[number]
                    yield number, outcome
        except BrokenExecutor:
            return

    while unfinished:
        yield from attempt(list(unfinished))
        # Any task that was running may be the killer, so each of those gets a go on its own.
        for suspect in list(unfinished)[:jobs]:
            yield from attempt([suspect])
            if suspect in unfinished:
                del unfinished[suspect]
                yield suspect, WorkerLostError()


@contextmanager
def _starting_workers() -> Iterator[None]:
    """Ctrl-C goes to every process of a run, but the parent alone should answer it.

    Workers inherit a blocked signal, which covers the seconds before they run any code of ours.
    """
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # Starting it would lift the block.
    with uninterrupted():
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(parent_id: int) -> None:
    """Make this worker end when its parent does, and leave Ctrl-C to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(parent_id,), daemon=True).start()


def _exit_after(parent_id: int) -> None:
    if os.name == "posix":
        while os.getppid() == parent_id:  # An orphan is given another parent.
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    else:
        cast(BaseProcess, multiprocessing.parent_process()).join()
    os._exit(1)
