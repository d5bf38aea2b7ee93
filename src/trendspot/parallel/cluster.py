"""Tasks on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from time import monotonic
from typing import Any

from trendspot.core.errors import InputError
from trendspot.parallel.errors import WorkerLostError, WorkersError
from trendspot.parallel.tasks import Outcomes, run_task

CONNECT_SECONDS = 10
SECONDS_WITHOUT_WORKERS = 60  # Long enough for a cluster to replace them.
_SECONDS_BETWEEN_LOOKS = 2
TASKS_IN_FLIGHT_PER_THREAD = 2  # Enough to keep workers busy, few enough to bound memory.


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Install trendspot with its 'cluster' "
            "extra, or leave out --scheduler to use this machine's cores."
        ) from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}'. Check that `dask scheduler` is running "
            "there (addresses look like tcp://HOST:8786), or leave out --scheduler."
        ) from error
    with _quiet_when_cut_off(client), client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError as error:
            raise InputError(
                f"The Dask scheduler at '{address}' has no workers. Start some with "
                f"`dask worker {address}`, or leave out --scheduler."
            ) from error
        yield client


@contextmanager
def _quiet_when_cut_off(client: Any) -> Iterator[None]:
    """Dask logs tracebacks as it tries to reach a lost scheduler, which has a message of ours."""

    def is_connected(_: logging.LogRecord) -> bool:
        return bool(client.status == "running")

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_connected)
    try:
        yield
    finally:
        logger.removeFilter(is_connected)


def run_on_cluster(function: Callable[[Any], Any], tasks: Sequence[Any], client: Any) -> Outcomes:
    """Yield each task's number and outcome as it ends. Dask reruns a killed worker's tasks."""
    waiting = iter(range(len(tasks)))
    running: dict[Any, int] = {}

    def submit(count: int) -> None:
        for number in islice(waiting, count):
            running[client.submit(run_task, function, number, tasks[number], pure=False)] = number

    try:
        submit(TASKS_IN_FLIGHT_PER_THREAD * max(1, _threads(client)))
        while running:
            for future in _next_finished(list(running), client):
                outcome = _outcome(future)
                future.release()
                submit(1)
                yield running.pop(future), outcome
    except WorkersError:
        raise
    except Exception as error:  # A task's own exception is its outcome, so this one is Dask's.
        if client.status != "running" or isinstance(error, CancelledError | OSError):
            raise WorkersError(
                "The connection to the Dask scheduler was lost. Start the scheduler again, or "
                "leave out --scheduler."
            ) from error
        raise WorkersError(
            f"The Dask cluster could not run a fit ({type(error).__name__}: {error}). Install the "
            "same versions of trendspot and Dask on all of its machines."
        ) from error
    finally:
        for future in running:
            future.release()


def _threads(client: Any) -> int:
    return sum(client.nthreads().values())


def _next_finished(futures: list[Any], client: Any) -> set[Any]:
    """Wait for some of the futures. Left to itself, Dask would wait for workers for ever."""
    from distributed import wait

    staffed = monotonic()
    while monotonic() - staffed < SECONDS_WITHOUT_WORKERS:
        with client.as_current(), suppress(TimeoutError):
            return set(wait(futures, _SECONDS_BETWEEN_LOOKS, "FIRST_COMPLETED").done)
        if _threads(client):
            staffed = monotonic()
    raise WorkersError(
        "The Dask cluster has lost all of its workers. Start some with `dask worker`, or leave "
        "out --scheduler."
    )


def _outcome(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()[1]
    except KilledWorker:
        return WorkerLostError()
