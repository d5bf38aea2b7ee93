"""Tasks on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from trendspot.core.errors import InputError
from trendspot.parallel.tasks import WorkerLostError, run_task

CONNECT_SECONDS = 10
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
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError as error:
            raise InputError(
                f"The Dask scheduler at '{address}' has no workers. Start some with "
                f"`dask worker {address}`, or leave out --scheduler."
            ) from error
        yield client


def run_on_cluster(
    function: Callable[[Any], Any], tasks: Sequence[Any], client: Any
) -> Iterator[tuple[int, Any]]:
    """Yield each task's number and outcome as it ends. Dask reruns a killed worker's tasks."""
    from distributed import KilledWorker, as_completed

    waiting = iter(range(len(tasks)))
    running = as_completed(loop=client.loop)
    numbers = {}

    def submit(count: int) -> None:
        for number in islice(waiting, count):
            future = client.submit(run_task, function, number, tasks[number], pure=False)
            numbers[future.key] = number
            running.add(future)

    submit(TASKS_IN_FLIGHT_PER_THREAD * max(1, sum(client.nthreads().values())))
    for future in running:
        number = numbers.pop(future.key)
        try:
            _, outcome = future.result()
        except KilledWorker:
            outcome = WorkerLostError()
        future.release()
        submit(1)
        yield number, outcome
