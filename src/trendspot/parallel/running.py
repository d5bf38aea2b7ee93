"""Choosing where tasks run, and collecting their outcomes."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

from joblib import cpu_count

from trendspot.core import progress
from trendspot.core.errors import InputError, check_count
from trendspot.parallel.cluster import connected, run_on_cluster
from trendspot.parallel.local import run_locally
from trendspot.parallel.tasks import inside_task, run_task

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_jobs: ContextVar[int | None] = ContextVar("jobs", default=None)
_client: ContextVar[Any] = ContextVar("client", default=None)


@contextmanager
def workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Run the block's fits on `jobs` local cores (default: all), or on a Dask `scheduler`."""
    if jobs is not None:
        check_count("jobs", jobs)
        if scheduler is not None:
            raise InputError(
                "jobs counts local cores, so it does not apply with a scheduler. Give one of the "
                "two."
            )
    with nullcontext() if scheduler is None else connected(scheduler) as client:
        jobs_token, client_token = _jobs.set(jobs), _client.set(client)
        try:
            yield
        finally:
            _jobs.reset(jobs_token)
            _client.reset(client_token)


def run_all(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], label: str, threads: bool = False
) -> list[Outcome]:
    """`function` of each task, in order. The first exception is raised.

    Processes take seconds to start. Ask for `threads` when the work is shorter than that, or is
    spent in compiled code. A task that draws random numbers must carry its own seed.
    """
    outcomes: dict[int, Outcome] = {}
    with closing(as_finished(function, tasks, label, threads)) as finished:
        for number, outcome in finished:
            if isinstance(outcome, Exception):
                raise outcome
            outcomes[number] = outcome
    return [outcomes[number] for number in range(len(tasks))]


def as_finished(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], label: str, threads: bool = False
) -> Generator[tuple[int, Outcome | Exception], None, None]:
    """Each task's position with its outcome or exception, as it ends. Tasks never nest workers.

    Closing the generator abandons the tasks that are left.
    """
    jobs = min(_jobs.get() or cpu_count(), len(tasks))
    if _client.get() is not None and not inside_task.get():
        outcomes = run_on_cluster(function, tasks, _client.get())
    elif jobs > 1 and not inside_task.get():
        outcomes = run_locally(function, tasks, jobs, threads)
    else:
        outcomes = (run_task(function, number, task) for number, task in enumerate(tasks))
    with closing(outcomes):
        yield from progress.track(outcomes, label, len(tasks))
