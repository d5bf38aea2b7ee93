"""Tasks on this machine's cores, through joblib."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from joblib import Parallel, delayed

from trendspot.parallel.tasks import WorkerLostError, run_task

# joblib renews a worker whose memory has grown, as it does on loading the charts. Nothing is lost.
warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)


def run_locally(
    function: Callable[[Any], Any], tasks: Sequence[Any], jobs: int, threads: bool
) -> Iterator[tuple[int, Any]]:
    """Yield each task's number and outcome as it ends. A killed worker's tasks are run again."""
    unfinished = dict.fromkeys(range(len(tasks)))

    def attempt(numbers: list[int]) -> Iterator[tuple[int, Any]]:
        pool = Parallel(
            n_jobs=jobs,
            backend="threading" if threads else "loky",
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,  # Memory-mapped arguments would be read-only, and compile anew.
        )
        try:
            for number, outcome in pool(delayed(run_task)(function, n, tasks[n]) for n in numbers):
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
